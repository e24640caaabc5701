"""Positioning on the ACU, in configurations x40 (Modbus/TCP manual, chapters 10 to 14).

That manual leaves most factory settings and several choices to the application manual on positioning. Lengths are in
user units, u: parameters 1115 to 1117 say how many make a motor revolution.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from sysbus.catalog.facts import Access, Meaning, Parameter, Signal, Source, Type, input_link, quantity, selection

TIME_CONSTANT = 1104
MASTER_POSITION_SOURCE = 1122
SYNCHRONIZATION = 1180
MODE = 1454
TARGET_SPEED = 1459

NOT_OVERRIDDEN = -1  # parameters 1455..1460
FROM_RXPDO1 = 11  # parameter 1122
MASTER_POSITION = 708  # RxPDO1.Long1, which that setting reads
CORRECTION_TARGET = 718  # RxPDO2.Long1, which the master/slave position correction reads
MOTOR_POSITIONS = (606, 607, 620, 627)  # the sources that a gear can follow
NO_BLOCK = -10  # parameter 1246


class Mode(IntEnum):
    """Parameter 1454. It also takes the last three as bytes: 255, 254 and 253."""

    PROFILE_POSITION = 1
    VELOCITY = 2
    PROFILE_VELOCITY = 3
    HOMING = 6
    TABLE = -1
    LEAVE_LIMIT_SWITCH = -2
    GEAR = -3

    @classmethod
    def of(cls, raw: int) -> "Mode":
        return cls((raw ^ 0x80) - 0x80 if raw > 0 else raw or cls.VELOCITY)


class Synchronization(IntEnum):
    """Parameter 1180."""

    OFF = 0
    RXPDO1 = 1
    RXPDO2 = 2
    RXPDO3 = 3
    SYNC = 10

    @property
    def extrapolates(self) -> bool:
        return self in (Synchronization.RXPDO1, Synchronization.SYNC)


@dataclass(frozen=True, slots=True)
class Switches:
    """The switches along an axis, in user units from where it stands when a run begins. They are no parameters."""

    negative_limit: int | None = None  # on at this position and below
    positive_limit: int | None = None  # on at this position and above
    home_from: int | None = None  # the home switch is on between these two; None is an open end
    home_to: int | None = None


def has_positioning(configuration: int) -> bool:
    return configuration % 100 == 40


_MOST = 2**31 - 1
_DEFAULT = ("default",)
_SETS: dict[str, Any] = {"datasets": True, "assumed": ("default", "data sets")}
_ONE: dict[str, Any] = {"assumed": _DEFAULT}
_PHASING: dict[str, Any] = {"datasets": True, "assumed": _DEFAULT}  # its four profiles are the data sets
_RESYNC: dict[str, Any] = {"datasets": True, "assumed": ("choices", "default", "data sets")}
_COMMAND: dict[str, Any] = {"volatile": True, "assumed": ("not stored",)}


def long(number: int, name: str, low: int, default: int, unit: str, high: int = _MOST, **facts: Any) -> Parameter:
    return quantity(number, name, Type.LONG, low, high, default, unit=unit, **facts)


def time(number: int, name: str, low: int, default: int, high: int = 0xFFFF, **facts: Any) -> Parameter:
    return quantity(number, name, Type.UINT, low, high, default, unit="ms", **facts)


def _shown(number: int, name: str, unit: str, *aliases: str) -> Parameter:
    return long(number, name, -_MOST - 1, 0, unit, access=Access.READ_ONLY, aliases=aliases)


_ACTUAL_VALUES = (
    _shown(1107, "Act. Speed", "u/s"),
    _shown(1108, "Act. Position", "u", "Actual Position"),
    _shown(1109, "Act. Contouring Error", "u", "Contouring Error", "Following Error"),
    _shown(1129, "Act. Master Speed", "u/s", "Actual Master Speed"),
    quantity(1246, "Actual Motion Block", Type.INT, NO_BLOCK, 32, NO_BLOCK, access=Access.READ_ONLY),
    quantity(1249, "Motion Block to Resume", Type.INT, -1, 32, -1, access=Access.READ_ONLY),
)

_REACTIONS = {0: "Disabled", 1: "Error-Switch-Off", 2: "Shutdown, Error", 3: "Emergency-Stop, Error"}
_LIMIT_REACTIONS = _REACTIONS | {10: "Warning"}
_CHOICES = ("name", "choices", "default")

_AXIS = (
    quantity(1104, "Time Constant", Type.UINT, 0, 300, 10, 2, unit="ms", datasets=True, assumed=("data sets",)),
    long(1105, "Warning Threshold", 0, 32768, "u", **_SETS),
    long(1106, "Error Threshold", 0, 65536, "u", **_SETS),
    long(1115, "Feed Constant", 1, 65536, "u", **_ONE),
    quantity(1116, "Gear Box: Driving Shaft Revolutions", Type.UINT, 1, 65535, 1, **_ONE),
    quantity(1117, "Gear Box: Motor Shaft Revolutions", Type.UINT, 1, 65535, 1, **_ONE),
    long(1118, "Position Controller Limit", 0, 327680, "u/s", aliases=("Limitation",), assumed=("name",)),
    time(1119, "Contouring Error Time", 0, 10, **_ONE),
    selection(1120, "Contouring Error Reaction", _REACTIONS, assumed=_CHOICES),
    selection(1143, "Limit Switch Reaction", _LIMIT_REACTIONS, 1, assumed=_CHOICES),
    selection(1144, "Software Limit Switch Reaction", _LIMIT_REACTIONS, assumed=_CHOICES),
    long(1149, "Limit Switch Hysteresis", 0, 182, "u", assumed=("name", "range", "default")),
    long(1165, "Target Window", 0, 182, "u", 2**20),
    time(1166, "Target Window Time", 1, 1),
    time(1176, "Ramp Rise Time", 0, 0, 2000, **_ONE),
    time(1178, "Ramp Fall Time", 0, 0, 2000, **_ONE),
    long(1179, "Emergency Ramp", 1, 655360, "u/s2", **_ONE),
)

_MASTERS = {0: "Off", 1: "Encoder 1", 2: "Encoder 2/resolver", FROM_RXPDO1: "RxPDO1.Long1 extrapolated"}
_SYNCHRONIZATIONS = {0: "Off", 1: "RxPDO1", 2: "RxPDO2", 3: "RxPDO3", 10: "SYNC"}

# What a setting of 11 amounts to, for whatever follows links.
GEAR_INPUT = input_link(
    MASTER_POSITION_SOURCE, "Master Position Source", Signal.LONG, MOTOR_POSITIONS[0], meaning=Meaning.POSITION
)

_GEAR = (
    selection(MASTER_POSITION_SOURCE, GEAR_INPUT.name, _MASTERS, **_ONE),
    quantity(1123, "Gear Factor Numerator", Type.INT, -32767, 32767, 1, **_SETS),
    quantity(1124, "Gear Factor Denominator", Type.UINT, 1, 65535, 1, **_SETS),
    long(1125, "Phasing: Offset", -_MOST, 65536, "u", **_PHASING),
    long(1126, "Phasing: Speed", 1, 327680, "u/s", **_PHASING),
    long(1127, "Phasing: Acceleration", 1, 327680, "u/s2", **_PHASING),
    selection(1142, "Resync. on Change of Gear-Factor", {0: "Off", 1: "On"}, 1, **_RESYNC),
    long(1168, "In Gear Threshold", 1, 3641, "u", **_ONE),
    time(1169, "In Gear Time", 1, 10, **_ONE),
    selection(SYNCHRONIZATION, "System Bus Synchronization", _SYNCHRONIZATIONS, assumed=("name", "default")),
    long(1284, "M/S Synchronization Offset", -_MOST, 0, "u"),
)

_HOMING = (
    quantity(1130, "Homing Mode", Type.UINT, 0, 35, datasets=True, assumed=("methods", "default", "data sets")),
    long(1132, "Fast Speed", 1, 163840, "u/s", **_SETS),
    long(1133, "Creep Speed", 1, 40960, "u/s", **_SETS),
    long(1134, "Homing Acceleration", 1, 327680, "u/s2", datasets=True, assumed=("name", "default", "data sets")),
    time(1135, "Homing Ramp Rise Time", 0, 0, 2000, datasets=True, assumed=("name", "default", "data sets")),
    long(1185, "Initial Position", -_MOST, -1, "u", assumed=("range", "default")),
)

_VELOCITY = (
    long(1275, "Max. Slippage", 0, 0, "u/s", assumed=("unit", "default")),
    quantity(1276, "Velocity Window", Type.UINT, 0, 65535, 1000, unit="u/s", **_ONE),
    time(1277, "Velocity Window Time", 0, 0, **_ONE),
    quantity(1278, "Threshold Window", Type.UINT, 0, 65535, 1000, unit="u/s", **_ONE),
    time(1279, "Threshold Window Time", 0, 0, **_ONE),
    input_link(1299, "S. Special Function Generator", Signal.LONG, 9, meaning=Meaning.FREQUENCY, **_ONE),
)

_MODES = {
    0: "Not overridden",
    1: "Profile position",
    2: "Velocity",
    3: "Profile velocity",
    6: "Homing",
    -1: "Table travel record",
    -2: "Move away from limit switch",
    -3: "Electronic gear",
}
_MODES |= {256 + raw: f"{_MODES[raw]}, as a byte" for raw in (-3, -2, -1)}

_OVERRIDE = (
    selection(MODE, "Override Modes Of Operation", _MODES),
    long(1455, "Override Target Position", -_MOST - 1, -1, "u", **_COMMAND),
    long(1456, "Override Profile Velocity", -1, -1, "u/s"),
    long(1457, "Override Profile Acceleration", -1, -1, "u/s2", aliases=("Override Acceleration",)),
    long(1458, "Override Profile Deceleration", -1, -1, "u/s2", aliases=("Override Deceleration",)),
    quantity(TARGET_SPEED, "Override Target Velocity vl", Type.INT, -32768, 32767, -1, unit="rpm", **_COMMAND),
    long(1460, "Override Target Velocity pv", -_MOST - 1, -1, "u/s", **_COMMAND),
)

MOTION_PARAMETERS = (*_ACTUAL_VALUES, *_AXIS, *_GEAR, *_HOMING, *_VELOCITY, *_OVERRIDE)


def _position(number: int, name: str, *aliases: str) -> Source:
    return Source(number, name, Signal.LONG, Meaning.POSITION, aliases)


MOTION_SOURCES = (
    _position(606, "Internal act. position", "Internal actual position"),
    _position(607, "Act. position", "Actual position"),
    _position(620, "Internal reference position"),
    _position(627, "Reference position"),
    Source(743, "Act. position in user units", Signal.LONG, Meaning.USER_POSITION),
)
