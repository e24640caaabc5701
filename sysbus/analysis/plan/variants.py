"""A network with some values changed, for trying them out."""

from collections.abc import Mapping
from dataclasses import replace

from sysbus.analysis.traffic import Cyclic, Kind
from sysbus.catalog import channels
from sysbus.network.model import Network, Node, Setting
from sysbus.wire.time import MS

Values = Mapping[tuple[str, int], int]  # by a node's name and a parameter's number


def _with_setting(node: Node, number: int, value: int) -> Node:
    return replace(node, settings={**node.settings, number: Setting((value,), node.line_of(number))})


def with_values(network: Network, values: Values) -> Network:
    nodes = dict(network.nodes)
    for (name, number), value in values.items():
        nodes[name] = _with_setting(nodes[name], number, value)
    return replace(network, nodes=nodes)


def with_periods(network: Network, periods: Mapping[Cyclic, int]) -> Network:
    """The periods are whole milliseconds, in nanoseconds."""
    nodes = dict(network.nodes)
    for frame, period in periods.items():
        node = nodes[frame.sender.name]
        external = node.external
        if external is None:
            node = _with_setting(node, frame.pdo.time if frame.pdo else channels.SYNC_TIME, period // MS)
        elif frame.kind is Kind.SEND:
            sends = (
                replace(send, period=period) if frame.channel == f"Send{number}" else send
                for number, send in enumerate(external.sends, 1)
            )
            node = replace(node, external=replace(external, sends=tuple(sends)))
        elif frame.kind is Kind.SYNC:
            node = replace(node, external=replace(external, sync=period))
        else:
            node = replace(node, external=replace(external, repeat=period))
        nodes[node.name] = node
    return replace(network, nodes=nodes)
