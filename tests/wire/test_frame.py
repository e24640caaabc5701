import pytest

from sysbus.wire.frame import Telegram, parse_telegram


@pytest.mark.parametrize(
    ("text", "telegram"),
    [
        ("601#40", Telegram(0x601, b"\x40")),
        ("080#", Telegram(0x80)),
        ("00000000#0200", Telegram(0, b"\x02\x00", extended=True)),
        ("701#R", Telegram(0x701, remote=True)),
        ("701#R1", Telegram(0x701, b"\x00", remote=True)),
        ("181##0AABB", Telegram(0x181, b"\xaa\xbb", fd=True)),
    ],
)
def test_candump_notation_both_ways(text, telegram):
    assert parse_telegram(text) == telegram
    assert str(telegram) == text


@pytest.mark.parametrize(
    ("text", "cause"),
    [("601", "'#'"), ("800#", "above 7FF"), ("0601#00", "3 hex"), ("601#4", "two hex"), ("601#" + "00" * 9, "9 data")],
)
def test_a_bad_frame_names_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_telegram(text)


def test_arbitration_order():
    order = ["180#", "180#R", "06000000#", "06000000#R", "06000001#", "181#"]
    priorities = [parse_telegram(text).priority for text in order]
    assert priorities == sorted(set(priorities))
