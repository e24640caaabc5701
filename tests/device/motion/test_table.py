"""Table travel record mode (Modbus/TCP manual, 11.4.5)."""

from itertools import groupby

import pytest

from tests.device.motion.axes import BIT_8, BIT_12, REACHED, REV, axis, geared


def table(blocks, parameters=None):
    return axis(255, parameters, f"motion_blocks: {{{blocks}}}").enable()


def start(block, sequence=False):
    return (block - 1) << 11 | 0x020F | (0x10 if sequence else 0)


@pytest.mark.parametrize(("select", "block"), [(0b00000, 1), (0b00011, 4), (0b10000, 17), (0b11111, 32)])
def test_the_select_bits_and_blocks_written_by_index(select, block):
    drive = axis(-1).enable()
    drive.set({1200: 33 + block, 1202: 10 * REV, 1203: 2 * REV, 1204: 4 * REV, 1206: REV, 1165: 0})
    drive.control(select << 11 | 0x020F)
    assert drive.read(1246) == block
    assert drive.wait_for(REACHED, step=0.005) == pytest.approx(6.25, abs=0.006)
    assert (drive.position, drive.read(1246)) == (10 * REV, -10)


def test_a_sequence_with_delays_and_repetitions():
    drive = table(
        "4: {position: 1000, next: 5, delay: 1 s}, 5: {mode: relative, position: 3333, repetitions: 4, next: 6}, "
        "6: {mode: relative, position: -65}"
    )
    drive.control(start(4, sequence=True))
    blocks = [(block, len(list(ms))) for block, ms in groupby(drive.trace(4, 1246))]
    assert [block for block, _ in blocks] == [4, 5, 6, -10]
    assert blocks[0][1] == pytest.approx(1000 + 110 - 33, abs=2)  # the delay, and a triangle up to its window
    assert (drive.position, drive.status) == (1000 + 5 * 3333 - 65, 0x0637)


def test_the_next_block_starts_in_the_target_window():
    drive = table("1: {position: 655360, next: 2}, 2: {position: 1310720}", {1165: REV})
    drive.control(start(1, sequence=True))
    drive.run(1)
    assert set(drive.trace(6, 1107, 0.01)) == {163840}


def test_a_block_in_a_wide_window_still_goes_all_the_way():
    drive = table("1: {position: 655360}", {1165: 3 * REV})
    drive.control(start(1))
    drive.wait(lambda: not drive.status & BIT_8)
    drive.control(0x0F)
    drive.run(3)
    assert drive.position == 655360


def test_halt_keeps_the_block_and_a_resumed_relative_block_keeps_its_target():
    drive = table("1: {mode: relative, position: 655360, deceleration: 163840}")
    drive.control(start(1))
    drive.run(1)
    drive.control(start(1) | 0x0100)
    assert drive.wait_for(REACHED) == pytest.approx(1, abs=0.002)
    assert drive.status == 0x0737
    drive.control(start(1))
    drive.run(0.5)
    drive.control(0x0F)
    drive.run(2)
    assert (drive.status, drive.read(1249)) == (0x0237, 1)
    drive.control(start(9) | 0x40)
    drive.run(5)
    assert drive.position == 655360


def test_resume_without_an_interrupted_block_takes_the_selected_one():
    drive = table("9: {position: 900}")
    drive.control(start(9) | 0x40)
    drive.run(1)
    assert drive.position == 900


@pytest.mark.parametrize("ending", [-1, -2, -3])
def test_a_sequence_can_end_in_a_fault(ending):
    drive = table(f"12: {{next: {ending}}}")
    drive.control(start(12, sequence=True))
    drive.run(2)
    assert (drive.fault, drive.read(1246)) == (0x1512, ending)


def test_a_ring_of_blocks_that_go_nowhere_lets_time_pass():
    drive = table("1: {position: 0, next: 1}")
    drive.control(start(1, sequence=True))
    drive.run(0.1)
    assert drive.status & BIT_8


def test_a_velocity_block_runs_until_it_is_stopped():
    drive = table("1: {mode: velocity, speed: -70000}")
    drive.control(start(1))
    drive.run(100)
    assert (drive.speed, drive.status) == (-70000, 0x0337)


@pytest.mark.parametrize("mode", ["gear", "direct gear"])
def test_a_block_can_engage_the_gear(mode):
    master, slave = geared({1454: 255}, {1460: REV}, more=f"motion_blocks: {{1: {{mode: {mode}}}}}")
    master.run(1)
    slave.control(start(1))
    assert not slave.status & BIT_12
    slave.run(1)
    assert slave.status == 0x1337
    assert slave.speed == pytest.approx(REV, rel=0.01)


@pytest.mark.parametrize(
    ("block", "words", "end"),
    [
        ("mode: 2", "refused motion block 1: Motion Mode 1208 = 2 is not simulated", 0),
        ("speed: 0", "refused motion block 1: Motion Block Speed 1203 = 0 u/s", 0),
        ("1214: 71", "runs without Event 1 1214 = 71", REV),
    ],
)
def test_what_a_block_cannot_do_is_named(block, words, end):
    drive = table(f"1: {{{block}}}")
    drive.control(start(1))
    drive.run(2)
    assert drive.said(words)
    assert drive.position == end
