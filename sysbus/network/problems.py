"""What is wrong with a network file: each problem with its place, and all of them together."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn, Protocol

from sysbus.network import limits


class BadValue(ValueError):
    """A name or a value cannot be used. The message gives the cause, but not the place."""


@dataclass(frozen=True, slots=True)
class Problem:
    file: str
    line: int | None
    message: str
    node: str | None = None

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.node}: {self.message}" if self.node else f"{place}: {self.message}"


class NetworkError(Exception):
    """A network file or a scenario step cannot be used. `problems` lists every reason, in line order."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(sorted(problems, key=lambda problem: problem.line or 0))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Place(Protocol):
    @property
    def line(self) -> int: ...


class Problems:
    """Collects the problems of one file while reading goes on."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.node: str | None = None  # the node that is being read
        self.count = 0  # with repeats, so that a caller can tell whether a part was sound
        self._found: dict[tuple[Place, str], Problem] = {}

    def add(self, place: Place, message: str) -> None:
        """A mistake under an anchor is met once for each alias, and kept once."""
        self.count += 1
        if (place, message) in self._found:
            return
        if len(self._found) == limits.PROBLEMS:
            self.stop(None, f"reading stopped after {limits.PROBLEMS} problems")
        self._found[place, message] = Problem(self.file, place.line or None, message, self.node)

    def stop(self, line: int | None, message: str) -> NoReturn:
        """A problem after which nothing more can be read."""
        raise NetworkError([*self._found.values(), Problem(self.file, line, message)]) from None

    def raise_any(self) -> None:
        if self._found:
            raise NetworkError(self._found.values())
