"""Arbitration, timing, and the ways in which the bus fails (ISO 11898-1; system-bus manual, 4.12)."""

import pytest

from tests.rig import Rig, slave

OKAY, WARNING, BUS_OFF = 1, 2, 3
PAIR = """
    bitrate: 500k
    nodes:
      m: {id: 0, parameters: {989: 1}}
      a: {id: 1, txpdo1: {time: 10}}
      b: {id: 2, rxpdo1: {from: a.txpdo1, timeout: 50}}
"""


def senders(*sends, bitrate="1000k"):
    """One external node for each list of telegrams, and one that only acknowledges."""
    nodes = "".join(f"  n{index}: {{model: external, sends: [{each}]}}\n" for index, each in enumerate(sends))
    return Rig(f"bitrate: {bitrate}\nnodes:\n{nodes}  listener: {{model: external}}")


def started(text=PAIR):
    rig = Rig(text)
    rig.until(4)
    return rig


def test_the_lowest_identifier_goes_first_and_each_frame_takes_its_bits():
    rig = senders(
        '{identifier: 0x701, time: 9, data: "00"}',
        '{identifier: 0x601, time: 9, data: "4074010000000000"}, {identifier: 0x80, time: 9, data: ""}',
        '{identifier: 0x181, time: 9, data: "0123456789ABCDEF"}',
    )
    rig.run(0.001)
    assert [(frame.identifier, round(frame.time * 1e6), frame.sender) for frame in rig.frames] == [
        (0x080, 51, "n1"),
        (0x181, 51 + 115, "n2"),
        (0x601, 51 + 115 + 122, "n1"),
        (0x701, 51 + 115 + 122 + 59, "n0"),
    ]
    result = rig.sim.result()
    assert result.load_percent == pytest.approx(34.7)
    assert [telegram.max_response_us for telegram in result.telegrams] == [51, 166, 288, 347]


def test_a_frame_on_the_wire_is_not_interrupted():
    rig = senders("{identifier: 0x181, time: 9}")
    rig.run(0.000001)
    rig.send("080#")
    assert [(str(frame), round(frame.time * 1e6)) for frame in rig.frames] == [
        ("181#0000000000000000", 126),
        ("080#", 177),
    ]


def test_a_telegram_that_still_waits_is_overwritten():
    rig = senders("{identifier: 0x181, time: 2}", "{identifier: 0x182, time: 10}", bitrate="50k")  # 2.52 ms a frame
    rig.run(0.1009)
    first, starved = rig.sim.result().telegrams
    assert (first.count, first.overruns, starved.count, starved.overruns) == (40, 10, 0, 10)
    assert rig.sim.result().load_percent == 100


def test_a_sync_controlled_telegram_is_due_when_its_sync_was():
    rig = slave("txpdo1: {function: sync}", started=True)
    rig.send("080#")
    assert {t.identifier: t.max_response_us for t in rig.sim.result().telegrams}[0x181] == 2 * (51 + 126)


def test_a_lone_node_repeats_its_frame_and_goes_no_further_than_error_passive():
    rig = Rig("bitrate: 50k\nnodes: {a: {id: 1}, late: {id: 2, power_on: 2 s}}")
    assert rig.run(1.9) == []
    result = rig.sim.result()
    assert result.load_percent == 100
    assert result.error_frames > 1000
    assert (rig["a"].read(979), rig["a"].read(260)) == (WARNING, 0)
    assert rig.run(0.2) == ["701#00", "702#00"]


def test_a_pulled_cable_trips_the_receiver_one_timeout_after_the_last_telegram():
    rig = started()
    rig.do(node="a", cable=False)
    assert rig.run(1) == ["082#0010800000000122"]
    tripped = next(event for event in rig.sim.result().events if event.topic == "fault")
    assert (tripped.node, tripped.time_s) == ("b", pytest.approx(rig.times(0x181)[-1] + 0.05, abs=1e-9))
    assert (rig["a"].read(979), rig["a"].read(260)) == (WARNING, 0)
    rig.do(node="a", cable=True)
    assert len(rig.run(1)) >= 100
    assert rig["a"].read(979) == OKAY


def test_a_node_without_its_cable_hears_nothing():
    rig = started()
    rig.do(node="b", cable=False)
    rig.run(0.1)
    assert rig["b"].read(260) == 0x2201
    assert rig.times(0x82) == []


@pytest.mark.parametrize("action", ["power", "cable"])
def test_a_frame_whose_sender_goes_away_halfway_does_not_arrive(action):
    rig = senders("{identifier: 0x181, time: 9}")
    rig.run(0.00005)
    rig.do(node="n0", **{action: False})
    assert rig.run(0.1) == []
    assert rig.sim.result().error_frames == 1


@pytest.mark.parametrize(("attempts", "state"), [(12, OKAY), (13, WARNING), (31, WARNING)])
def test_each_error_counts_8_and_each_success_takes_1_off(attempts, state):
    rig = slave()
    rig.do(node="a", corrupt=attempts)
    assert rig.send("601#4074010200000000", wait=0.02) == ["581#427401026E050000"]
    assert (rig["a"].read(979), rig["a"].read(260), rig.sim.result().error_frames) == (state, 0, attempts)


def test_bus_off_and_the_recovery():
    rig = started()
    rig.do(node="a", corrupt=32)
    while rig["a"].read(979) != BUS_OFF:
        assert rig.run(0.000001) == []
    went_off = rig.sim.now
    assert rig["a"].read(260) == 0x2210
    assert rig.run(0.01) == ["701#00", "081#0010800000001022"]
    assert rig.times(0x701)[-1] - went_off == pytest.approx((128 * 11 + 59) * 2e-6, abs=2e-6)
    assert [rig["a"].read(number) for number in (978, 979, 260)] == [1, OKAY, 0x2210]
    assert rig.until(7.005)[-2:] == ["000#0100", "181#0000000000000000"]


def test_the_master_starts_again_after_its_own_bus_off():
    rig = started(PAIR.replace("989: 1}", "989: 1}, txpdo1: {time: 10}"))
    rig.do(node="m", corrupt=32)
    rig.until(7.4)
    assert (rig["m"].read(260), rig["m"].read(978)) == (0x2210, 1)
    rig.until(7.6)
    assert rig["m"].read(978) == 2


def test_two_senders_with_one_identifier_destroy_the_frame_until_they_are_error_passive():
    rig = senders('{identifier: 400, time: 900, data: "02"}', '{identifier: 400, time: 900, data: "01"}')
    assert rig.run(0.1) == ["190#01", "190#02"]
    assert rig.sim.result().error_frames == 16


def test_two_senders_with_the_same_data_make_one_frame():
    rig = senders("{identifier: 400, time: 900}", "{identifier: 400, time: 900}")
    assert rig.run(0.1) == ["190#0000000000000000"]
    assert rig.sim.result().error_frames == 0


def test_a_node_at_the_wrong_bit_rate_understands_nothing_and_disturbs_the_others():
    rig = started(PAIR + "      wrong: {id: 3, parameters: {903: 6}}")
    assert {frame.sender for frame in rig.frames} == {"m", "a", "b"}
    assert (rig["wrong"].read(978), rig["wrong"].read(260)) == (1, 0x2210)
    assert (rig["b"].read(978), rig["b"].read(260)) == (2, 0)
    assert any("error passive" in text for text in rig.events("b"))


def test_noise_destroys_frames_at_its_rate_and_they_are_sent_again():
    rig = senders("{identifier: 0x181, time: 1}")
    rig.do(noise=0.0005)
    rig.run(4.9999)
    result = rig.sim.result()
    assert result.frames == 5000
    assert result.error_frames / (result.frames + result.error_frames) == pytest.approx(1 - 0.9995**126, rel=0.15)
    rig.do(noise=0)
    rig.run(1)
    assert rig.sim.result().error_frames == result.error_frames


def test_a_node_without_power_is_silent_and_boots_when_it_comes_back():
    rig = started()
    rig.do(node="a", power=False)
    assert rig.run(1) == ["082#0010800000000122"]
    rig.do(node="a", power=True)
    assert rig.run(1) == ["701#00"]
