"""Network management: the NMT telegram and the boot-up (system-bus manual, 4.8.1 and 4.9.1)."""

from enum import IntEnum

ALL_NODES = 0
BOOT_UP_DATA = b"\x00"


class Command(IntEnum):
    START = 1
    STOP = 2
    PRE_OPERATIONAL = 128
    RESET = 129
    RESET_COMMUNICATION = 130

    @property
    def key(self) -> str:
        """Its name in a scenario."""
        return self.name.lower().replace("_", "-")

    @property
    def title(self) -> str:
        """Its name in the manual."""
        return _TITLES[self]


_TITLES = {
    Command.START: "Start Remote Node",
    Command.STOP: "Stop Remote Node",
    Command.PRE_OPERATIONAL: "Enter Pre-Operational",
    Command.RESET: "Reset Node",
    Command.RESET_COMMUNICATION: "Reset Communication",
}


def encode(command: Command, node_id: int = ALL_NODES) -> bytes:
    return bytes((command, node_id))


def decode(data: bytes) -> tuple[Command, int] | None:
    """The command and the id that it addresses, or None for a malformed telegram."""
    if len(data) != 2 or data[0] not in _TITLES:
        return None
    return Command(data[0]), data[1]
