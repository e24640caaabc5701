"""What an input link can be set to (system-bus manual, 4.8.3 and 4.11.5)."""

from sysbus.catalog.channels import RX_SOURCES
from sysbus.catalog.facts import Meaning, Signal, Source

CONTROL_WORD_SOURCE = 740
SYSBUS_EMERGENCY_SOURCE = 730

_ALL = ("all",)
_VALUE = ("value",)


def _flag(number: int, name: str, *aliases: str, assumed: tuple[str, ...] = ()) -> Source:
    return Source(number, name, Signal.BOOLEAN, Meaning.FLAG, aliases, assumed)


def _percentage(number: int, name: str, *aliases: str) -> Source:
    return Source(number, name, Signal.WORD, Meaning.PERCENTAGE, aliases, _VALUE)


def _frequency(number: int, name: str, *aliases: str, assumed: tuple[str, ...] = ()) -> Source:
    return Source(number, name, Signal.LONG, Meaning.FREQUENCY, aliases, assumed)


SOURCES = (
    Source(6, "TRUE", Signal.BOOLEAN, aliases=("On",)),
    Source(7, "FALSE", Signal.BOOLEAN, aliases=("Off",)),
    Source(9, "Zero", Signal.WORD),  # fits a long as well: see `fits`
    _flag(70, "Contact input 1", "S1IND"),
    _flag(71, "Contact input 2", "S2IND"),
    _flag(72, "Contact input 3", "S3IND"),
    _flag(73, "Contact input 4", "S4IND", assumed=_ALL),
    _flag(74, "Contact input 5", "S5IND", assumed=_ALL),
    _flag(75, "Contact input 6", "S6IND", assumed=_ALL),
    _flag(76, "MFI1D", assumed=_ALL),
    _flag(158, "Timer 1", assumed=_ALL),
    _flag(161, "Running message", "Run signal", assumed=_VALUE),
    _flag(163, "Nominal figure reached", "Reference frequency reached"),
    _flag(164, "Set frequency reached", assumed=_VALUE),
    _flag(178, "Reference percentage reached", assumed=_ALL),
    _flag(730, "SysbusEmergency"),
    _flag(731, "System bus synchronization OK", assumed=_ALL),
    _percentage(52, "Percentage MFI1"),
    _percentage(63, "Reference percentage 1"),
    _percentage(64, "Reference percentage 2"),
    _percentage(133, "Output percentage ramp"),
    _percentage(137, "Output reference percentage channel"),
    _percentage(138, "Output actual percentage channel"),
    Source(740, "Control word", Signal.WORD, Meaning.CONTROL_WORD),
    Source(741, "Status word", Signal.WORD, Meaning.STATUS_WORD, ("State word",)),
    _frequency(0, "Output frequency ramp", "Ramp output"),
    _frequency(1, "Fixed frequency 1"),
    _frequency(5, "Reference line value"),
    _frequency(50, "Reference frequency MFI1", assumed=_VALUE),
    _frequency(62, "Output frequency reference value channel", "Reference frequency channel", assumed=_VALUE),
    *(Source(number, f"{pdo.channel.name}.{slot.name}", slot.type) for number, (pdo, slot) in RX_SOURCES.items()),
)


def fits(source: Source, signal: Signal) -> bool:
    """Whether a source can be linked to an input of this type."""
    return source.type is signal or (source.number == 9 and signal is Signal.LONG)
