"""Virtual time, in integer nanoseconds. Actions for the same time run in the order in which they were scheduled."""

from heapq import heappush
from itertools import count

from sysbus.device.ports import Action
from sysbus.wire.time import NEVER


class Clock:
    def __init__(self) -> None:
        self.now = 0
        self._order = count()
        # A heap, which the bus runs between its frames. The first entry keeps it from ever being empty.
        self.queue: list[tuple[int, int, Action]] = [(NEVER, -1, lambda now: None)]

    def at(self, time: int, action: Action) -> None:
        heappush(self.queue, (time, next(self._order), action))
