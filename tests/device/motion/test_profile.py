"""Moves against the closed forms of kinematics."""

import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysbus.device.motion import profile
from sysbus.device.motion.lag import Lag
from sysbus.device.motion.profile import Stretch
from tests.device.motion.axes import REACHED, REV, axis

SECOND = 10**9


@pytest.mark.parametrize(
    ("way", "seconds"),
    [
        (10 * REV, 10 / 2 + 2 / (2 * 4) + 2 / (2 * 1)),  # a trapezoid: s/v + v/2a + v/2d
        (-10 * REV, 6.25),
        (REV, math.sqrt(2 * 1 * (4 + 1) / (4 * 1))),  # a triangle: sqrt(2s (a + d) / ad)
        (7, math.sqrt(2 * 7 / REV * 5 / 4)),
    ],
)
def test_a_move_takes_the_time_of_the_closed_form(way, seconds):
    drive = axis(1, {1458: REV, 1165: 0}).enable()
    drive.move(way)
    drive.run(seconds + 0.001 - 2e-6)  # Target Window Time is 1 ms.
    assert not drive.status & REACHED
    drive.run(4e-6)
    assert drive.status & REACHED
    assert (drive.position, drive.speed) == (way, 0)


rates = st.floats(1e3, 1e8)


@given(st.floats(-1e7, 1e7), st.floats(-1e9, 1e9), rates, rates, rates)
def test_a_planned_move_is_smooth_and_ends_on_its_target(speed, target, top, up, down):
    path = profile.move(Stretch(0, 0, speed), target, top, up, down)
    assert path.at(path.end)[1:] == (target, 0, 0)
    step = path.end // 200 + 1
    states = [path.at(n * step) for n in range(202)]
    hardest, fastest = max(up, down), max(top, abs(speed))
    for before, after in pairwise(states):
        assert abs(after.speed) <= max(top, abs(before.speed)) * (1 + 1e-9) + 1e-6
        assert abs(after.acceleration) <= (up if after.speed * after.acceleration > 0 else hardest)
        assert abs(after.speed - before.speed) <= hardest * (step + 5) / SECOND + 1e-6
        assert abs(after.position - before.position) <= fastest * (step + 5) / SECOND + 1e-3


orders = st.tuples(
    st.integers(-3 * REV, 3 * REV), st.sampled_from([0, 0x20, 0x40, 0x60, 0x200, 0x120]), st.integers(1, 60)
)


@given(st.lists(orders, min_size=1, max_size=5), st.integers(REV, 40 * REV), *[st.integers(4 * REV, 50 * REV)] * 2)
def test_no_order_drives_the_axis_past_its_speed_or_its_ramps(moves, speed, up, down):
    drive = axis(1, {1456: speed, 1457: up, 1458: down}).enable()
    speeds = [0]
    for target, bits, steps in moves:
        drive.write(1455, target)
        drive.control(0x0F, 0x1F | bits)
        speeds += drive.trace(steps * 0.01, 1107, 0.01)
    assert max(map(abs, speeds)) <= min(speed, 25 * REV)  # 50 Hz with two pole pairs
    for before, after in pairwise(speeds):
        limit = max(up, down) if before * after <= 0 else up if abs(after) > abs(before) else down
        # Within one step it may also brake, stand and set out again.
        assert abs(after - before) <= (max(up, down) if abs(before) < down * 0.01 else limit) * 0.01 + 1


@pytest.mark.parametrize("error", [100, -3000, 50_000])
def test_the_position_controller_matches_a_step_by_step_integration(error):
    lag = Lag()
    lag.tune(0, 0.01, 327680)
    lag.set(0, error)
    stepped, crossed = error, None
    for microsecond in range(1, 200_001):
        stepped -= max(-327680, min(327680, stepped / 0.01)) * 1e-6
        if crossed is None and abs(stepped) <= 50:
            crossed = microsecond * 1000
        if microsecond % 10_000 == 0:
            assert lag.error(microsecond * 1000) == pytest.approx(stepped, rel=2e-3, abs=1e-3)
    assert lag.falls_to(0, 50) == pytest.approx(crossed, abs=10_000)


def test_the_manuals_example_of_the_position_controller():
    """10.2.5: one revolution of error and 1 ms give 1000 Hz."""
    lag = Lag()
    lag.tune(0, 0.001, 2**31 - 1)
    lag.set(0, REV)
    assert lag.speed(0) == 1000 * REV
