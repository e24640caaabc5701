import pytest

from sysbus.catalog.facts import Origin, Type
from sysbus.network.reader import parse_network


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("id: 010", {900: 10}),
        ("id: 08", {900: 8}),
        ("parameters: {Node-ID: 9}", {900: 9, 903: 7}),
        ("ID: 1\nTxPDO1: {Function: OFF}", {930: 0}),
        ("id: 1\ntxpdo2:", {932: 1}),
        ("id: 1\nparameters: {930: 2}\ntxpdo1: {word1: 740}", {930: 2}),
        ("id: 1\nparameters: {931: 20}\ntxpdo1: {time: 0.02 s}", {931: 20}),
        ("id: 1\nparameters: {903: 5}", {903: 5}),
        ("id: 1\nparameters:\n  480: 25,5", {480: 2550}),
        ("id: 1\nparameters: {480: 25,481: 30}", {480: 2500, 481: 3000}),
        ("id: 1\nparameters: {480: [5,10,20,40]}", {480: 500}),
        ("id: 1\nparameters: {99: 62, 137: 4000}", {99: 62, 137: 4000}),
        ("id: 1\nparameters: {30: 110, 392: DC-Brake}", {392: 1}),
        ("id: 1\nrxpdo1: {from: LEAD.TxPDO1}", {924: 384}),
        ("id: 1\nrxpdo1: {from: pump.txpdo3}", {924: 901}),
        ("id: 1\nrxpdo1: {from: lead.txpdo1, identifier: 384}", {924: 384}),
        *((f"id: 1\ntxpdo1: {{identifier: {text}}}", {925: 385}) for text in ("0x181", "181h", '"385"', "385.0")),
    ],
)
def test_settings(with_node, keys, expected):
    settings = parse_network(with_node(keys)).nodes["n"].settings
    assert {number: settings[number].values[0] for number in expected} == expected


@pytest.mark.parametrize(
    ("keys", "line", "cause"),
    [
        ("model: ACT", 7, "has no id"),
        ("id: 64", 8, "Node-ID 900 is 64; the range is -1..63"),
        ("node_id: 1", 8, "did you mean 'id'?"),
        ("id: 1\ntxpdo1: {cob-id: 400}", 9, "did you mean 'identifier'?"),
        ("id: 1\nparameters:\n480: 5", 10, "indent it under parameters:"),
        ("id: 1\nparameters:\n  txpdo1: {time: 8}", 10, "a key of the node"),
        ("id: 1\nparameters:\n  420: 5, 10, 20, 40", 10, "such as [5, 10, 20, 40]"),
        ("id: 1\nparameters: {Baud Rate: 500k}", 9, "that of the system bus is Baud-Rate 903"),
        ("id: 1\nparameters: {Fixed Frequency: 5}", 9, "did you mean 'Fixed Frequency 1'?"),
        ("idd: 1", 8, "did you mean 'id'?"),
        ("id: 1\nid: 2", 9, "id is given twice, in line 8 and in line 9"),
        ("id: 1\ntxpd01: {time: 8}", 9, "did you mean 'txpdo1'?"),
        ("id: 1\nmodel: ACX\nparameters: {nonsense: 1}", 9, "unknown model 'ACX'"),
        ("modle: external\nsync: 10", 8, "did you mean 'model'?"),
        ("master: true\nsync: 10", 8, "add model: external"),
        ("id: 1\ntermination: yes", 9, "write none, passive or active"),
        ("id: 1\npower_on: 2", 9, "needs a unit"),
        ("id: 1\ninputs: {MFI1A: 5 V}", 9, "in percent"),
        ("id: 1\ninputs: {STOA: on, S1IND: off}", 9, "S1IND is given twice"),
        ("id: 1\nmodel: ACT\ninputs: {STOB: on}", 10, "unknown ACT terminal 'STOB'"),
        ("id: 1\nrxpdo1: {timeout: 70000}", 9, "RxPDO1 Timeout 941 is 70000 ms; the range is 0..60000"),
        ("id: 1\ntxpdo1: {time: 0}", 9, "the range is 1..50000"),
        ("id: 1\ntxpdo1: {time:8}", 9, "a space is missing after the colon"),
        ("id: 1\ntxpdo1: off", 9, "takes a mapping"),
        ("id: 1\nrxpdo1: {function: off}", 9, "the choices are 0 (Controlled by time), 1 (Controlled by SYNC)"),
        ("id: 1\nrxpdo1: {from: laed.txpdo1}", 9, "did you mean 'lead'?"),
        ("id: 1\nrxpdo1: {from: lead}", 9, "such as lead.txpdo1"),
        ("id: 1\nrxpdo1: {from: lead.rxpdo1}", 9, "did you mean 'txpdo1'?"),
        ("id: 1\nrxpdo1: {from: plc.txpdo1}", 9, "give the identifier"),
        ("id: 1\nrxpdo1: {from: spare.txpdo1}", 9, "not on the system bus"),
        ("id: 1\nparameters: {924: 400}\nrxpdo1: {from: lead.txpdo1}", 10, "to 384, but parameters in line 9 sets it"),
        ("id: 1\nparameters: {900: 2}", 8, "id in line 8 sets Node-ID 900 to 1, but parameters in line 9 sets it to 2"),
        ("id: 1\nparameters:\n  480: 1\n  Fixed Frequency 1: 1", 11, "480 is given twice, in line 10 and in line 11"),
        ("id: 1\nparameters: {Fixed Frequncy 1: 5}", 9, "did you mean 'Fixed Frequency 1'?"),
        ("id: 1\nparameters: {480: 25.555}", 9, "has two decimals"),
        ("id: 1\nparameters: {480: [2,5, 10]}", 9, "decimal comma"),
        ("id: 1\nparameters: {480: [2,5, 10, 20]}", 9, "decimal comma"),
        ("id: 1\nparameters: {480: [1, 2, 3]}", 9, "four data sets"),
        ("id: 1\nparameters: {931: [1, 2, 3, 4]}", 9, "no data sets"),
        ("id: 1\nparameters:\n  480:", 10, "the value is missing"),
        ("id: 1\nparameters: {241: 5}", 9, "read-only"),
        ("id: 1\nparameters: {392: 1, 30: 210}", 9, "cannot be 1 (DC-Brake) in configuration 210"),
        ("id: 1\nparameters: {4711: 1e10}", 9, "the range is"),
        ("model: external\nid: 0", 9, "master: true"),
        ("model: external\nparameters: {480: 1}", 9, "has no parameters"),
        ("model: external\nstart: 1 s", 9, "add master: true"),
        ("model: external\nmaster: true\nrepeat: 5", 10, "needs a unit"),
        ("model: external\nsync: 1 ns", 9, "too short"),
        ("model: external\nreceives: [0x800]", 9, "0..2047"),
        ("model: external\nsends: [{identifier: 1}]", 9, "has no time"),
        ("model: external\nsends: [{identifier: 1, function: sinc}]", 9, "did you mean 'sync'?"),
        ("model: external\nsends: [{identifier: 1, function: sync, time: 5}]", 9, "has no time"),
        ("model: external\nsends: [{identifier: 1, time: 5, data: 123}]", 9, "two hexadecimal digits"),
        ("model: external\nsends: [{identifier: 1, time: 5, data: [15, 0]}]", 9, "decimal or hexadecimal"),
        ("model: external\nsends: [{identifier: 1, time: 5, data: 000000000000000000}]", 9, "up to 8 bytes"),
    ],
)
def test_one_mistake_is_one_problem(with_node, problems, keys, line, cause):
    [problem] = problems(with_node(keys))
    assert problem.startswith(f"{line}: n: ")
    assert cause in problem


@pytest.mark.parametrize(
    ("value", "type", "decimals", "values"),
    [
        ("65535", Type.UINT, 0, (65535,)),
        ("-1", Type.INT, 0, (-1,)),
        ("70000", Type.LONG, 0, (70000,)),
        ("2.50 A", Type.LONG, 2, (250,)),
        ("23.309999999999995", Type.LONG, 2, (2331,)),
        ("[1, 2.5, -3, 4]", Type.LONG, 1, (10, 25, -30, 40)),
        ("Hall 3", Type.STRING, 0, ("Hall 3",)),
    ],
)
def test_an_unknown_parameter_is_stored_as_given(with_node, value, type, decimals, values):
    node = parse_network(with_node(f"id: 1\nparameters: {{4711: {value}}}")).nodes["n"]
    parameter = node.model.parameters[4711]
    assert (parameter.origin, parameter.type, parameter.decimals) == (Origin.UNKNOWN, type, decimals)
    assert (node.settings[4711].values, parameter.datasets) == (values, len(values) == 4)


@pytest.mark.parametrize("data", ["0010", "00 10", "0x0010", "'00,10'", "[0, 0x10]"])
def test_data_are_hexadecimal(with_node, data):
    network = parse_network(with_node(f"model: external\nsends: [{{identifier: 1, time: 5, data: {data}}}]"))
    assert network.nodes["n"].external.sends[0].data == b"\x00\x10"


@pytest.mark.parametrize("name", ["no", "on", "null", "010", "Förderband 1", "<b>", "=1+1", "'[red]'", "M1.2"])
def test_a_name_stays_text(name):
    text = name.strip("'")
    network = parse_network(
        f"bitrate: 1M\nnodes:\n  rx: {{id: 1, rxpdo1: {{from: '{text}.txpdo1'}}}}\n  {name}: {{id: 2}}\n"
        f"scenario: [{{at: 0, node: {name}, power: on}}]"
    )
    assert list(network.nodes) == ["rx", text]
    assert (network.nodes["rx"].setting(924), network.scenario[0].node) == (386, text)


def test_all_problems_come_together_in_line_order_and_without_echoes(problems):
    found = problems("""
        scenario:
          - {at: 4, node: odd, write: {whatever: 1}}
          - {at: 0, node: high, nmt: stop}
        bitrate: 800k
        nodes:
          high: {id: 99}
          odd: {model: toaster}
          rx:
            id: 1
            rxpdo1: {from: high.txpdo1, identifier: 400}
            rxpdo2: {from: odd.txpdo1}
          RX: {id: 2}
    """)
    assert [problem.split(":")[0] for problem in found] == ["2", "4", "6", "7", "12"]


@pytest.mark.parametrize(
    ("declaration", "cause"),
    [
        ("4200: {name: Pull}", "has no type"),
        ("4200: {name: Pull, type: float}", "unknown type"),
        ("4200: {name: Pull, type: int, min: 5, max: 1}", "min above its max"),
        ("4200: {name: Pull, type: uint, decimals: 2, max: 1000}", "the range is 0.00..655.35"),
        ("4200: {name: Pull, type: int, max: 5, default: 6}", "the range is -32768..5"),
        ("4200: {name: Pull, link: true}", "write Boolean, word"),
        ("4201: {name: pull, type: int}, 4200: {name: Pull, type: int}", "already the name of parameter 4201"),
        ("900: {name: Pull, type: string}", "the catalog has Node-ID 900 already"),
    ],
)
def test_a_bad_declaration_is_not_reported_again_at_its_use(with_node, problems, declaration, cause):
    [problem] = problems(with_node("id: 1\nparameters: {Pull: -2.5}") + f"declare: {{parameters: {{{declaration}}}}}")
    assert problem.startswith("10: ")
    assert cause in problem


def test_a_declaration_keeps_working_once_the_catalog_has_the_number(with_node):
    declare = "declare: {parameters: {480: {name: Creep, type: long, decimals: 2}}}"
    node = parse_network(with_node("id: 1\nparameters: {Creep: 2}") + declare).nodes["n"]
    assert (node.setting(480), node.model.parameters[480].origin) == (200, Origin.CATALOG)


def test_own_keys_win_over_merged_ones_in_any_spelling(network):
    nodes = network("""
        bitrate: 500k
        x-a: &a {480: 1, 481: 1, 482: 1}
        x-b: &b {<<: *a, Fixed Frequency 2: 2}
        x-c: &c {P481: 3, 482: 3, 483: 3}
        nodes:
          n: {id: 1, parameters: {<<: [*b, *c], fixed frequency 1: 4}}
    """).nodes
    assert [(nodes["n"].setting(n), nodes["n"].line_of(n)) for n in range(480, 484)] == [
        (400, 6),
        (200, 3),
        (100, 2),
        (300, 4),
    ]


def test_a_mistake_under_an_anchor_is_reported_once(problems):
    found = problems("""
        bitrate: 500k
        .drive: &drive {parameters: {480: 5000}}
        nodes: {a: {<<: *drive, id: 1}, b: {<<: *drive, id: 2}}
    """)
    assert found == ["2: a: Fixed Frequency 1 480 is 5000.00 Hz; the range is -999.99..999.99"]


@pytest.mark.parametrize(
    ("keys", "link"),
    [
        ("link: long", "long"),
        ("link: uint", "word"),
        ("type: long, link: true", "long"),
        ("type: uint, link: true", "word"),
        ("type: boolean, link: true", "Boolean"),
        ("type: boolean, link: boolean", "Boolean"),
        ("type: word, link: word", "word"),
        ("type: uint, link: false", None),
    ],
)
def test_the_ways_to_declare_a_link(with_node, keys, link):
    declare = f"declare: {{parameters: {{4200: {{name: Pull, datasets: 4, {keys}}}}}}}"
    parameter = parse_network(with_node("id: 1") + declare).nodes["n"].model.parameters[4200]
    assert (parameter.link, parameter.type, parameter.datasets) == (link, Type.UINT, True)


@pytest.mark.parametrize(
    "declaration",
    ["parameters: {1203: {name: Pull, type: int, decimals: 1}}", "sources: {606: {name: Pull, type: word}}"],
)
def test_a_declaration_that_no_inverter_of_the_file_can_take_is_refused(with_node, problems, declaration):
    [problem] = problems(with_node("id: 1") + f"declare: {{{declaration}}}")
    assert problem.startswith("9: the catalog has")
    model = parse_network(with_node("id: 1\nmodel: ACT") + f"declare: {{{declaration}}}").nodes["n"].model
    assert "Pull" in [fact.name for fact in (*model.parameters.values(), *model.sources.values())]


def test_off_survives_a_tool_that_writes_it_as_false(with_node):
    assert parse_network(with_node("id: 1\ntxpdo1: {function: false}")).nodes["n"].setting(930) == 0


def test_a_place_for_anchors_is_offered(problems):
    [problem] = problems("bitrate: 500k\ndefaults: &d {model: ACT}\nnodes: {a: {<<: *d, id: 1}}")
    assert "did you mean 'templates'" in problem
