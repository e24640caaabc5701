"""What to lengthen where no bit rate and no order of identifiers will do."""

from bisect import bisect_left
from dataclasses import dataclass

from sysbus.analysis.plan.search import Search
from sysbus.analysis.plan.variants import with_periods, with_values
from sysbus.analysis.response import BLOCKING_BITS
from sysbus.analysis.startup import Monitor, Startup, safe_timeout
from sysbus.analysis.timing import Timing
from sysbus.analysis.traffic import Cyclic, Kind, Traffic
from sysbus.network.model import Network
from sysbus.wire.time import MS, bit_time

_LONGEST_PERIOD_MS = 50_000


@dataclass(frozen=True, slots=True)
class Lengthening:
    """A period or a timeout, in nanoseconds."""

    node: str
    what: str
    parameter: int | None  # None in an external node, and for SYNC
    line: int
    old: int
    new: int


def advise(network: Network, bitrate: int) -> list[Lengthening]:
    """Periods, and then timeouts, with which there is a plan at this bit rate. Empty if even that does not help."""
    periods = _periods(network, bitrate)
    if periods is None:
        return []
    advice = [
        Lengthening(
            frame.sender.name,
            f"{frame.channel} period",
            frame.pdo.time if frame.pdo else None,
            frame.period_line,
            frame.period or 0,
            period,
        )
        for frame, period in periods.items()
    ]
    return sorted(advice + _timeouts(with_periods(network, periods), bitrate), key=lambda each: each.line)


def _periods(network: Network, bitrate: int) -> dict[Cyclic, int] | None:
    """Raise the shortest periods, a millisecond at a time, and at the last step only as many as it takes."""
    clocks = {
        frame: frame.period
        for frame in sorted(Traffic(network).frames, key=lambda frame: (frame.pdo is None, -frame.identifier))
        if frame.period and not frame.trigger and (frame.kind is not Kind.NMT or frame.sender.external)
    }

    def raised(floor: int) -> dict[Cyclic, int]:
        return {frame: floor * MS for frame, period in clocks.items() if period < floor * MS}

    def fits(periods: dict[Cyclic, int]) -> bool:
        return Search(with_periods(network, periods)).at(bitrate, heed=lambda monitor: False) is not None

    if fits({}):
        return {}
    low, high = 0, 1
    while not fits(raised(high)):
        if high == _LONGEST_PERIOD_MS:
            return None
        low, high = high, min(2 * high, _LONGEST_PERIOD_MS)
    floor = bisect_left(range(high), True, low + 1, key=lambda floor: fits(raised(floor)))
    short, last_step = raised(floor - 1), list(raised(floor).items())
    count = bisect_left(range(len(last_step)), True, key=lambda count: fits(short | dict(last_step[:count])))
    return short | dict(last_step[:count])


def _timeouts(network: Network, bitrate: int) -> list[Lengthening]:
    def hopeful(monitor: Monitor) -> bool:
        return monitor.timeout - monitor.silence > (BLOCKING_BITS + monitor.frame.bits) * bit_time(bitrate)

    search = Search(network)
    values = search.at(bitrate, hopeful)
    if values is None:
        values = search.at(bitrate, lambda monitor: False)
    timing = Timing(Traffic(with_values(network, values or {})), bitrate)
    advice = []
    for monitor in Startup(timing).monitors():
        node, number = monitor.node, monitor.parameter
        gap = monitor.silence + (timing.response(monitor.frame) or 0)
        if monitor.timeout <= gap:
            name, safe = node.model.parameters[number].name, safe_timeout(gap) * MS
            advice.append(Lengthening(node.name, name, number, node.line_of(number), monitor.timeout, safe))
    return advice
