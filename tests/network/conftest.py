import textwrap

import pytest

from sysbus.network.problems import NetworkError
from sysbus.network.reader import parse_network

LINE = """\
bitrate: 500k
nodes:
  lead: {id: 0, txpdo1: {word1: 740}}
  plc: {model: external}
  spare: {id: -1}
  pump: {id: 5}
"""


@pytest.fixture
def problems():
    """Every problem of a text, as `line: node: message`."""

    def read(text):
        with pytest.raises(NetworkError) as caught:
            parse_network(textwrap.dedent(text).lstrip("\n"), "f")
        return [line.removeprefix("f:").strip() for line in str(caught.value).splitlines()]

    return read


@pytest.fixture
def with_node():
    """A file that ends in the node `n`, whose keys begin in line 8."""
    return lambda keys: f"{LINE}  n:\n{textwrap.indent(keys, '    ')}\n"


@pytest.fixture
def with_step():
    """A file with one step, in line 8."""
    return lambda step: f"{LINE}scenario:\n  - {{{step}}}\n"
