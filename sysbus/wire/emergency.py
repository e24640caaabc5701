"""The emergency telegram (system-bus manual, 4.9.3)."""

import struct
from typing import NamedTuple

GENERAL_ERROR = 0x1000
MANUFACTURER_REGISTER = 0x80
ENDED = bytes(8)

_LAYOUT = struct.Struct("<HB3xH")


class Emergency(NamedTuple):
    error_code: int  # CANopen's; 0 says that the fault is over
    register: int
    fault: int  # the drive's own


def encode(fault: int) -> bytes:
    return _LAYOUT.pack(GENERAL_ERROR, MANUFACTURER_REGISTER, fault)


def decode(data: bytes) -> Emergency | None:
    """None for a malformed telegram."""
    return Emergency(*_LAYOUT.unpack(data)) if len(data) == _LAYOUT.size else None
