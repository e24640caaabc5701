import json
from fractions import Fraction

import pytest

import sysbus
from sysbus.analysis.load import show_percent
from sysbus.analysis.wording import rounded
from sysbus.network.reader import parse_network

# System-bus manual, 4.14.3: the load of one TxPDO in percent, at 1 to 10 ms.
TABLE = {
    1000: "14 7 4.7 3.5 2.8 2.3 2 1.8 1.6 1.4",
    500: "28 14 9.3 7 5.6 4.7 4 3.5 3.1 2.8",
    250: "56 28 18.7 14 11.2 9.3 8 7 6.2 5.6",
    125: "112 56 37.3 28 22.4 18.7 16 14 12.4 11.2",
    100: "140 70 46.7 35 28 23.3 20 17.5 15.6 14",
    50: "280 140 93.3 70 56 46.7 40 35 31.1 28",
}


def drives(kilobaud, periods):
    nodes = {f"d{n}": {"id": n + 1, "txpdo1": {"time": period}} for n, period in enumerate(periods)}
    return json.dumps({"bitrate": f"{kilobaud}k", "nodes": nodes})


def load_of(kilobaud, periods):
    return sysbus.bus_load(parse_network(drives(kilobaud, periods)))


@pytest.mark.parametrize("kilobaud", TABLE)
def test_the_sixty_cells_as_printed(kilobaud, cli, network_file):
    printed = cli("load", network_file(drives(kilobaud, range(1, 11)))).stdout
    cells = [line.split()[5] for line in printed.splitlines() if line.startswith("d")]
    assert list(map(Fraction, cells)) == list(map(Fraction, TABLE[kilobaud].split()))


def test_halves_round_up():
    assert [rounded(Fraction(text)) for text in ("0.25", "0.35", "1.75", "0.249")] == ["0.3", "0.4", "1.8", "0.2"]


def test_the_worksheet(network):
    load = sysbus.bus_load(
        network("""
        bitrate: 1000k
        nodes:
          one: {id: 1}
          eight: {id: 8, txpdo1: {time: 1}, txpdo2: {time: 1}, txpdo3: {time: 1}}
          nine: {id: 9, txpdo1: {time: 1}, txpdo2: {time: 1}, txpdo3: {function: off}}
          off the bus: {id: -1, txpdo1: {time: 1}}
        """)
    )
    assert (load.total_percent, load.wire_percent, load.verdict) == (70, 67.5, "OKAY")
    assert [each.load_percent for each in load.telegrams] == [14] * 5


@pytest.mark.parametrize(
    ("periods", "percent", "verdict"),
    [
        ([7] * 40, "80.0 %", "OKAY"),
        ([21] * 3 + [3] * 15 + [7] * 4, "80.0 %", "OKAY"),
        ([7] * 40 + [50000], "80.0003 %", "CRITICAL"),
        ([7] * 45, "90.0 %", "CRITICAL"),
        ([3] * 18 + [7] * 3, "90.0 %", "CRITICAL"),
        ([7] * 45 + [50000], "90.0003 %", "NOT POSSIBLE"),
    ],
)
def test_the_limits_are_exact(periods, percent, verdict):
    load = load_of(1000, periods)
    assert (show_percent(load.usage.judged), load.verdict) == (percent, verdict)


def test_short_sends_sync_and_nmt(network):
    load = sysbus.bus_load(
        network("""
        bitrate: 1000k
        nodes:
          plc: {model: external, master: true, repeat: 100 ms, sync: 2, sends: [{identifier: 60, time: 1, data: 00 00}]}
          drive: {id: 1, txpdo2: {function: sync, time: 50}}
        """)
    )
    assert [
        (each.node, each.channel, each.identifier, each.period_ms, each.load_percent) for each in load.telegrams
    ] == [
        ("plc", "Send1", 60, 1, 8),
        ("drive", "TxPDO2", 641, 2, 7),
    ]
    assert [each.channel for each in load.management] == ["NMT", "SYNC"]
    assert load.total_percent == 15
    assert load.usage.wire == Fraction("7.5") + Fraction("6.75") + Fraction("2.75") + Fraction("0.075")


def test_the_verdict_judges_the_wire_where_that_is_fuller(network):
    load = sysbus.bus_load(network("{bitrate: 50k, nodes: {a: {id: 0, parameters: {919: 1}}}}"))
    assert (load.total_percent, load.verdict) == (0, "NOT POSSIBLE")


def test_a_pdo_without_its_sync_is_never_sent(network):
    (telegram,) = sysbus.bus_load(network("{bitrate: 50k, nodes: {a: {id: 0, txpdo1: {function: sync}}}}")).telegrams
    assert (telegram.period_ms, telegram.load_percent, telegram.worst_response_us) == (None, 0, None)


def test_fields_are_attributes_and_keys():
    load = load_of(500, [8])
    assert load["total_percent"] == load.total_percent == dict(load)["total_percent"] == 3.5
    assert load["telegrams"][0]["worst_response_us"] == 540
    assert load.telegrams[0].slack_us == 7460
    with pytest.raises(KeyError):
        load["usage"]


def test_another_bit_rate():
    network = parse_network(drives(500, [8]))
    assert sysbus.bus_load(network, 250_000).total_percent == sysbus.bus_load(network, "250k").total_percent == 7
    with pytest.raises(ValueError, match="not a bit rate"):
        sysbus.bus_load(network, 20_000)
