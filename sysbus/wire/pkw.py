"""The PKW block, Profibus-DP's channel for parameters (system-bus manual, 4.10.2.1).

The manual gives the layout alone. The codes are assumed.
"""

import struct
from enum import IntEnum
from typing import NamedTuple

_LAYOUT = struct.Struct(">HBBI")

NOTHING = 0
ERROR = 7


class Order(NamedTuple):
    size: int | None  # bytes to write; None reads
    with_dataset: bool


ORDERS = {
    1: Order(None, False),
    2: Order(2, False),
    3: Order(4, False),
    6: Order(None, True),
    7: Order(2, True),
    8: Order(4, True),
}
REPLIES = {Order(2, False): 1, Order(4, False): 2, Order(2, True): 4, Order(4, True): 5}


class Error(IntEnum):
    NO_PARAMETER = 0
    NOT_ALTERABLE = 1
    LIMITS = 2
    DATA_SET = 3
    NO_DATA_SETS = 4
    WRONG_TYPE = 5
    OTHER = 18
    NO_NODE = 20
    NOT_READABLE = 101
    RUNNING = 106
    DATA_SETS_DIFFER = 107
    UNKNOWN_REQUEST = 108


class Pkw(NamedTuple):
    code: int
    parameter: int
    dataset: int
    node: int
    data: int  # unsigned; a word is in the low half

    def encode(self) -> bytes:
        return _LAYOUT.pack(self.code << 12 | self.parameter, self.dataset, self.node, self.data)


def decode(block: bytes) -> Pkw:
    if len(block) != _LAYOUT.size:
        raise ValueError(f"a PKW block has {_LAYOUT.size} bytes, and this one has {len(block)}")
    head, dataset, node, data = _LAYOUT.unpack(block)
    return Pkw(head >> 12, head & 0xFFF, dataset, node, data)
