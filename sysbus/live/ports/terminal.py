"""A pseudo-terminal, which a client opens like any serial device."""

import os
import selectors
import sys
import threading
from contextlib import suppress

from sysbus.live.interfaces import InterfaceError, cause
from sysbus.live.pacer import Pacer
from sysbus.live.ports.stream import CHUNK, POLL, Connect, OpenPort

_INSTEAD = "write serial: tcp:7000, or name one end of a pair of virtual serial ports"


def _forget_baud_rate(terminal: int) -> None:
    """Linux ignores parity here, and glibc refuses settings that change nothing: only one client could ask for it."""
    if sys.platform == "linux":
        import termios

        *flags, _, _, characters = termios.tcgetattr(terminal)
        termios.tcsetattr(terminal, termios.TCSANOW, [*flags, termios.B50, termios.B50, characters])


class TerminalPort(OpenPort):
    _ours: int
    _theirs: int
    _selector: selectors.BaseSelector
    _thread: threading.Thread

    def __init__(self, pacer: Pacer, connect: Connect, ending: threading.Event) -> None:
        super().__init__(pacer, connect, ending)
        if sys.platform == "win32":
            raise InterfaceError(f"Windows has no pseudo-terminals: {_INSTEAD}.")
        import tty

        try:
            # The client's end stays open here too, so that the terminal outlives each client.
            self._ours, self._theirs = os.openpty()
        except OSError as error:
            raise InterfaceError(f"No pseudo-terminal can be opened ({cause(error)}): {_INSTEAD}.") from None
        tty.setraw(self._theirs)  # Otherwise it would echo each answer back, and take an EOT as the end of the input.
        os.set_blocking(self._ours, False)
        self.address = os.ttyname(self._theirs)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._ours, selectors.EVENT_READ)
        self._thread = self._start(lambda: self._pump(self._read, self._send))

    def close(self) -> None:
        self._ending.set()
        self._thread.join()
        self._selector.close()
        os.close(self._ours)
        os.close(self._theirs)

    def _read(self) -> bytes:
        with suppress(BlockingIOError):  # A client can flush what it wrote.
            if self._selector.select(POLL):
                _forget_baud_rate(self._theirs)
                return os.read(self._ours, CHUNK)
        return b""

    def _send(self, data: bytes) -> None:
        if not self._ending.is_set():
            with suppress(BlockingIOError):  # As on a real line, what nobody reads is lost.
                os.write(self._ours, data)
