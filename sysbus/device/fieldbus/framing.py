"""Finding the telegrams in a serial line's bytes. Each parser is bounded, and finds its way back after noise."""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from sysbus.wire import modbus, vabus
from sysbus.wire.time import MS, SECOND


class Message(NamedTuple):
    address: int
    body: bytes  # Modbus: the PDU. VABus: all that follows the address.


class Damage(Enum):
    CHECKSUM = auto()
    OVERRUN = auto()  # more bytes in a row than any telegram has


Heard = Message | Damage


class Parser:
    encode: Callable[[int, bytes], bytes]  # frames an answer

    def __init__(self) -> None:
        self.buffer = b""

    def feed(self, data: bytes, pause: int) -> Iterator[Heard]:
        """`pause` is how long the line was silent before these bytes."""
        raise NotImplementedError


class VabusParser(Parser):
    """An EOT starts a telegram, wherever it stands. The answers of other drives have none, and so pass unseen."""

    encode = staticmethod(vabus.encode_reply)

    def feed(self, data: bytes, pause: int) -> Iterator[Heard]:
        if pause > 500 * MS:
            self.buffer = b""
        for byte in data:
            body = self.buffer[2:] + bytes((byte,)) if len(self.buffer) > 1 else b""
            if self._complete(body):
                yield Message(self.buffer[1] - vabus.ADDRESS_OFFSET, body)
                self.buffer = b""
            if byte == vabus.EOT or (self.buffer and len(body) < vabus.LONGEST_BODY):
                self.buffer = (b"" if byte == vabus.EOT else self.buffer) + bytes((byte,))
            else:
                self.buffer = b""

    @staticmethod
    def _complete(body: bytes) -> bool:
        if len(body) > 2 and body[0] == vabus.STX:
            # A BCC can be any character. A wrong one that is an EOT is the next telegram after one that was cut off.
            return body[-2] == vabus.ETX and (body[-1] != vabus.EOT or not vabus.bcc(body[1:]))
        return len(body) == vabus.ENQUIRY_LENGTH and body[-1] == vabus.ENQ


class AsciiParser(Parser):
    """A colon starts a frame, wherever it stands."""

    encode = staticmethod(modbus.encode_ascii)

    def feed(self, data: bytes, pause: int) -> Iterator[Heard]:
        if self.buffer and pause > SECOND:
            self.buffer = b""
            yield Damage.CHECKSUM
        for byte in data:
            if byte == ord(":"):
                if self.buffer:
                    yield Damage.CHECKSUM
                self.buffer = b":"
            elif self.buffer:
                self.buffer += bytes((byte,))
                if byte == ord("\n"):
                    frame, self.buffer = modbus.decode_ascii(self.buffer), b""
                    yield Message(*frame) if frame else Damage.CHECKSUM
                elif len(self.buffer) >= modbus.LONGEST_ASCII:
                    self.buffer = b""
                    yield Damage.OVERRUN


class RtuParser(Parser):
    """Ends a frame where its function code says, if the CRC agrees: gaps do not survive a socket or a USB adapter.

    A frame with an unknown function code, or of the wrong length, has only its CRC to show. That is too little to take
    it while bytes are still coming, so it is looked for when the line falls silent or a regular frame follows.
    """

    encode = staticmethod(modbus.encode_rtu)

    def __init__(self, ours: Callable[[int], bool]) -> None:
        """`ours` tells the addresses whose answers never arrive here, because they are given here."""
        super().__init__()
        self._ours = ours
        self._asked: int | None = None  # the other slave whose answer may come next
        self._overrun = False  # counted once for each stretch of noise

    def feed(self, data: bytes, pause: int) -> Iterator[Heard]:
        self.buffer += data
        start = 0
        while start + modbus.SHORTEST_RTU <= len(self.buffer):
            if length := self._regular(start):
                yield from self._take(start, length)
                start = 0
            else:
                start += 1
        while len(self.buffer) > modbus.LONGEST_RTU:
            yield from self._make_room()

    def silence(self) -> Iterator[Heard]:
        """No byte has come for a while."""
        for start in range(len(self.buffer) - modbus.SHORTEST_RTU + 1):
            if (start == 0 or self._ours(self.buffer[start])) and not modbus.crc(self.buffer[start:]):
                yield from self._take(start, len(self.buffer) - start)
                return

    def _expected(self, data: bytes, start: int, reply: bool = False) -> int | None:
        length = modbus.pdu_length(data, start + 1, reply)
        return length + 3 if length and length <= modbus.LONGEST_PDU else None

    def _regular(self, start: int) -> int | None:
        # A sound frame stays sound with a zero added, so the CRC cannot tell a request from an answer one byte shorter.
        for reply in (True, False) if self.buffer[start] == self._asked else (False,):
            length = self._expected(self.buffer, start, reply)
            if length and start + length <= len(self.buffer) and not modbus.crc(self.buffer[start : start + length]):
                return length
        return None

    def _take(self, start: int, length: int) -> Iterator[Heard]:
        skipped, frame = self.buffer[:start], self.buffer[start : start + length]
        self.buffer = self.buffer[start + length :]
        while skipped:
            if size := _sound_prefix(skipped):
                yield _message(skipped[:size])
            else:
                size = self._expected(skipped, 0) or len(skipped)
                if not self._overrun:
                    yield Damage.CHECKSUM
            skipped = skipped[size:]
        self._overrun = False
        address = frame[0]
        is_reply = address == self._asked and length == self._expected(frame, 0, reply=True)
        self._asked = None if is_reply or address == modbus.BROADCAST or self._ours(address) else address
        yield _message(frame)

    def _make_room(self) -> Iterator[Heard]:
        spare = len(self.buffer) - modbus.LONGEST_RTU
        size = None if self._overrun else self._expected(self.buffer, 0)
        if size and size <= modbus.LONGEST_RTU // 2:  # A run of damaged requests is counted one by one.
            yield Damage.CHECKSUM
            spare = size
        elif not self._overrun:
            self._overrun = True
            yield Damage.OVERRUN
        self.buffer = self.buffer[spare:]


def _message(frame: bytes) -> Message:
    return Message(frame[0], frame[1:-2])


def _sound_prefix(data: bytes) -> int | None:
    """The length of the frame that `data` starts with, by the CRC alone."""
    value = modbus.crc(data[: modbus.SHORTEST_RTU - 1])
    for end in range(modbus.SHORTEST_RTU, min(len(data), modbus.LONGEST_RTU) + 1):
        value = modbus.crc(data[end - 1 : end], value)
        if not value:
            return len(data) if data[end:] == b"\0" else end  # That zero is the CRC's own high byte.
    return None
