"""Expedited SDO telegrams (system-bus manual, 4.10.1)."""

import struct
from enum import Enum
from typing import NamedTuple

READ = 0x40
READ_ANSWER = 0x42
WRITE = 0x22
WRITE_ANSWER = 0x60
ABORT = 0x80

_LAYOUT = struct.Struct("<BHBI")
_SPECIFIER_AND_EXPEDITED = 0xE2


class Service(Enum):
    READ = "read"
    WRITE = "write"
    ABORT = "abort"
    OTHER = "segmented or block transfer"


class Sdo(NamedTuple):
    control: int
    parameter: int
    dataset: int
    data: int = 0  # bytes 4..7, unsigned; in an abort, the error code

    def encode(self) -> bytes:
        return _LAYOUT.pack(*self)

    @property
    def asks(self) -> Service:
        """What it is, if a client sent it. The size bits of a write do not count."""
        if self.control & _SPECIFIER_AND_EXPEDITED == WRITE:
            return Service.WRITE
        return {READ: Service.READ, ABORT: Service.ABORT}.get(self.control & 0xE0, Service.OTHER)

    @property
    def answers(self) -> Service:
        """What it is, if a server sent it."""
        if self.control & _SPECIFIER_AND_EXPEDITED == READ_ANSWER:
            return Service.READ
        return {WRITE_ANSWER: Service.WRITE, ABORT: Service.ABORT}.get(self.control & 0xE0, Service.OTHER)


def decode(data: bytes) -> Sdo | None:
    """None for a malformed telegram."""
    return Sdo(*_LAYOUT.unpack(data)) if len(data) == _LAYOUT.size else None
