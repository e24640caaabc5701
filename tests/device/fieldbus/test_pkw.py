import pytest

import sysbus
from tests.rig import Rig


@pytest.fixture
def rig():
    rig = Rig("""
        bitrate: 500k
        nodes:
          a: {id: 0, parameters: {412: 1, 480: [1, 2, 3, 4]}}
          five: {id: 5, parameters: {412: 1, 480: [1, 2, 3, 4]}}
          weg: {model: CFW100}
    """)
    rig.run(0.01)
    return rig


def ask(rig, text):
    return rig["a"].pkw(bytes.fromhex(text)).hex(" ").upper()


@pytest.mark.parametrize(("node", "name"), [("00", "a"), ("05", "five")])
def test_each_request_in_the_master_and_routed(rig, node, name):
    for request, reply in [
        ("11 74 00 {} 00 00 00 00", "11 74 00 {} 00 00 05 6E"),
        ("11 E1 00 {} 00 00 00 00", "21 E1 00 {} 00 00 03 E8"),
        ("22 08 00 {} 00 00 FF 9C", "12 08 00 {} 00 00 FF 9C"),
        ("31 E1 00 {} FF FF D1 20", "21 E1 00 {} FF FF D1 20"),
        ("61 E0 03 {} 00 00 00 00", "51 E0 03 {} 00 00 01 2C"),
        ("71 78 04 {} 00 00 00 0F", "41 78 04 {} 00 00 00 0F"),
        ("61 78 04 {} 00 00 00 00", "41 78 04 {} 00 00 00 0F"),
        ("81 E2 09 {} 00 00 11 62", "51 E2 09 {} 00 00 11 62"),
        ("00 00 00 {} 00 00 00 00", "00 00 00 {} 00 00 00 00"),
    ]:
        assert ask(rig, request.format(node)) == reply.format(node)
    read = rig[name].read
    assert [read(520), read(481), read(376, 4), read(482, 4), read(482, 3)] == [-1, -120, 1.5, 44.5, 25]


@pytest.mark.parametrize("node", ["00", "05"])
@pytest.mark.parametrize(
    ("head", "data", "code"),
    [
        ("13 E7 00", "00 00", 0),
        ("21 9B 00", "00 01", 1),
        ("22 08 00", "7F FF", 2),
        ("61 74 0A", "00 00", 3),
        ("61 9A 01", "00 00", 4),
        ("21 E0 00", "00 01", 5),
        ("32 08 00", "00 01", 5),
        ("10 1D 00", "00 00", 5),
        ("11 E4 00", "00 00", 101),
        ("21 74 00", "05 00", 106),
        ("11 E0 00", "00 00", 107),
        ("41 74 00", "00 00", 108),
    ],
)
def test_errors(rig, node, head, data, code):
    for name in ("a", "five"):
        rig[name].write(410, 0x0F)
    assert ask(rig, f"{head} {node} 00 00 {data}") == f"7{head[1:]} {node} 00 00 00 {code:02X}"


def test_only_a_routed_request_takes_time(rig):
    ask(rig, "11 74 00 00 00 00 00 00")
    assert ask(rig, "11 74 00 40 00 00 00 00") == "71 74 00 40 00 00 00 14"
    assert rig.sim.now == 0.01
    ask(rig, "11 74 00 05 00 00 00 00")
    assert [str(frame) for frame in rig.frames[-2:]] == ["605#4074010000000000", "585#427401006E050000"]
    assert 0 <= rig.sim.now - rig.frames[-1].time < 0.0001
    before = rig.sim.now
    assert ask(rig, "11 74 00 06 00 00 00 00") == "71 74 00 06 00 00 00 14"
    assert rig.sim.now - before == pytest.approx(0.1)


def test_what_cannot_be_asked(rig):
    with pytest.raises(ValueError, match="has 8 bytes, and this one has 7"):
        rig["a"].pkw(bytes(7))
    with pytest.raises(sysbus.ParameterError, match="weg has no Profibus"):
        rig["weg"].pkw(bytes(8))
    rig.do(node="a", power="off")
    with pytest.raises(sysbus.ParameterError, match="a has no power"):
        rig["a"].pkw(bytes(8))
