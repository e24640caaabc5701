"""Modbus on ACT and ACU beyond the worked telegrams: exceptions, counters, and a line with several drives."""

import pytest

from tests.device.fieldbus.masters import ACK, Master, TcpMaster, ascii_frame, drive, mbap, rtu, select

TWO = "nodes: {a: {id: -1, parameters: {395: 2}}, b: {id: -1, parameters: {395: 2, 1376: 247}}}"
READ, ANSWER = "03 21 74 00 01", "03 02 05 6E"
MESSAGES, ERRORS, EXCEPTIONS, OWN, BROADCASTS, NAKS, BUSY, OVERRUNS = range(0x0B, 0x13)


@pytest.mark.parametrize(
    ("request_", "serial", "tcp", "register"),
    [
        ("03 03 E7 00 01", "83 02", "83 02", 11),
        ("06 03 E7 00 01", "86 02", "86 02", 11),
        ("64 03 E7", "E4 04", "E4 04", 11),
        ("65 03 E7 00 00 00 01", "E5 04", "E5 04", 11),
        ("03 01 E1 00 01", "83 02", "83 04", 14),
        ("03 01 74 00 00", "83 02", "83 04", 14),
        ("03 01 74 FF FF", "83 02", "83 04", 14),
        ("06 01 E1 00 01", "86 02", "86 04", 14),
        ("64 01 74", "E4 02", "E4 04", 14),
        ("03 00 1D 00 01", "83 02", "83 04", 10),
        ("03 A1 74 00 01", "83 04", "83 04", 2),
        ("64 01 E4", "E4 04", "E4 04", 3),
        ("06 01 9B 00 01", "86 04", "86 04", 4),
        ("64 01 E0", "E4 04", "E4 04", 9),
        ("03 01 74 00", "83 03", "83 03", 0),
        ("03 01 74 00 01 07", "83 03", "83 03", 0),
        ("65 01 E1 00 01", "E5 03", "E5 03", 0),
        ("08 00 0B 00 01", "88 03", "88 03", 0),
        ("08 00 00 00 00", "88 01", "88 01", 0),
        ("04 01 74 00 01", "84 01", "84 01", 0),
        ("11", "91 01", "91 01", 0),
        ("41 01 02 03", "C1 01", "C1 01", 0),
        ("10 01 78 00 02 02 00 0F", "90 01", "90 03", 0),
        ("83 02", "", "", 0),
    ],
)
def test_exceptions(request_, serial, tcp, register):
    for kind, answer in ((Master, serial), (TcpMaster, tcp)):
        master = kind(drive("395: 2, 480: [1, 2, 3, 4]"))
        assert master.pdu(request_) == answer
        assert [master.pdu("03 00 0B 00 01") for _ in range(2)] == [f"03 02 00 {register:02X}", "03 02 00 00"]


def test_negative_values():
    master = Master(drive("395: 2"))
    assert master.pdu("06 02 08 FF 9C") == "06 02 08 FF 9C"
    assert master.pdu("65 01 E0 FF FF D1 20") == "65 01 E0 FF FF D1 20"
    assert (master["a"].read(520), master["a"].read(480)) == (-1, -120)
    assert [master.pdu("03 02 08 00 01"), master.pdu("64 01 E0")] == ["03 02 FF 9C", "64 FF FF D1 20"]


def test_a_broadcast_write_reaches_every_drive_and_nobody_answers():
    master = Master(TWO)
    for request in ("06 01 78 00 0F", "65 01 E1 00 00 07 D0", "06 01 78 00 00", "03 00 0B 00 01", "08 00 0A 00 00"):
        assert master.pdu(request, address=0) == ""
    assert [[master[name].read(number) for number in (376, 481, 11)] for name in "ab"] == [[1.5, 20, 1]] * 2
    assert (master.counter(BROADCASTS, 247), master.counter(EXCEPTIONS, 247)) == (5, 0)


def test_each_counter():
    master = Master(TWO)
    damaged = bytes.fromhex(f"01 {READ} 00 00")
    master.ask(rtu(f"01 {READ}"), rtu(f"F7 {READ}"), rtu("01 64 03 E7"), damaged, damaged, rtu("00 06 01 78 00 0F"))
    master.ask(b"\x55" * 700)
    counts = [master.counter(each) for each in (MESSAGES, ERRORS, EXCEPTIONS, OWN, BROADCASTS, NAKS, BUSY, OVERRUNS)]
    assert counts == [5, 3, 1, 6, 1, 0, 0, 1]
    master.pdu("08 00 0A 00 00")
    assert [master.counter(each) for each in (MESSAGES, ERRORS, OVERRUNS)] == [1, 0, 0]
    assert master.counter(ERRORS, 247) == 3


def test_a_long_run_of_damaged_requests_is_counted_one_by_one():
    master = Master(drive("395: 2"))
    master.ask(*[bytes.fromhex(f"01 {READ} 00 00")] * 100)
    assert (master.counter(ERRORS), master.counter(OVERRUNS)) == (100, 0)


def test_ascii_errors_are_counted():
    master, good = Master(drive("395: 3")), ascii_frame(f"01 {READ}")
    assert master.ask(b":01032174000167\r\n", b":0103217\r\n", b":016401e1b9\r\n", b":" + b"0" * 600) == b""
    assert master.ask(good[:7], wait=1.01) + master.ask(good[7:]) == b""
    assert master.ask(good[:7], wait=0.99) + master.ask(good[7:]) == ascii_frame(f"01 {ANSWER}")
    assert master.ask(ascii_frame("01 08 00 0C 00 00")) == ascii_frame("01 08 00 0C 00 05")
    assert master.ask(ascii_frame("01 08 00 12 00 00")) == ascii_frame("01 08 00 12 00 01")


@pytest.mark.parametrize("piece", [1, 3, 1000])
@pytest.mark.parametrize(
    ("request_", "reply"),
    [
        (READ, ANSWER),
        ("03 00 00 00 03", "03 06 01 03 21 74 00 01"),
        ("06 01 78 00 0F", "06 01 78 00 0F"),
        ("10 00 64 00 02 04 00 0A 00 14", "10 00 64 00 02"),
        ("64 01 E1", "64 00 00 03 E8"),
        (READ, "83 02"),
        ("2B 0E 01 02", "2B 0E 01 81 00 00 01 02 05 56 31 2E 30 30"),
        ("11", "11 02 55 FF"),
    ],
)
def test_another_slaves_request_and_reply_pass_without_an_error(request_, reply, piece):
    master, stream = Master(drive("395: 2")), rtu(f"09 {request_}") + rtu(f"09 {reply}") + rtu(f"01 {READ}")
    assert master.ask(*(stream[at : at + piece] for at in range(0, len(stream), piece))) == rtu(f"01 {ANSWER}")
    assert (master.counter(MESSAGES), master.counter(ERRORS)) == (4, 0)


def test_a_broadcast_after_another_slaves_reply_keeps_its_zero():
    """The reply with that zero is as sound as a request of 8 bytes."""
    master = Master(drive("395: 2"))
    master.ask(rtu(f"09 {READ}") + rtu(f"09 {ANSWER}") + rtu("00 06 01 78 00 0F"))
    assert master["a"].read(376) == 1.5


def test_a_request_whose_crc_ends_in_zero_is_not_cut_short():
    """Without that zero it is as sound as a reply of 7 bytes."""
    requests = (rtu(f"{address:02X} 03 {number:04X} 00 01") for address in range(1, 248) for number in range(704, 768))
    request = next(frame for frame in requests if frame[-1] == 0)
    master = Master(drive(f"395: 2, 1376: {request[0]}, {int.from_bytes(request[2:4])}: 7"))
    assert master.ask(*(bytes([byte]) for byte in request * 2)) == rtu(f"{request[0]:02X} 03 02 00 07") * 2


def test_gaps_within_an_rtu_frame_mean_nothing():
    master = Master(drive("395: 2"))
    assert b"".join(master.ask(bytes([byte]), wait=2) for byte in rtu(f"01 {READ}")) == rtu(f"01 {ANSWER}")


def test_the_answer_comes_after_10_ms():
    master = Master(drive("395: 2"))
    assert master.ask(rtu(f"01 {READ}"), wait=0.0099) == b""
    assert master.ask(wait=0.0001) == rtu(f"01 {ANSWER}")


def test_protocol_and_address_change_at_once_and_the_answer_is_still_in_the_old_ones():
    master = Master(drive())
    assert master.ask(select("00395", "0002")) == ACK
    assert master.pdu("06 05 60 00 07") == "06 05 60 00 07"
    assert master.pdu(READ) == ""
    assert master.pdu("06 01 8B 00 03", address=7) == "06 01 8B 00 03"
    assert master.ask(ascii_frame("07 06 01 8B 00 01")) == ascii_frame("07 06 01 8B 00 01")
    assert master.ask(ascii_frame(f"07 {READ}"), rtu(f"07 {READ}"), select("00395", "0002")) == b""


def test_two_drives_with_one_address_both_act_and_cannot_be_understood():
    master = Master(TWO.replace("247", "1"))
    assert master.pdu("06 01 78 00 0F") == ""
    assert master["a"].read(376) == master["b"].read(376) == 1.5
    assert any("2 drives on a serial line have address 1" in event for event in master.events())


def test_a_value_written_on_one_interface_is_read_on_every_other():
    serial = Master("bitrate: 500k\nnodes: {a: {id: 1}}")
    fieldbus = serial.plant.stations["a"].device.fieldbus
    assert fieldbus.serve_tcp(bytes.fromhex("06 01 74 0B B8")) == bytes.fromhex("06 01 74 0B B8")
    assert serial.value("00372") == "0BB8"
    assert serial.send("601#4074010000000000")[-1] == "581#42740100B80B0000"
    assert serial["a"].pkw(bytes.fromhex("11 74 00 00 00 00 00 00")) == bytes.fromhex("11 74 00 00 00 00 0B B8")


def test_a_modbus_exception_does_not_lock_vabus():
    serial = Master(drive())
    assert serial.plant.stations["a"].device.fieldbus.serve_tcp(bytes.fromhex("06 01 78 00 00")) == b"\x86\x04"
    assert serial.ask(select("00376", "000F")) == ACK


def test_tcp_requests_byte_by_byte_and_three_in_a_segment():
    master = TcpMaster(drive())
    requests = b"".join(mbap(READ, transaction, unit) for transaction, unit in ((7, 0), (0, 255), (0xFFFF, 9)))
    answers = mbap(ANSWER, 7, 0) + mbap(ANSWER, 0, 255) + mbap(ANSWER, 0xFFFF, 9)
    assert master.ask(requests) == master.ask(*(bytes([byte]) for byte in requests)) == answers


@pytest.mark.parametrize("cut", range(1, 12))
def test_half_a_tcp_write_is_not_completed_by_the_next_request(cut):
    master = TcpMaster(drive())
    assert master.ask(mbap("06 01 74 05 00")[:cut], mbap(READ, 0x0500)) == mbap(ANSWER, 0x0500)
    assert master.counter(ERRORS) == 1


def test_a_drive_without_power_does_not_answer_over_tcp():
    master = TcpMaster(drive())
    master.do(node="a", power="off")
    assert master.pdu(READ) == ""
