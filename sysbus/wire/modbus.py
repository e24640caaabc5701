"""Modbus frames: RTU, ASCII and TCP around the same PDU, which is a function code and its data."""

import re
import struct
from enum import IntEnum

BROADCAST = 0
EXCEPTION_BIT = 0x80
LONGEST_PDU = 253

SHORTEST_RTU = 4
LONGEST_RTU = LONGEST_PDU + 3
LONGEST_ASCII = 2 * (LONGEST_PDU + 2) + 3

MBAP = struct.Struct(">HHHB")  # transaction, protocol, length, unit
_UNCOUNTED = MBAP.size - 1  # the header's length counts from the unit on


class Function(IntEnum):
    READ = 3
    READ_INPUTS = 4
    WRITE = 6
    DIAGNOSE = 8
    WRITE_MANY = 16
    IDENTIFY = 43
    READ_LONG = 100
    WRITE_LONG = 101


class Illegal(IntEnum):
    """The exception codes."""

    FUNCTION = 1
    ADDRESS = 2
    VALUE = 3
    FAILURE = 4


class Rejected(Exception):
    """A request that is answered with an exception code."""

    def __init__(self, code: Illegal) -> None:
        super().__init__(code)
        self.code = code


def exception(function: int, code: Illegal) -> bytes:
    return bytes((function | EXCEPTION_BIT, code))


def fields(layout: str, pdu: bytes) -> tuple[int, ...]:
    """The data of a request, by a `struct` layout that has to fit exactly."""
    try:
        return struct.unpack(layout, pdu[1:])
    except struct.error:
        raise Rejected(Illegal.VALUE) from None


def registers_to_write(pdu: bytes) -> tuple[int, bytes]:
    """The start address and the data of function code 16, whose three counts have to agree."""
    address, count, size = fields(">HHB", pdu[:6])
    if not 0 < 2 * count == size == len(pdu) - 6:
        raise Rejected(Illegal.VALUE)
    return address, pdu[6:]


# By function code: the PDU's fixed bytes, and where among them it counts further ones. Codes that no drive here knows
# are listed too, since other slaves on the line use them.
_Shape = tuple[int, int | None]
_REQUESTS: dict[int, _Shape] = {
    **dict.fromkeys((1, 2, 3, 4, 5, 6, 8), (5, None)),
    **dict.fromkeys((15, 16), (6, 5)),
    23: (10, 9),
    43: (4, None),
    100: (3, None),
    101: (7, None),
}
_REPLIES: dict[int, _Shape] = {
    **dict.fromkeys((1, 2, 3, 4, 23), (2, 1)),
    **dict.fromkeys((5, 6, 8, 15, 16, 100), (5, None)),
    **dict.fromkeys(range(EXCEPTION_BIT, 0x100), (2, None)),
    101: (7, None),
}


def pdu_length(data: bytes, start: int, reply: bool = False) -> int | None:
    """How long the PDU at `start` should be. None if its function code, or what there is of it, does not tell."""
    shape = (_REPLIES if reply else _REQUESTS).get(data[start]) if start < len(data) else None
    if shape is None:
        return None
    fixed, count = shape
    if count is None:
        return fixed
    return fixed + data[start + count] if start + count < len(data) else None


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = tuple(map(_crc_of_byte, range(256)))


def crc(data: bytes, value: int = 0xFFFF) -> int:
    """CRC-16. It is 0 over a sound frame with its own CRC."""
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return value


def encode_rtu(address: int, pdu: bytes) -> bytes:
    frame = bytes((address,)) + pdu
    return frame + crc(frame).to_bytes(2, "little")


def encode_ascii(address: int, pdu: bytes) -> bytes:
    frame = bytes((address,)) + pdu
    return b":%s%02X\r\n" % (frame.hex().upper().encode("ascii"), -sum(frame) & 0xFF)


_ASCII = re.compile(rb":((?:[0-9A-F]{2}){3,})\r\n")


def decode_ascii(frame: bytes) -> tuple[int, bytes] | None:
    """The address and the PDU. None for a malformed frame or a wrong LRC."""
    match = _ASCII.fullmatch(frame)
    data = bytes.fromhex(match[1].decode("ascii")) if match else b""
    return (data[0], data[1:-1]) if data and not sum(data) & 0xFF else None


def encode_tcp(transaction: int, unit: int, pdu: bytes) -> bytes:
    return MBAP.pack(transaction, 0, len(pdu) + 1, unit) + pdu


def tcp_end(data: bytes, start: int) -> int | None:
    """Where the frame at `start` ends. None unless a whole, possible header stands there."""
    if len(data) - start < MBAP.size:
        return None
    _, protocol, length, _ = MBAP.unpack_from(data, start)
    return start + _UNCOUNTED + length if protocol == 0 and 1 < length <= LONGEST_PDU + 1 else None
