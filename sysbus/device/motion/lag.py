"""The position controller (10.2.5), on ideal mechanics: the contouring error as a function of time.

The motor turns at the profile's speed plus error / time constant, which is limited. So an error shrinks along a
straight line while the limit holds, and exponentially from there.
"""

import math

from sysbus.device.motion.profile import just_after
from sysbus.wire.time import NEVER, SECOND


class Lag:
    def __init__(self) -> None:
        self._error = self._time_constant = self._limit = 0.0
        self._since = 0

    def tune(self, now: int, time_constant: float, limit: float) -> None:
        """The time constant is in seconds. At 0 the limit alone counts; a limit of 0 switches the controller off."""
        if (time_constant, limit) != (self._time_constant, self._limit):
            self.set(now, self.error(now))
            self._time_constant, self._limit = time_constant, limit

    def set(self, now: int, error: float) -> None:
        self._error, self._since = error, now

    def error(self, now: int) -> float:
        if not self._error or not self._limit or now == self._since:
            return self._error
        size, seconds = abs(self._error), (now - self._since) / SECOND
        knee = self._limit * self._time_constant
        if size > knee:
            straight = (size - knee) / self._limit
            if seconds <= straight:
                return math.copysign(size - self._limit * seconds, self._error)
            size, seconds = knee, seconds - straight
        return math.copysign(size * math.exp(-seconds / self._time_constant), self._error) if size else 0

    def speed(self, now: int) -> float:
        """What the controller adds to the profile's speed."""
        error = self.error(now)
        if abs(error) > self._limit * self._time_constant:
            return math.copysign(self._limit, error)
        return error / self._time_constant if error else 0

    def falls_to(self, now: int, level: float) -> int:
        """Just after an error that is above `level`, which is above 0, has come down to it."""
        if not self._limit:
            return NEVER
        size = abs(self.error(now))
        bend = min(size, max(level, self._limit * self._time_constant))
        return just_after(now, (size - bend) / self._limit + self._time_constant * math.log(bend / level))
