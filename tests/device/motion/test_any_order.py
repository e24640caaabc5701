"""Whatever a user writes in whatever order, the axis stays a physical thing."""

import random

import pytest

import sysbus
from sysbus.catalog.motion import MOTION_PARAMETERS
from sysbus.catalog.motion_blocks import BLOCK_PARAMETERS
from tests.device.motion.axes import REV, geared

SWITCHES = "switches: {negative_limit: -300000, positive_limit: 300000, home: {from: 20000, to: 50000}}"
WRITABLE = [each for each in (*MOTION_PARAMETERS, *BLOCK_PARAMETERS) if each.access == "rw"]


def any_value(draw, parameter):
    if parameter.choices and parameter.only_choices:
        return draw.choice(list(parameter.choices))
    extreme = draw.choice([parameter.minimum, parameter.maximum, 0, 1, draw.randrange(36), draw.randrange(-REV, REV)])
    return parameter.value(max(parameter.minimum, min(parameter.maximum, extreme)))


@pytest.mark.parametrize("seed", range(12))
def test_a_drive_without_power_stands_and_one_with_power_keeps_to_its_top_speed(seed):
    draw = random.Random(seed)
    master, slave = geared(master={989: 1, 1460: REV}, more=SWITCHES)
    for _ in range(250):
        match draw.randrange(10):
            case 0:
                slave.write(1454, draw.choice([1, 2, 3, 6, -1, -2, -3]))
            case 1 | 2:
                parameter = draw.choice(WRITABLE)
                if parameter.number != 1118:
                    slave.write(parameter.number, any_value(draw, parameter))
            case 3:
                master.write(1460, draw.choice([0, REV, -3 * REV, 90 * REV]))
            case 4:
                slave.control(draw.choice([0x80, 0x00, 0x07, 0x0B]), 0x06 if draw.random() < 0.7 else 0x0B)
            case 5:
                try:
                    slave.write(*draw.choice([(412, 0), (412, 1), (412, 1), (420, 0), (420, 50), (423, 0), (418, 3)]))
                except sysbus.ParameterError as refusal:
                    assert refusal.code == 8
            case _:
                slave.control(0x0F | draw.getrandbits(16) & draw.choice([0x0270, 0xFB70]))
        slave.run(draw.choice([0, 0.001, 0.02, 0.2]))
        if not slave.status & 0x0004:
            assert slave.speed == 0
        elif [slave.read(number) for number in (1115, 1116, 1117)] == [REV, 1, 1]:
            assert abs(slave.speed) <= 100 * REV * 1.001 + 327680  # 419, and 1118
