"""The drive's own parameters (Modbus manual, chapters 9 to 11; VABus manual, chapters 8 to 11)."""

from dataclasses import replace
from typing import Any

from sysbus.catalog.facts import Access, Meaning, Parameter, Signal, Type, input_link, quantity, selection
from sysbus.catalog.motion import MODE, TIME_CONSTANT, Mode, has_positioning

CONFIGURATION = 30
PROGRAM = 34
RESET_CODE = 123
CONTROL_WORD_LINK = 99
RAMP_INPUT_LINK = 137
ACTUAL_FREQUENCY = 241
CURRENT_ERROR = 260
TRANSITION_5 = 392
CONTROL_WORD = 410
STATUS_WORD = 411
LOCAL_REMOTE = 412
MINIMUM_FREQUENCY = 418
MAXIMUM_FREQUENCY = 419

_ALL = ("all",)
_VALUES = ("range", "default")
_SHOWN: dict[str, Any] = {"access": Access.READ_ONLY}
_LINE: dict[str, Any] = {"access": Access.WRITE_ONLY, "volatile": True}
_MOTOR: dict[str, Any] = {"datasets": True, "locked": True, "assumed": (*_VALUES, "locked")}


def _hertz(number: int, name: str, low: float, high: float, default: float = 0, **facts: Any) -> Parameter:
    return quantity(number, name, Type.LONG, low, high, default, 2, unit="Hz", **facts)


def _percent(number: int, name: str, type: Type, default: float = 0, **facts: Any) -> Parameter:
    return quantity(number, name, type, -300, 300, default, 2, unit="%", **facts)


def _ramp(number: int, name: str, low: float, default: float, assumed: tuple[str, ...], *aliases: str) -> Parameter:
    facts: dict[str, Any] = {"unit": "Hz/s", "datasets": True, "assumed": assumed, "aliases": aliases}
    return quantity(number, name, Type.LONG, low, 9999.99, default, 2, **facts)


def _tenths(number: int, name: str, high: float, default: float, unit: str, *aliases: str) -> Parameter:
    facts: dict[str, Any] = {"unit": unit, "datasets": True, "assumed": ("default",), "aliases": aliases}
    return quantity(number, name, Type.UINT, 0, high, default, 1, **facts)


def _word(number: int, name: str, **facts: Any) -> Parameter:
    return quantity(number, name, Type.UINT, 0, 0xFFFF, bits=True, **facts)


def _flag_link(number: int, name: str, default: int, assumed: tuple[str, ...], *aliases: str) -> Parameter:
    return input_link(number, name, Signal.BOOLEAN, default, meaning=Meaning.FLAG, assumed=assumed, aliases=aliases)


_LINKS = (
    _flag_link(66, "Fixed Frequency Change-Over 1", 7, _ALL),
    _flag_link(67, "Fixed Frequency Change-Over 2", 7, _ALL),
    _flag_link(68, "Start Clockwise", 71, ("default",)),
    _flag_link(69, "Start Anticlockwise", 72, ("default",)),
    _flag_link(70, "Data Set Change-Over 1", 73, _ALL),
    _flag_link(71, "Data Set Change-Over 2", 74, _ALL),
    input_link(99, "Control Word Source", Signal.WORD, 740, meaning=Meaning.CONTROL_WORD, assumed=("name", "default")),
    _flag_link(103, "Error Acknowledgment", 70, _ALL, "Error Acknowledgement"),
    input_link(137, "Ramp Input Source", Signal.LONG, 62, meaning=Meaning.FREQUENCY, assumed=("name", "default")),
    _flag_link(183, "External Error", 7, _ALL),
)

_ACTUAL_VALUES = (
    _hertz(210, "Stator Frequency", -1000, 1000, **_SHOWN),
    _hertz(228, "Internal Reference Frequency", -1000, 1000, **_SHOWN),
    _percent(
        229, "Reference Percentage Value", Type.INT, assumed=("type",), aliases=("Reference Percentage",), **_SHOWN
    ),
    quantity(240, "Actual Speed", Type.INT, -32768, 32767, unit="rpm", assumed=("type",), **_SHOWN),
    _hertz(241, "Actual Frequency", -1000, 1000, **_SHOWN),
    quantity(249, "Active Data Set", Type.UINT, 1, 4, 1, **_SHOWN),
    quantity(250, "Digital Inputs", Type.UINT, 0, 255, assumed=("bit order",), **_SHOWN),
    _word(260, "Current Error", aliases=("Actual Error", "Actual Fault"), **_SHOWN),
    _word(270, "Warnings", **_SHOWN),
    _hertz(282, "Reference Bus Frequency", -1000, 1000, aliases=("Ref. Bus Frequency",), **_SHOWN),
    _hertz(283, "Reference Ramp Frequency", -1000, 1000, aliases=("Ref. Ramp Frequency",), **_SHOWN),
    _word(411, "Status Word", aliases=("State Word",), **_SHOWN),
)

_CONTROL_MODES = {0: "Control via Contacts", 1: "Control via Statemachine", 2: "Control via Remote Contacts"}
_RAMP_SETPOINTS = {1: "Internal Setpoint", 2: "Line Setpoint", 3: "Internal + Line Setpoint"}
_ERROR_REACTIONS = {0: "Disabled", 1: "Error-Switch-Off", 2: "Shutdown, Error", 3: "Emergency-Stop, Error"}
_DATA_SET_SELECTION = quantity(414, "Data Set Selection", Type.UINT, 0, 4)

DRIVE_PARAMETERS = (
    *_LINKS,
    *_ACTUAL_VALUES,
    Parameter(29, "User Name", Type.STRING, 0, 32, "", assumed=_VALUES),
    quantity(30, "Configuration", Type.UINT, 110, 699, 110, locked=True, assumed=(*_VALUES, "locked")),
    quantity(34, "Program(ming)", Type.UINT, 0, 9999, volatile=True, aliases=("Program",), assumed=("default",)),
    quantity(372, "Rated Speed", Type.UINT, 96, 60000, 1390, unit="rpm", **_MOTOR),
    quantity(373, "No. of Pole Pairs", Type.UINT, 1, 24, 2, aliases=("Pole Pairs",), **_MOTOR),
    _hertz(375, "Rated Frequency", 10, 1000, 50, **_MOTOR),
    quantity(376, "Rated Mech. Power", Type.UINT, 0.1, 1000, 1.1, 1, unit="kW", **_MOTOR),
    selection(
        392,
        "State Transition 5",
        {0: "Coast to Stop", 1: "DC-Brake", 2: "Ramp"},
        2,
        datasets=True,
        aliases=("Transition 5",),
        assumed=("data sets",),
    ),
    _word(410, "Control Word", volatile=True),
    quantity(412, "Local/Remote", Type.UINT, 0, 44, 44, datasets=True, choices=_CONTROL_MODES, only_choices=False),
    _DATA_SET_SELECTION,
    _hertz(418, "Minimum Frequency", 0, 999.99, 3.5, **_MOTOR),
    _hertz(419, "Maximum Frequency", 0, 999.99, 50, **_MOTOR),
    _ramp(420, "Acceleration (Clockwise)", 0, 5, _VALUES, "Acceleration"),
    _ramp(421, "Deceleration (Clockwise)", 0.01, 5, _VALUES, "Deceleration"),
    _ramp(422, "Acceleration Anticlockwise", -0.01, -0.01, _VALUES),
    _ramp(423, "Deceleration Anticlockwise", -0.01, -0.01, _VALUES),
    _ramp(424, "Emergency Stop Clockwise", 0.01, 5, ("default",)),
    _ramp(425, "Emergency Stop Anticlockwise", 0.01, 5, ("default",)),
    selection(434, "Ramp Setpoint", _RAMP_SETPOINTS, 3, datasets=True),
    quantity(477, "Gradient Percentage Ramp", Type.UINT, 0, 60000, unit="%/s", datasets=True, assumed=_ALL),
    *(
        _hertz(480 + index, f"Fixed Frequency {index + 1}", -999.99, 999.99, default, datasets=True, assumed=_VALUES)
        for index, default in enumerate((0, 10, 25, 50))
    ),
    _hertz(484, "Reference Frequency RAM", -999.99, 999.99, aliases=("Ref. Frequency Value RAM",), **_LINE),
    _hertz(
        510, "Setting Frequency", 0, 999.99, 3, datasets=True, aliases=("Set Frequency",), assumed=("name", *_VALUES)
    ),
    *(
        _percent(520 + index, f"Fixed Percentage {index + 1}", Type.INT, default, datasets=True, assumed=_VALUES)
        for index, default in enumerate((0, 20, 50, 100))
    ),
    _percent(524, "Reference Percentage RAM", Type.LONG, aliases=("Ref. Percentage RAM",), **_LINE),
    selection(535, "Op. Mode ext. Error", _ERROR_REACTIONS, assumed=_ALL),
    quantity(
        549,
        "Max. Control Deviation",
        Type.UINT,
        0.01,
        20,
        5,
        2,
        unit="%",
        aliases=("Reference Value Reached: Hysteresis",),
        assumed=("default",),
    ),
    _tenths(632, "Braking Time", 200, 10, "s"),
    _tenths(637, "Switch-Off Threshold", 100, 1, "%", "Switch-Off Threshold Stop Function"),
    _tenths(638, "Holding Time", 200, 1, "s", "Holding Time Stop Function"),
)

APPLICATION_WARNINGS = _word(274, "Application Warnings", **_SHOWN)

# On Agile, 414 = 5 lets the inputs change the data set only while the drive is not running.
AGILE_PARAMETERS = (APPLICATION_WARNINGS, replace(_DATA_SET_SELECTION, maximum=5))


def configured_default(parameter: Parameter, configuration: int) -> int | str:
    """A factory setting, which for a few parameters depends on the configuration."""
    if parameter.number == MINIMUM_FREQUENCY and configuration // 100 in (2, 5):
        return 0
    if parameter.number == TRANSITION_5 and configuration % 100 == 30:  # torque control coasts
        return 0
    if parameter.number == TIME_CONSTANT and configuration == 440:
        return 100_00
    return parameter.default


def suits_configuration(number: int, raw: int | str, configuration: int) -> bool:
    """False for the DC brake outside the V/f configurations, 1xx, and for a positioning mode outside x40."""
    if number == MODE:
        return has_positioning(configuration) or raw in (0, Mode.VELOCITY)
    return not (number == TRANSITION_5 and raw == 1 and configuration // 100 != 1)
