"""A motion profile as a function of time: stretches of constant acceleration, the last of which has none and no end."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from sysbus.wire.time import NEVER, SECOND, US


def sign(value: float) -> int:
    return (value > 0) - (value < 0)


def just_after(now: int, seconds: float) -> int:
    """A time by which something that takes this long has surely happened, whatever the rounding."""
    return min(now + int(seconds * SECOND) + US, NEVER)


class Stretch(NamedTuple):
    start: int
    position: float
    speed: float
    acceleration: float = 0

    def at(self, now: int) -> "Stretch":
        """The rest of it."""
        start, position, speed, acceleration = self
        t = (now - start) / SECOND
        return Stretch(now, position + (speed + acceleration * t / 2) * t, speed + acceleration * t, acceleration)

    def seconds_to(self, position: float) -> float:
        """Until it next is at `position`, if it went on for ever."""
        distance, v, a = position - self.position, self.speed, self.acceleration
        if not a:
            roots = [distance / v] if v else []
        elif (square := v * v + 2 * a * distance) < 0:
            roots = []
        else:
            q = v + math.copysign(math.sqrt(square), v)  # This form loses no digits to a subtraction.
            roots = [2 * distance / q, -q / a] if q else [0]
        return min((root for root in roots if root >= 0), default=math.inf)


class Profile:
    __slots__ = ("_stretches", "end")

    def __init__(self, *stretches: Stretch) -> None:
        self._stretches = stretches
        self.end = stretches[-1].start  # the speed is constant from here on

    def at(self, now: int) -> Stretch:
        if now >= self.end:
            return self._stretches[-1].at(now)
        return next(each for each in reversed(self._stretches) if each.start <= now).at(now)

    def rests(self, now: int) -> bool:
        return now >= self.end and not self._stretches[-1].speed

    def plus(self, now: int, position: float, speed: float) -> "Profile":
        """The rest of this profile on top of a steady motion that is at `position` now."""
        if now >= self.end:
            _, own_position, own_speed, _ = self.at(now)
            return Profile(Stretch(now, own_position + position, own_speed + speed))
        return Profile(
            *(
                Stretch(start, p + position + speed * (start - now) / SECOND, v + speed, a)
                for (start, p, v, a), _ in self._rest(now)
            )
        )

    def passes(self, now: int, position: float) -> int:
        """Just after it next reaches `position`, or NEVER."""
        for stretch, seconds in self._rest(now):
            if (t := stretch.seconds_to(position)) <= seconds and t < math.inf:
                return just_after(stretch.start, t)
        return NEVER

    def passes_speed(self, now: int, speed: float) -> int:
        for stretch, seconds in self._rest(now):
            if stretch.acceleration and 0 <= (t := (speed - stretch.speed) / stretch.acceleration) <= seconds + 1e-9:
                return just_after(stretch.start, t)
        return NEVER

    def _rest(self, now: int) -> Iterator[tuple[Stretch, float]]:
        """What is left of each stretch, with its length in seconds."""
        rest = [self.at(now), *(each for each in self._stretches if each.start > now)]
        for stretch, following in pairwise(rest):
            yield stretch, (following.start - stretch.start) / SECOND
        yield rest[-1], math.inf


class _Plan:
    """Strings stretches together. Each starts from exact values, so that rounding its time adds up to nothing."""

    def __init__(self, start: Stretch) -> None:
        self._stretches: list[Stretch] = []
        self._time, self.position, self.speed, _ = start

    def change_speed(self, speed: float, rate: float) -> None:
        if speed != self.speed:
            seconds = abs(speed - self.speed) / rate
            self._add(seconds, math.copysign(rate, speed - self.speed), seconds * (speed + self.speed) / 2)
            self.speed = speed

    def cruise(self, distance: float) -> None:
        self._add(distance / abs(self.speed), 0, math.copysign(distance, self.speed))

    def _add(self, seconds: float, acceleration: float, distance: float) -> None:
        self._stretches.append(Stretch(self._time, self.position, self.speed, acceleration))
        self._time += int(seconds * SECOND)
        self.position += distance

    def done(self) -> Profile:
        return Profile(*self._stretches, Stretch(self._time, self.position, self.speed))


def ramp(start: Stretch, speed: float, acceleration: float, deceleration: float) -> Profile:
    """To a speed, through standstill if the direction changes. An acceleration of 0 holds the speed."""
    plan = _Plan(start)
    if plan.speed * speed < 0:
        plan.change_speed(0, deceleration)
    if rate := acceleration if abs(speed) > abs(plan.speed) else deceleration:
        plan.change_speed(speed, rate)
    return plan.done()


def move(start: Stretch, target: float, speed: float, acceleration: float, deceleration: float) -> Profile:
    """The quickest way to stand at `target`. An axis that cannot stop in time overshoots and comes back."""
    plan = _Plan(start)
    if plan.speed and plan.speed**2 / (2 * deceleration) >= (target - plan.position) * sign(plan.speed):
        plan.change_speed(0, deceleration)
    if way := target - plan.position:
        # Where the line of acceleration meets that of deceleration: the peak of a triangle.
        peak = math.sqrt((2 * acceleration * abs(way) + plan.speed**2) * deceleration / (acceleration + deceleration))
        top = min(speed, peak)
        plan.change_speed(math.copysign(top, way), acceleration if top > abs(plan.speed) else deceleration)
        if (level := abs(target - plan.position) - top**2 / (2 * deceleration)) > 0 and top == speed:
            plan.cruise(level)
        plan.change_speed(0, deceleration)
    plan.position = target
    return plan.done()
