"""Parameters 900..989, which the EM-SYS module adds (system-bus manual, chapters 4 and 5)."""

from collections.abc import Iterator

from sysbus.catalog import channels
from sysbus.catalog.facts import Access, Parameter, Signal, Type, input_link, quantity, selection

_TX_FUNCTIONS = {0: "Not Active", 1: "Controlled by time", 2: "Controlled by SYNC"}
_RX_FUNCTIONS = {0: "Controlled by time", 1: "Controlled by SYNC"}
_DEFAULT = ("default",)


def _time(number: int, name: str, low: int, high: int, default: int, assumed: tuple[str, ...] = ()) -> Parameter:
    return quantity(number, name, Type.UINT, low, high, default, unit="ms", assumed=assumed)


def _identifier(channel: channels.Channel, separator: str) -> Parameter:
    assert channel.parameter is not None
    return quantity(channel.parameter, f"{channel.name}{separator}Identifier", Type.UINT, 0, 2047)


def _pdo_parameters() -> Iterator[Parameter]:
    for tx in channels.TX_PDOS:
        name = tx.channel.name
        yield _identifier(tx.channel, " ")
        yield selection(tx.function, f"{name} Function", _TX_FUNCTIONS, assumed=_DEFAULT)
        yield _time(tx.time, f"{name} Time", 1, 50000, 8)
        for slot in tx.slots:
            unused = channels.FALSE_SOURCE if slot.type is Signal.BOOLEAN else channels.ZERO_SOURCE
            yield input_link(slot.number, f"{name} {slot.name}", slot.type, unused)
    for rx in channels.RX_PDOS:
        name = rx.channel.name
        yield _identifier(rx.channel, " ")
        yield selection(rx.function, f"{name} Function", _RX_FUNCTIONS, assumed=_DEFAULT)
        yield _time(rx.timeout, f"{name} Timeout", 0, 60000, 0)


_BAUD_RATES = {value: f"{bitrate // 1000} kBaud" for value, bitrate in channels.BITRATES.items()}

BUS_PARAMETERS = (
    quantity(900, "Node-ID", Type.INT, -1, 63, -1, at_reset=True, assumed=("acts at reset",)),
    selection(903, "Baud-Rate", _BAUD_RATES, 7, at_reset=True, assumed=("default", "acts at reset")),
    _time(904, "Boot-Up Delay", 3500, 50000, 3500),
    _identifier(channels.SYNC, "-"),
    _time(919, "SYNC-Time", 0, 50000, 0, assumed=_DEFAULT),
    _identifier(channels.RX_SDO1, "-"),
    _identifier(channels.TX_SDO1, "-"),
    selection(923, "SDO2 Set Active", {0: "SDO2 deactivated", 1: "SDO2 activated"}, 1, assumed=_DEFAULT),
    _time(939, "SYNC Timeout", 0, 60000, 0),
    *_pdo_parameters(),
    selection(978, "Node-State", {1: "Pre-Operational", 2: "Operational", 3: "Stopped"}, 1, access=Access.READ_ONLY),
    selection(979, "CAN-State", {1: "OKAY", 2: "WARNING", 3: "BUS-OFF"}, 1, access=Access.READ_ONLY),
    selection(989, "Emergency Reaction", {0: "Error", 1: "No Error"}, assumed=_DEFAULT),
)
