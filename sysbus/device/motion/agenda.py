"""When the control has to look again. Between those times every status bit stays as it is, and nothing is computed."""

from sysbus.wire.time import MS, NEVER


class Agenda:
    def __init__(self) -> None:
        self.now = 0
        self.next = NEVER

    def begin(self, now: int) -> None:
        self.now, self.next = now, NEVER

    def add(self, time: int) -> None:
        if self.now < time < self.next:
            self.next = time

    def is_due(self, time: int) -> bool:
        """Whether a time has come. If not, the control looks again then."""
        self.add(time)
        return time <= self.now


class Dwell:
    """A condition that counts once it has held for some time."""

    def __init__(self, agenda: Agenda) -> None:
        self._agenda = agenda
        self._since = NEVER

    def reset(self) -> None:
        self._since = NEVER

    def holds(self, condition: bool, milliseconds: int) -> bool:
        if not condition:
            self._since = NEVER
            return False
        self._since = min(self._since, self._agenda.now)
        return self._agenda.is_due(self._since + milliseconds * MS)
