"""`model: external`: a PLC or a foreign CANopen device."""

import re
from functools import partial
from types import MappingProxyType

from sysbus.catalog import channels
from sysbus.network.model import External, Send
from sysbus.network.names import Names, quoted
from sysbus.network.problems import BadValue, Problems
from sysbus.network.quantities import parse_duration, parse_integer, parse_switch
from sysbus.network.sections import Section, keys, text_of
from sysbus.network.tree import Item, Listing, Scalar, is_nothing
from sysbus.wire.pdo import PDO_LENGTH
from sysbus.wire.time import MS, US

EXTERNAL_KEYS = ("master", "start", "repeat", "sync", "sync_identifier", "sends", "receives")

_SEND_KEYS = keys("identifier", "time", "function", "data")
_BY_SYNC = Names("function", {"time": False, "sync": True})
_SHORTEST_PERIOD = 50 * US  # about the shortest frame at 1000 kBaud
_identifier = partial(parse_integer, low=0, high=0x7FF)


def read_external(node: Section) -> External:
    before = node.problems.count
    master = node.get("master", parse_switch, False)
    if "master" not in node and not node.misspelt("master") and node.problems.count == before:
        for key in ("start", "repeat"):
            node.refuse(key, f"{key} times the master's Start Remote Node; add master: true, or remove it")
    sends = (_send(item, node.problems) for item in node.listing("sends"))
    return External(
        id=node.get("id", _node_id),
        master=master,
        start=node.get("start", parse_duration, External().start),
        repeat=node.get("repeat", partial(_period_or_off, bare_unit=None)),
        sync=node.get("sync", partial(_period_or_off, bare_unit=MS)),
        sync_identifier=node.get("sync_identifier", _identifier) or channels.SYNC.base,
        sends=tuple(send for send in sends if send),
        receives=MappingProxyType(_receives(node)),
    )


def _node_id(text: str) -> int:
    if text == "0":
        raise BadValue("an external node has an id in 1..127, or none; master: true makes it the master")
    return parse_integer(text, 1, 127)


def _period(text: str, bare_unit: int | None = MS) -> int:
    period = parse_duration(text, bare_unit)
    if period < _SHORTEST_PERIOD:
        raise BadValue(f"{quoted(text)} is too short; a period is at least {_SHORTEST_PERIOD // US} us")
    return period


def _period_or_off(text: str, bare_unit: int | None) -> int | None:
    return None if text.lower() == "off" or parse_duration(text, bare_unit) == 0 else _period(text, bare_unit)


def _send(item: Item, problems: Problems) -> Send | None:
    before = problems.count
    section = Section(item, "an item of sends", _SEND_KEYS, problems)
    by_sync = section.get("function", _BY_SYNC.find, False)
    if by_sync:
        section.refuse("time", "a telegram with function: sync follows each SYNC, so it has no time")
    elif problems.count == before:
        section.require("time", "give its period, such as time: 10 ms, or function: sync")
    section.require("identifier", "add one, such as identifier: 0x201")
    identifier, period = section.get("identifier", _identifier), section.get("time", _period)
    data = bytes(PDO_LENGTH)
    if entry := section.entries.get("data"):
        try:
            data = _data(entry.value)
        except BadValue as error:
            problems.add(entry.key, f"data: {error}")
    return None if identifier is None else Send(identifier, period, data, item.line)


def _data(item: Item) -> bytes:
    if isinstance(item, Listing):
        words = [text_of(each) for each in item.items]
        if doubtful := next((word for word in words if re.fullmatch("[1-9][0-9]+", word)), None):
            raise BadValue(f'{quoted(doubtful)} can be decimal or hexadecimal; write hex bytes, such as "0F 00 10 27"')
        words = [word.lower().removeprefix("0x").zfill(2) for word in words]
    else:
        words = [word.removeprefix("0x") for word in re.split("[ ,.:-]+", text_of(item).lower())]
    try:
        data = bytes.fromhex(" ".join(words))
    except ValueError:
        raise BadValue('each byte takes two hexadecimal digits, such as "0F 00 10 27"') from None
    if len(data) > PDO_LENGTH:
        raise BadValue(f"a CAN frame holds up to {PDO_LENGTH} bytes, and these are {len(data)}")
    return data


def _receives(node: Section) -> dict[int, int]:
    entry = node.entries.get("receives")
    alone = entry and isinstance(entry.value, Scalar) and not is_nothing(entry.value)
    receives: dict[int, int] = {}
    for item in [entry.value] if entry and alone else node.listing("receives"):
        try:
            receives.setdefault(_identifier(text_of(item)), item.line)
        except BadValue as error:
            node.problems.add(item, f"receives: {error}")
    return receives
