"""A tool on the bus: it sends any frame, in order, and acknowledges the frames of others."""

from sysbus.device.ports import Report
from sysbus.sim.bus import Bus, Frame
from sysbus.sim.controller import Controller
from sysbus.wire.frame import Telegram
from sysbus.wire.time import SECOND


class Tool:
    def __init__(self, bus: Bus, report: Report) -> None:
        self._bus = bus
        controller = Controller(bus, None, report)
        self._mailbox = controller.mailbox(room=None)
        controller.open(bus.bitrate)

    @property
    def queued(self) -> int:
        """How many of its frames have yet to be sent."""
        return self._mailbox.queued

    def send(self, telegram: Telegram) -> None:
        now = self._bus.clock.now
        if telegram.fd:  # It shows in the trace, but a classic bus has no time to give it.
            for tap in self._bus.taps:
                tap(Frame(now / SECOND, telegram.identifier, telegram.data, None, telegram.extended, fd=True))
        else:
            self._mailbox.enqueue(telegram, now)
