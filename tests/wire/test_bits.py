import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysbus.wire.bits import frame_bits, worst_bits
from sysbus.wire.frame import Telegram, parse_telegram


@pytest.mark.parametrize(
    ("frame", "bits"),
    [
        ("000#0100", 68),
        ("080#", 51),
        ("701#00", 59),
        ("181#0000000000000000", 126),
        ("181#FFFFFFFFFFFFFFFF", 124),
        ("181#0123456789ABCDEF", 115),
        ("601#4074010000000000", 122),
    ],
)
def test_lengths_are_those_of_can_utils(frame, bits):
    assert frame_bits(parse_telegram(frame)) == bits


def spelled_out(telegram):
    """ISO 11898-1 bit by bit, with the CRC by long division."""
    identifier, data, extended, remote, _ = telegram
    if extended:
        bits = f"0{identifier >> 18:011b}11{identifier & 0x3FFFF:018b}{remote:b}00{len(data):04b}"
    else:
        bits = f"0{identifier:011b}{remote:b}00{len(data):04b}"
    bits += "" if remote else "".join(f"{byte:08b}" for byte in data)
    rest = int(bits, 2) << 15
    while rest.bit_length() > 15:
        rest ^= 0b1100010110011001 << rest.bit_length() - 16
    wire = ""
    for bit in f"{bits}{rest:015b}":
        wire += bit
        wire += {"00000": "1", "11111": "0"}.get(wire[-5:], "")
    return len(wire) + 1 + 2 + 7 + 3


stuffy_bytes = st.lists(st.sampled_from([0x00, 0xFF, 0x0F, 0xF0, 0x3C, 0xC3, 0x87, 0x78]), max_size=8).map(bytes)


@given(st.integers(0, 2**29 - 1), st.binary(max_size=8) | stuffy_bytes, st.booleans(), st.booleans())
def test_tables_agree_with_the_bit_stream(identifier, data, extended, remote):
    telegram = Telegram(identifier if extended else identifier % 2048, data, extended, remote)
    assert frame_bits(telegram) == spelled_out(telegram)


@pytest.mark.parametrize("byte", [0x0F, 0x1E, 0x3C, 0x78, 0x87, 0xC3, 0xE1, 0xF0])
def test_the_most_stuffed_frames_stay_within_the_worst_case(byte):
    for identifier in range(0, 2048, 7):
        telegram = Telegram(identifier, bytes([byte] * 8))
        assert spelled_out(telegram) == frame_bits(telegram) <= worst_bits(8) == 135
