import pytest

import sysbus

NODES = """
bitrate: 500k
nodes:
  lead: {id: 0}
  old: {id: 1, model: ACT}
  fan: {id: 2, model: Agile}
  pump: {model: CFW100}
  plc: {model: external}
ports:
"""


def test_each_kind_of_port(network):
    ports = network(
        NODES
        + """\
  - {modbus-tcp: 5020, node: lead}
  - {Modbus-TCP: 0, nodes: [LEAD]}
  - {serial: PTY, nodes: [lead, pump]}
  - {serial: pty, node: old}
  - {serial: tcp:7000, nodes: fan}
  - {serial: "TCP:0", node: fan}
  - {serial: COM3, node: pump}
"""
    ).ports
    assert [(port.kind, port.place, port.nodes, port.line) for port in ports] == [
        ("modbus-tcp", 5020, ("lead",), 9),
        ("modbus-tcp", 0, ("lead",), 10),
        ("serial", "pty", ("lead", "pump"), 11),
        ("serial", "pty", ("old",), 12),
        ("serial", 7000, ("fan",), 13),
        ("serial", 0, ("fan",), 14),
        ("serial", "COM3", ("pump",), 15),
    ]


@pytest.mark.parametrize(
    ("port", "words"),
    [
        ("{modbus-tcp: 70000, node: lead}", "0..65535"),
        ("{modbus-tcp: 502, node: laed}", "did you mean 'lead'?"),
        ("{modbus-tpc: 502, node: lead}", "did you mean 'modbus-tcp'?"),
        ("{modbus-tcp: 502}", "the port has no node"),
        ("{modbus-tcp: 502, nodes: [lead, old]}", "belongs to one drive"),
        ("{modbus-tcp: 502, serial: pty, node: lead}", "either modbus-tcp or serial"),
        ("{modbus-tcp: 502, node: old}", "old is model ACT; use Modbus RTU"),
        ("{modbus-tcp: 502, node: fan}", "fan is model Agile; use VABus"),
        ("{modbus-tcp: 502, node: pump}", "pump is model CFW100; use Modbus RTU"),
        ("{modbus-tcp: 7000, node: lead}", "TCP port 7000 is taken by the port in line 9"),
        ("{serial: COM3, node: lead}", "'COM3' is taken by the port in line 10"),
        ("{node: lead}", "write serial: pty, or modbus-tcp: 5020"),
        ("{serial: 7001, node: lead}", "write tcp:7001"),
        ("{serial: 'tcp:0.0.0.0:7001', node: lead}", "--bind gives the host"),
        ("{serial: pty, nodes: []}", "needs a drive"),
        ("{serial: pty, nodes: [lead, Lead]}", "lead is named twice"),
        ("{serial: pty, nodes: [lead], node: old}", "keep one"),
        ("{serial: pty, nodes: [plc]}", "only drives have ports"),
        ("{serial: pty, nodes: [[lead]]}", "not a list"),
        ("pty", "takes a mapping"),
    ],
)
def test_a_mistake_is_one_problem_at_its_line(network, port, words):
    with pytest.raises(sysbus.NetworkError) as caught:
        network(NODES + f"  - {{serial: tcp:7000, node: lead}}\n  - {{serial: COM3, node: old}}\n  - {port}\n")
    (problem,) = caught.value.problems
    assert (problem.line, words in problem.message) == (11, True), problem


def test_the_limit(network):
    with pytest.raises(sysbus.NetworkError, match="more ports than the limit of 200"):
        network(NODES + "  - {serial: pty, node: lead}\n" * 201)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("ACT", {"Protocol Type": 395, "Watchdog Timer": 413}),
        ("Agile", {"VABus-CM Baud rate": 10, "VABus-X21 Node-ID": 1501, "VABus-X21 Watchdog Timer": 1502}),
    ],
)
def test_the_manuals_other_names_for_a_port_parameter(network, model, names):
    settings = ", ".join(f"{name}: 2" for name in names)
    node = network(f"nodes: {{a: {{id: -1, model: {model}, parameters: {{{settings}}}}}}}").nodes["a"]
    assert [node.setting(number) for number in names.values()] == [2] * len(names)


ONLY_PORTS = "ports: [{serial: pty, node: a}, {modbus-tcp: 0, node: a}]\nnodes: {a: {parameters: {394: 3}}, b: {%s}}"


@pytest.mark.parametrize("other", ["model: ACT", "model: CFW100"])
def test_a_file_that_is_only_about_field_buses_needs_no_id_and_no_bitrate(network, other):
    found = network(ONLY_PORTS % other)
    assert (found.nodes["a"].id, found.nodes["a"].setting(900), list(sysbus.check(found))) == (None, -1, [])


@pytest.mark.parametrize(
    "other", ["id: 1", "model: external", "termination: passive", "txpdo1: {time: 8}", "parameters: {904: 4000}"]
)
def test_beside_any_sign_of_a_system_bus_a_missing_id_is_an_error(network, other):
    with pytest.raises(sysbus.NetworkError, match="a: the node has no id"):
        network("bitrate: 500k\n" + ONLY_PORTS % other)
