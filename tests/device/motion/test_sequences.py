"""The example sequences of the Modbus/TCP manual, 11.4, with its control and status words.

The manual leaves out bit 9 (remote) below "operation enabled", and writes n for any digit.
"""

import pytest

from tests.device.motion.axes import BIT_12, REV, axis, geared

BLOCKS = "motion_blocks: {1: {position: 65536, next: 2}, 2: {position: 131072, next: 3}, 3: {position: -65536}}"


def shows(drive, pattern):
    return all(wanted in ("n", digit) for wanted, digit in zip(pattern, f"{drive.status:04X}", strict=True))


def opening(drive, mode):
    """Steps 1 to 4, which all sequences share. A limit switch that is on shows in bit 7 throughout (10.2.7)."""
    further = 0x0200 | (0x0080 if mode == -2 else 0)
    drive.control(0x0000)
    assert drive.status == 0x0050 | further
    drive.write(1454, mode)
    drive.control(0x0006)
    assert drive.status == 0x0031 | further
    drive.control(0x0007)
    assert drive.status == 0x0033 | further
    return drive


def enabled(drive, mode):
    opening(drive, mode).control(0x000F)
    assert shows(drive, "nnB7" if mode == -2 else "nn37")
    return drive


@pytest.mark.parametrize(
    ("word", "special", "rpm"),
    [
        *[(0x7F, 9, 600), (0x6F, 9, 600), (0x3F, 9, 0), (0x2F, 9, 0), (0x5F, 9, 150), (0x4F, 9, 150)],
        *[(0x7F, 1, 600), (0x6F, 1, 360), (0x3F, 1, 0), (0x2F, 1, 360), (0x5F, 1, 150), (0x4F, 1, 360)],
        *[(0x017F, 9, 0), (0x0F, 9, 0)],
    ],
)
def test_velocity_mode(word, special, rpm):
    drive = enabled(axis(0, {1459: 600, 1299: special, 480: 12}), 2)
    drive.run(1)
    assert drive.read(240) == 0
    drive.control(0x7F)
    drive.run(1)  # 5 Hz/s with two pole pairs are 150 rpm in a second.
    drive.control(word)
    drive.run(4)
    assert shows(drive, "nn37")
    assert drive.read(240) == rpm


def test_profile_velocity_mode():
    drive = opening(axis(0, {1460: 3 * REV}), 3)
    drive.run(1)
    assert drive.speed == 0
    drive.control(0x000F)
    drive.run(0.5)
    assert shows(drive, "nn37")
    assert drive.speed == 2 * REV
    drive.write(1457, REV)  # applied immediately
    drive.run(0.5)
    assert drive.speed == 2.5 * REV


@pytest.mark.parametrize("before", [0x0007, 0x000F])
@pytest.mark.parametrize(("word", "end"), [(0x1F, 1), (0x5F, 2), (0x3F, 1), (0x7F, 2)])
def test_profile_position_mode(before, word, end):
    drive = enabled(axis(0, {1455: REV}), 1)
    drive.run(1)
    assert drive.position == 0
    for _ in range(2):
        drive.control(before, word)
        assert shows(drive, "nn37")
        drive.run(2)
    assert drive.position == end * REV


def test_profile_position_mode_halts():
    drive = enabled(axis(0, {1455: 10 * REV}), 1)
    drive.control(0x001F)
    drive.run(1)
    drive.control(0x011F)
    drive.run(0.25)
    assert shows(drive, "n237")
    drive.run(0.26)
    assert shows(drive, "n637")
    assert (drive.position, drive.speed) == (2 * REV, 0)


@pytest.mark.parametrize("method", [0, 17, 35])
def test_homing_mode(method):
    drive = enabled(axis(0, {1130: method}, "switches: {negative_limit: -65536}"), 6)
    assert shows(drive, "0n37")
    drive.control(0x001F)
    drive.run(5)
    assert shows(drive, "1n37")


@pytest.mark.parametrize(("word", "end"), [(0x020F, 1), (0x0A0F, 2), (0x120F, -1), (0x021F, -1)])
def test_table_travel_record_mode(word, end):
    drive = enabled(axis(0, more=BLOCKS), -1)
    drive.control(word)
    assert shows(drive, "n337")
    drive.run(6)
    assert shows(drive, "n637")
    assert drive.position == end * REV


@pytest.mark.parametrize(("word", "end"), [(0x004F, 2), (0x005F, -1)])
def test_table_travel_record_mode_resumes(word, end):
    drive = enabled(axis(0, more=BLOCKS), -1)
    drive.control(0x021F)
    drive.wait(lambda: drive.position > 1.3 * REV)
    drive.control(0x000F)
    drive.run(1)
    assert (drive.read(1249), drive.speed) == (2, 0)
    drive.control(word, word | 0x0200)  # The table lacks bit 9, whose edge the text asks for.
    assert shows(drive, "n337")
    drive.run(6)
    assert shows(drive, "n637")
    assert (drive.position, drive.read(1249)) == (end * REV, -1)


def test_move_away_from_limit_switch_mode():
    drive = enabled(axis(0, more="switches: {positive_limit: -10000}"), -2)
    drive.control(0x001F)
    assert shows(drive, "n2B7")
    drive.run(1)
    assert shows(drive, "n637")


@pytest.mark.parametrize("start", [0x001F, 0x005F])
@pytest.mark.parametrize("profile", [None, 0, 1, 2, 3])
def test_electronic_gear_mode(start, profile):
    """The manual's 0xn327 and 0xn727, for "phasing not finished", are read as bit 8 = 0: 0xn237 and 0xn637."""
    master, slave = geared({1454: 0, 1125: [1000, 2000, 3000, -4000]}, {1460: REV})
    enabled(slave, -3).run(0.5)
    assert slave.speed == 0
    behind = master.position
    slave.control(start if profile is None else start | 0x0200 | profile << 12)
    assert shows(slave, "n237")
    slave.wait(lambda: shows(slave, "n637"))
    slave.run(1)
    assert shows(slave, "n637" if profile is None else "n737")
    master.write(1460, 0)
    master.run(1)
    lost = 0 if start & 0x40 else REV / 20  # v2 / 2a on the way into gear
    offset = 0 if profile is None else [1000, 2000, 3000, -4000][profile]
    assert slave.position == pytest.approx(master.position - behind - lost + offset, abs=20)


def test_master_slave_position_correction():
    master, slave = geared({1284: 500}, {1454: 1, 1456: 5 * REV})
    master.move(3 * REV)
    enabled(slave, -3).run(2)
    slave.control(0x001F)
    slave.wait(lambda: shows(slave, "0637"))
    slave.control(0x003F)
    assert shows(slave, "0n37")
    seconds = slave.wait_for(BIT_12)
    assert shows(slave, "1737")
    assert slave.position == 3 * REV + 500
    assert seconds == pytest.approx((3 * REV + 500) / 163840 + 163840 / 327680, abs=0.002)  # by 1132 and 1134
