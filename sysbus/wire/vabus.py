"""VABus telegrams (VABus manual, chapter 7). A body is what follows the address character."""

import re
from functools import reduce
from operator import xor
from typing import NamedTuple

STX, ETX, EOT, ENQ, ACK, NAK = 0x02, 0x03, 0x04, 0x05, 0x06, 0x15
ADDRESS_OFFSET = 0x40
BROADCAST = 32
ENQUIRY_LENGTH = 6
LONGEST_DATA = 99
LONGEST_BODY = LONGEST_DATA + 10

_TARGET_LENGTH = 5
_TARGET = re.compile(rb"([0-9A-\x7f])([0-9])([0-9A-F])([0-9]{2})")
_DATA = re.compile(rb"([0-9]{2})([ -~]*)")
_HEX = re.compile(r"[0-9A-F]+")


class Malformed(ValueError):
    """A telegram whose frame is right, and whose content is not."""


class WrongChecksum(Malformed):
    pass


class Target(NamedTuple):
    """Which parameter a telegram is about."""

    node: int  # on the system bus; 0 is the drive that has the serial port
    dataset: int
    parameter: int


class Request(NamedTuple):
    target: Target
    data: str | None  # None in an enquiry


def bcc(data: bytes) -> int:
    return reduce(xor, data, 0)


def decode(body: bytes) -> Request:
    """An enquiry up to its ENQ, or a select from its STX to its BCC."""
    if body[0] != STX:
        return Request(_target(body[:-1]), None)
    if bcc(body[1:]):
        raise WrongChecksum("the BCC is wrong")
    text = body[1:-2]
    data = _DATA.fullmatch(text, _TARGET_LENGTH)
    if data is None or int(data[1]) != len(data[2]):
        raise Malformed("the data is not as long as the telegram says, or is not printable")
    return Request(_target(text[:_TARGET_LENGTH]), data[2].decode("ascii"))


def decode_block(definition: str) -> list[Target]:
    """Parameter 17. The manual calls its node a digit, so 1..9 are taken beside the characters of a telegram."""
    text = definition.encode("utf-8", "replace")
    return [_target(text[at : at + _TARGET_LENGTH], digits=True) for at in range(0, len(text), _TARGET_LENGTH)]


def _target(text: bytes, digits: bool = False) -> Target:
    match = _TARGET.fullmatch(text)
    if match is None or (match[1].isdigit() and match[1] != b"0" and not digits):
        raise Malformed("no node, data set and parameter number")
    node = int(match[1]) if match[1].isdigit() else match[1][0] - ADDRESS_OFFSET
    return Target(node, int(match[2]), 100 * int(match[3], 16) + int(match[4]))


def decode_number(data: str) -> int:
    if not _HEX.fullmatch(data):
        raise Malformed("the data is not in upper-case hexadecimal")
    return int(data, 16)


def encode_number(bits: int, size: int) -> str:
    return f"{bits:0{2 * size}X}"


def encode_value(target: Target, data: str) -> bytes:
    """The body of the answer to an enquiry. What seven printable bits cannot carry becomes a question mark."""
    node = chr(ADDRESS_OFFSET + target.node) if target.node else "0"
    hundreds, rest = divmod(target.parameter, 100)
    data = re.sub(r"[^ -~]", "?", data[:LONGEST_DATA])
    text = f"{node}{target.dataset}{hundreds:X}{rest:02d}{len(data):02d}{data}{ETX:c}".encode("ascii")
    return b"%c%s%c" % (STX, text, bcc(text))


def encode_reply(address: int, body: bytes) -> bytes:
    return bytes((ADDRESS_OFFSET + address,)) + body
