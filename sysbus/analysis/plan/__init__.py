"""The planner: the lowest bit rate, and identifiers with which every period is met and no timeout can expire."""

from dataclasses import dataclass, field

from sysbus.analysis.load import cable_bitrates
from sysbus.analysis.plan.advice import Lengthening, advise
from sysbus.analysis.plan.search import Search
from sysbus.analysis.plan.variants import Values
from sysbus.network.model import Network


@dataclass(frozen=True)
class Plan:
    bitrate: int | None  # None if nothing fits
    identifiers: Values = field(default_factory=dict)  # the parameters to change, in senders and their receivers
    advice: list[Lengthening] = field(default_factory=list)  # if nothing fits, for the highest bit rate allowed
    # Two senders shared an identifier. Only the file's `from` says whose receivers they are, so their timeouts
    # could not be heeded: plan again once this plan is in the file.
    provisional: bool = False


def plan(network: Network) -> Plan:
    search, bitrates = Search(network), cable_bitrates(network)
    for bitrate in bitrates:
        if (identifiers := search.at(bitrate)) is not None:
            return Plan(bitrate, identifiers, provisional=bool(search.contested))
    return Plan(None, advice=advise(network, bitrates[-1]) if bitrates else [])
