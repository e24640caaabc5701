"""Tells an interface's echo of our own frame from a frame of somebody else."""

import threading
import time
import uuid
from collections import deque

import can

from sysbus.catalog import channels
from sysbus.wire.frame import Telegram

_ECHO_TIME = 1.0  # seconds within which an echo comes
_MOST_EXPECTED = 256


class Echoes:
    def __init__(self, interface: str) -> None:
        self._interface = interface
        # udp_multicast returns every frame to its sender, and carries the channel field along: that is our mark.
        self.mark = f"sysbus-{uuid.uuid4().hex[:8]}" if interface == "udp_multicast" else None
        self._by_content = interface not in ("socketcan", "socketcand", "sysbus", "udp_multicast", "virtual")
        self._expected: deque[tuple[Telegram, float]] = deque(maxlen=_MOST_EXPECTED)
        self._seen_one = False
        self._lock = threading.Lock()

    def expect(self, telegram: Telegram, from_node: bool) -> None:
        """Call it before sending. An adapter's driver may echo without saying so.

        Nobody else sends a node's telegram. But another tool may well repeat an NMT command or a client's frame, so
        those are taken for echoes only on an interface that has echoed before.
        """
        if self._by_content and (self._seen_one or (from_node and telegram.identifier != channels.NMT.base)):
            with self._lock:
                self._expected.append((telegram, time.monotonic() + _ECHO_TIME))

    def is_echo(self, message: can.Message, telegram: Telegram) -> bool:
        if self._interface == "socketcan":
            return False  # The kernel keeps our own frames from us, and `is_rx` is False for all of this machine's.
        if self.mark:
            return message.channel == self.mark
        return not message.is_rx or (self._by_content and self._was_expected(telegram))

    def _was_expected(self, telegram: Telegram) -> bool:
        now = time.monotonic()
        with self._lock:
            while self._expected and self._expected[0][1] < now:
                self._expected.popleft()
            for entry in self._expected:
                if entry[0] == telegram:
                    self._expected.remove(entry)
                    self._seen_one = True
                    return True
        return False
