"""The CFW100 (its Modbus RTU manual). Its worked telegrams are in fieldbus/test_manuals.py."""

import json

import pytest

import sysbus
from tests.device.fieldbus.masters import Master, drive, rtu


def cfw100(settings=""):
    """It accelerates at 60 Hz/s and brakes at 30 Hz/s, or by its second ramp at 6 and 3 Hz/s."""
    return Master(drive(f"134: 60, 100: 1, 101: 2, 102: 10, 103: 20, {settings}", "CFW100"))


def command(master, word, reference=0x1000, wait=5):
    master.ask(rtu(f"01 10 02 AA 00 02 04 {word:04X} {reference & 0xFFFF:04X}"), wait=wait)
    return shown(master)


def shown(master):
    return master["a"].read(680), master["a"].read(681)


@pytest.mark.parametrize(
    ("word", "reference", "status", "speed"),
    [
        (0x17, 2048, 0x1700, 2048),
        (0x17, -2048, 0x1300, -2048),
        (0x13, 2048, 0x1300, -2048),
        (0x13, -2048, 0x1700, 2048),
        (0x17, 0x7FFF, 0x1700, 8192),
        (0x17, 0, 0x1700, 0),
        (0x16, 2048, 0x1600, 0),
        (0x15, 2048, 0x1400, 0),
        (0x07, 2048, 0x0600, 0),
        (0x1E, 2048, 0x1F00, 683),
        (0x1F, 2048, 0x1700, 2048),
        (0x37, 2048, 0x1720, 2048),
    ],
)
def test_control_word_status_word_and_direction(word, reference, status, speed):
    assert command(cfw100(), word, reference) == (status, speed)


def test_13_bits_are_the_rated_frequency():
    master = cfw100("403: 50")
    command(master, 0x17, 2048)
    assert (master["a"].read(5), master["a"].read(681)) == (12.5, 2048)


def test_the_memory_map_starts_at_register_0():
    master = cfw100()
    command(master, 0x17, 4096, wait=0.25)
    assert master.pdu("03 00 00 00 04") == "03 08 00 00 00 1E 00 0F 00 0F"


def test_the_ramps():
    master = cfw100()
    assert command(master, 0x17, 8192, wait=0.5) == (0x1700, 4096)
    assert command(master, 0x37, 8192, wait=2.5) == (0x1720, 6144)
    assert command(master, 0x17, -8192, wait=1) == (0x1700, 2048)
    assert command(master, 0x17, -8192, wait=1) == (0x1300, -4096)
    assert command(master, 0x16, -8192, wait=0.5) == (0x1300, -2048)
    master.run(0.501)
    assert (*shown(master), master["a"].read(3)) == (0x1200, 0, 0)
    command(master, 0x17)
    assert command(master, 0x15, wait=0) == (0x1400, 0)


def test_the_sources_decide_who_commands():
    assert command(cfw100("220: Always Remote"), 0x07) == (0x1700, 4096)
    assert command(cfw100("220: Always Local"), 0x17) == (0x0600, 0)
    assert command(cfw100("221: Serial, 223: Always Reverse, 224: Serial"), 0x07) == (0x0300, -4096)
    assert command(cfw100("222: Keypad, 121: 15, 105: 1"), 0x17) == (0x1720, 2048)


@pytest.mark.parametrize(
    ("request_", "answer"),
    [
        ("04 02 A8 00 04", "04 08 06 00 00 00 00 00 00 00"),
        ("03 02 A8 00 05", "83 02"),
        ("03 02 A8 00 00", "83 03"),
        ("03 00 00 00 1D", "83 02"),
        ("03 00 00 00 1E", "83 03"),
        ("06 02 A8 00 01", "86 03"),
        ("06 01 39 00 06", "86 03"),
        ("10 00 64 00 02 04 00 32 00 00", "90 03"),
        ("10 00 64 00 05 0A" + " 00 32" * 5, "90 02"),
        ("10 00 64 00 1C 38" + " 00 32" * 28, "90 03"),
        ("08 00 0A 00 00", "88 01"),
        ("64 00 64", "E4 01"),
        ("2B 0E 04 01", "2B 0E 04 81 00 00 01 01 06 43 46 57 31 30 30"),
        ("2B 0E 04 03", "AB 02"),
        ("2B 0E 02 00", "AB 03"),
        ("2B 0D 01 00", "AB 01"),
    ],
)
def test_functions_and_exceptions(request_, answer):
    master = cfw100()
    assert master.pdu(request_) == answer
    assert master["a"].read(100) == 1


def test_the_port_is_set_up_only_at_a_standstill():
    master = cfw100()
    command(master, 0x17)
    assert master.pdu("06 01 34 00 02") == "86 03"
    command(master, 0x16)
    assert master.pdu("06 01 34 00 02") == "06 01 34 00 02"
    assert master.pdu("03 01 34 00 01", address=2) == "03 02 00 02"


def test_it_shares_a_line_and_its_broadcasts_with_an_acu():
    master = Master("nodes: {a: {model: CFW100}, b: {id: -1, parameters: {395: 2, 1376: 2}}}")
    assert master.pdu("06 02 AB 10 00", address=0) == ""
    assert [master.pdu("03 02 AB 00 01"), master.pdu("03 01 74 00 01", 2)] == ["03 02 10 00", "03 02 05 6E"]


@pytest.mark.parametrize(
    ("action", "soon", "at_last", "word"),
    [
        (0, (0x1380, -4096), (0x1380, -4096), 0x13),
        (1, (0x1380, -2048), (0x1280, 0), 0x12),
        (2, (0x1080, 0), (0x1080, 0), 0x11),
        (3, (0x0380, -2048), (0x0680, 0), 0x03),
        (4, (0x0380, -4096), (0x0380, -4096), 0x03),
        (5, (0x9000, 0), (0x9000, 0), 0x13),
    ],
)
def test_each_reaction_to_the_watchdog(action, soon, at_last, word):
    master = cfw100(f"313: {action}, 314: 1.5")
    master.run(10)
    assert command(master, 0x13, wait=1.499) == (0x1300, -4096)
    master.run(0.501)
    assert shown(master) == soon
    master.run(10)
    assert (shown(master), master["a"].read(682), master["a"].read(316)) == (at_last, word, 2)

    # The first telegram still shows the alarm, and ends it. The fault stays until it is reset.
    alarm_and_fault = ("03 04 00 00 00 E4",) * 2 if action == 5 else ("03 04 00 80 00 00", "03 04 00 00 00 00")
    assert (master.pdu("03 00 30 00 02"), master.pdu("03 00 30 00 02")) == alarm_and_fault
    assert command(master, 0x92, wait=1.1) == (0x1200, 0)
    assert master["a"].read(316) == 1


def test_a_power_cycle_clears_the_commands_and_the_watchdog():
    master = cfw100("313: 5, 314: 1")
    command(master, 0x17, wait=0.9)
    master.do(node="a", power="off")
    assert master.pdu("03 02 A8 00 01") == ""
    master.do(node="a", power="on")
    master.run(5)
    assert shown(master) == (0x0600, 0)


def test_its_faults_are_decimal(simulate):
    sim = simulate("nodes: {pump: {model: CFW100}}")
    for fault in ("F070", 70):
        sim.do(node="pump", fault=fault)
        assert (sim["pump"].read("Present Fault"), sim.result().nodes["pump"].fault) == (70, "F070")
        sim.do(node="pump", acknowledge=True)
        assert sim["pump"].read("P049") == 0
    with pytest.raises(sysbus.NetworkError, match="F and three digits"):
        sim.do(node="pump", fault="F2201")


def test_its_parameter_30_is_no_configuration(network):
    line = network("nodes: {pump: {model: CFW100, parameters: {30: hot}}}\nports: [{serial: COM3, node: pump}]")
    assert [finding.rule for finding in sysbus.check(line)] == ["unknown-parameter"]
    pump = sysbus.Simulation(line)["pump"]
    pump.write(30, "cold")
    assert (pump.read(30), pump.read(403)) == ("cold", 60)


def test_a_run_shows_and_watches_it(cli, network_file, tmp_path):
    path = network_file("""
        nodes: {pump: {model: CFW100}, fan: {model: CFW100}, spare: {model: CFW100, power_on: 1 min}}
        scenario:
          - {at: 1 s, node: pump, write: {P683: -4096, P682: 0x17}}
          - {at: 2 s, node: fan, fault: F228}
    """)
    table = tmp_path / "speed.csv"
    result = cli("run", path, "--watch", "pump.P681", "--csv", table)
    rows = [line.split() for line in result.stdout.splitlines()]
    assert ["pump", "running", "0x1300", "-30.00", "Hz"] in rows
    assert ["fan", "fault", "0x8400", "0.00", "Hz", "F228"] in rows
    assert table.read_text(encoding="utf-8-sig").splitlines()[-1].endswith(",-4096")
    nodes = json.loads(cli("run", path, "--format", "json").stdout)["nodes"]
    assert [(node["nmt"], node["fault"]) for node in nodes.values()] == [(None, None), (None, "F228"), (None, None)]
