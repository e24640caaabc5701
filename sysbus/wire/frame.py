"""A CAN frame, and its candump notation."""

import re
from typing import NamedTuple

_NOTATION = re.compile(r"([0-9a-f]+)#(?:r([0-8])?|(#[0-9a-f])?([0-9a-f. ]*))", re.IGNORECASE)
_FD_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)


class Telegram(NamedTuple):
    """What a sender hands to the bus. A remote frame's data are zeros that give only its length code."""

    identifier: int
    data: bytes = b""
    extended: bool = False
    remote: bool = False
    fd: bool = False

    @property
    def plain(self) -> bool:
        """An 11-bit classic data frame: the only kind that the drives know."""
        return not (self.extended or self.remote or self.fd)

    @property
    def priority(self) -> int:
        """The arbitration field as a number. The lowest wins the bus."""
        if self.extended:
            return (self.identifier >> 18) << 21 | 0b11 << 19 | (self.identifier & 0x3FFFF) << 1 | self.remote
        return self.identifier << 21 | self.remote << 20

    def __str__(self) -> str:
        head = f"{self.identifier:08X}#" if self.extended else f"{self.identifier:03X}#"
        if self.remote:
            return f"{head}R{len(self.data) or ''}"
        return head + ("#0" if self.fd else "") + self.data.hex().upper()


def parse_telegram(text: str) -> Telegram:
    """Read candump notation, such as `601#4074010200000000`. Raises ValueError with the cause."""
    match = _NOTATION.fullmatch(text.strip())
    if not match:
        raise ValueError("a frame is a hexadecimal identifier, '#' and hexadecimal data, such as 601#4074010200000000")
    digits, remote_length, fd, payload = match.groups()
    if len(digits) > 3 and len(digits) != 8:
        raise ValueError("an identifier has 3 hexadecimal digits, or 8 for a 29-bit frame")
    identifier, extended = int(digits, 16), len(digits) == 8
    if identifier > (limit := 0x1FFF_FFFF if extended else 0x7FF):
        raise ValueError(f"the identifier {digits} is above {limit:X}")
    if payload is None:
        return Telegram(identifier, bytes(int(remote_length or 0)), extended, remote=True)
    try:
        data = bytes.fromhex(payload.replace(".", ""))
    except ValueError:
        raise ValueError("each data byte takes two hexadecimal digits") from None
    if len(data) not in _FD_LENGTHS or (len(data) > 8 and not fd):
        raise ValueError(f"a {'CAN FD' if fd else 'CAN'} frame cannot hold {len(data)} data bytes")
    return Telegram(identifier, data, extended, fd=bool(fd))
