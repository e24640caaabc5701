"""Random bytes in random pieces: no exception, a bounded buffer, and the next good telegram is answered."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.device.fieldbus.masters import Master, TcpMaster, ascii_frame, drive, enquiry, mbap, rtu, select

# The longest telegram; a write that can be cut short; a read, and its answer.
PROTOCOLS = {
    "VABus": (111, select("00376", "000F"), enquiry("00903"), b"A\x0200903040007\x03\x3a"),
    "RTU": (256, rtu("01 65 01 E1 00 00 03 E8"), rtu("01 03 03 87 00 01"), rtu("01 03 02 00 07")),
    "ASCII": (513, ascii_frame("01 06 01 78 00 0F"), ascii_frame("01 03 03 87 00 01"), ascii_frame("01 03 02 00 07")),
    "CFW100": (256, rtu("01 10 00 64 00 02 04 00 0A 00 14"), rtu("01 03 01 93 00 01"), rtu("01 03 02 00 3C")),
    "TCP": (260, mbap("10 01 E1 00 02 04 00 00 03 E8"), mbap("03 03 87 00 01"), mbap("03 02 00 07")),
}
FRAMES = {
    "RTU": lambda pdu: rtu(f"01 {pdu}"),
    "CFW100": lambda pdu: rtu(f"01 {pdu}"),
    "ASCII": lambda pdu: ascii_frame(f"01 {pdu}"),
    "TCP": mbap,
}


def connect(protocol):
    if protocol == "TCP":
        return TcpMaster(drive())
    if protocol == "CFW100":
        return Master(drive(model="CFW100"))
    return Master(drive("Protocol: VABus" if protocol == "VABus" else f"Protocol: Modbus {protocol}"))


def buffered(port):
    return max(len(parser.buffer) for parser in port.parsers.values()) if hasattr(port, "parsers") else len(port.buffer)


def pieces(stream, random):
    while stream:
        size = random.choice((1, 2, 5, 40, 600))
        yield stream[:size]
        stream = stream[size:]


@pytest.mark.parametrize("protocol", PROTOCOLS)
@given(data=st.data(), random=st.randoms(use_true_random=False))
def test_after_noise_the_next_good_telegram_is_answered(protocol, data, random):
    longest, write, read, answer = PROTOCOLS[protocol]
    parts = st.one_of(
        st.binary(max_size=40),
        st.integers(0, len(write) - 1).map(lambda cut: write[:cut]),
        st.integers(0, len(write) - 1).map(lambda cut: write[:cut] + b"0" * 600),
    )
    master = connect(protocol)
    for piece in pieces(b"".join(data.draw(st.lists(parts, max_size=6))), random):
        master.ask(piece, wait=random.choice((0, 0, 0.1)))
        assert buffered(master.port) <= longest
    # TCP has no checksum: of a good request in pieces, the first can complete what was cut off, unless that is stale.
    if protocol == "TCP" and random.random() < 0.5:
        assert master.ask(read).endswith(answer)
    else:
        master.run(1.1 if protocol == "TCP" else 0)
        assert master.ask(*pieces(read, random)).endswith(answer)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_after_each_half_of_a_telegram_only_the_good_one_is_answered(protocol):
    _, write, read, answer = PROTOCOLS[protocol]
    master = connect(protocol)
    for cut in range(1, len(write)):
        assert master.ask(write[:cut], read) == answer, cut


@pytest.mark.parametrize("protocol", FRAMES)
@given(
    function=st.sampled_from([3, 4, 6, 8, 16, 43, 100, 101]) | st.integers(0, 127),
    data=st.binary(max_size=9) | st.binary(max_size=252),
)
def test_every_sound_modbus_request_gets_an_answer_with_its_function_code(protocol, function, data):
    answer = connect(protocol).ask(FRAMES[protocol](f"{function:02X}{data.hex()}"))
    code = int(answer[3:5], 16) if protocol == "ASCII" else answer[7 if protocol == "TCP" else 1]
    assert code & 0x7F == function


@given(
    target=st.from_regex(r"[0A5][0-9]0(1[1789]|29)|[ -~]{5}", fullmatch=True),
    data=st.text("0123456789AF -", max_size=99),
)
def test_every_sound_vabus_telegram_gets_an_answer(target, data):
    master = connect("VABus")
    assert master.ask(select(target, data)) in (b"A\x06", b"A\x15")
    assert master.ask(enquiry(target))[:2] in (b"A\x02", b"A\x15")
