"""The frames that wait for room in an interface's transmit queue."""

import threading
from collections import OrderedDict, defaultdict, deque
from itertools import count

from sysbus.sim.bus import Frame

MOST_FRAMES = 4096
STALE_AFTER = 0.05  # seconds after which a cyclic telegram gives way to its successor

_EMERGENCIES = range(129, 192)
_FIRST_SDO = 1408  # From here on come the SDOs and the boot-ups.


class Backlog:
    """In order and without loss, but for stale process data: a bus that comes back must not get them as a flood."""

    def __init__(self) -> None:
        self._frames: OrderedDict[int, Frame] = OrderedDict()
        self._cyclic: defaultdict[int, deque[int]] = defaultdict(deque)  # by identifier, keys of `_frames`
        self._numbers = count()
        self._changed = threading.Condition()
        self._closed = False
        self.superseded = 0
        self.lost = 0

    def put(self, frame: Frame) -> None:
        with self._changed:
            number = next(self._numbers)
            cyclic = frame.sender and frame.identifier < _FIRST_SDO and frame.identifier not in _EMERGENCIES
            if cyclic:
                self._drop_stale(self._cyclic[frame.identifier], frame.time)
            if len(self._frames) == MOST_FRAMES:
                self.lost += 1
                return
            if cyclic:
                self._cyclic[frame.identifier].append(number)
            self._frames[number] = frame
            self._changed.notify()

    def first(self) -> tuple[int, Frame] | None:
        """Wait for the oldest frame, which stays until `remove` gets its number. None once closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._frames or self._closed)
            return next(iter(self._frames.items()), None)

    def remove(self, number: int) -> None:
        with self._changed:
            self._frames.pop(number, None)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _drop_stale(self, numbers: deque[int], now: float) -> None:
        while numbers:
            if frame := self._frames.get(numbers[0]):
                if now - frame.time <= STALE_AFTER:
                    return
                del self._frames[numbers[0]]
                self.superseded += 1
            numbers.popleft()
