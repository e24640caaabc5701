"""VABus beyond the worked telegrams: errors, the lock, broadcast, blocks and routing."""

import pytest

from tests.device.fieldbus.masters import ACK, NAK, Master, drive, enquiry, select

BUS = """
    bitrate: 500k
    nodes:
      a: {id: 0}
      five: {id: 5, parameters: {394: 2, 480: [1, 2, 3, 4], 520: -1}}
      last: {id: 63, parameters: {394: 3, 372: 2800}}
"""


@pytest.fixture
def gateway():
    master = Master(BUS, "a")
    master.run(0.01)
    return master


@pytest.mark.parametrize(
    ("telegram", "code"),
    [
        (select("00376", "0000"), 1),
        (select("00029", "x" * 33), 1),
        (enquiry("01410"), 2),
        (enquiry("00484"), 3),
        (enquiry("00018"), 3),
        (select("00411", "0000"), 4),
        (select("00019", "0000"), 4),
        (enquiry("00480"), 9),
        (enquiry("00F99"), 11),
        (select("00376", "000F")[:-1] + b"?", 12),
        (enquiry("0X372"), 13),
        (enquiry("50372"), 13),
        (enquiry("00G00"), 13),
        (select("00376", "00G0"), 13),
        (select("00376", "+00F"), 13),
        (select("00029", "Förder"), 13),
        (b"\x04A\x020037605000F\x03\x42", 13),
        (select("00376", "0000000F"), 14),
        (select("00480", "000F"), 14),
        (enquiry("A0372"), 20),
    ],
)
def test_a_nak_leaves_its_cause_in_register_11_until_that_is_read(telegram, code):
    master = Master(drive("480: [1, 2, 3, 4]"))
    assert master.ask(telegram) == NAK
    assert master["a"].read(11) == master["a"].read(11) == code  # Looking at it from outside is no bus access.
    assert [master.value("00011"), master.value("00011")] == [f"{code:04X}", "0000"]


def test_after_a_nak_selects_are_refused_and_enquiries_answered():
    master = Master(drive())
    assert master.ask(select("00376", "0000"), select("00376", "000F"), select("00376", "000F", "`")) == NAK + NAK
    assert [master.value("00376"), master.value("00011")] == ["000B", "0001"]
    assert master.ask(select("00376", "000F")) == ACK


def test_reading_register_11_over_sdo_clears_it_too(gateway):
    assert gateway.ask(select("00376", "0000")) == NAK
    assert gateway.send("640#400B000000000000") == ["5C0#420B000001000000"]
    assert gateway.ask(select("00376", "000F")) == ACK


def test_a_locked_parameter_while_running():
    master = Master(drive("412: 1"))
    assert master.ask(select("00410", "000F"), select("00372", "0578")) == ACK + NAK
    assert master.value("00011") == "0008"


def test_data_sets_5_to_9_are_lost_with_the_power_and_answered_as_0_to_4():
    master = Master(drive())
    assert master.ask(select("07481", "000007D0"), select("03481", "00000BB8")) == ACK + ACK
    assert master.ask(enquiry("07481")).startswith(b"A\x020248108000007D0")
    master.do(node="a", power="off")
    assert master.ask(enquiry("00372")) == b""
    master.do(node="a", power="on")
    assert [master.value("02481"), master.value("03481")] == ["000003E8", "00000BB8"]


def test_parameters_above_999_and_text_that_seven_bits_cannot_carry():
    master = Master(drive("1376: 17, 29: Förder"))
    assert master.ask(enquiry("00D76")).startswith(b"A\x0200D76040011\x03")
    assert master.value("00029") == "F?rder"


def test_a_broadcast_reaches_every_drive_and_nobody_answers():
    master = Master(BUS)
    assert master.ask(select("00376", "000F", "`"), select("00376", "0000", "`"), enquiry("00011", "`")) == b""
    assert [(master[name].read(376), master[name].read(11)) for name in ("a", "five", "last")] == [(1.5, 1)] * 3
    assert master.ask(select("00376", "0010")) == ACK


def test_the_telegrams_of_other_drives_pass_unseen():
    master = Master(drive())
    other = enquiry("00372", "B") + select("00372", "056E", "B")[1:] + b"\x04" + select("00376", "000F", "B") + b"B\x06"
    assert master.ask(other, b"\x04") == b""
    assert master.value("00011") == "0000"


def test_every_control_character_can_be_a_bcc():
    master = Master(drive())
    names = {select("00029", name)[-1]: name for name in (f"{a:c}{b:c}" for a in b"0@P`" for b in range(32, 127))}
    for bcc in range(32):
        assert master.ask(select("00029", names[bcc])) == ACK
        assert master.value("00029") == names[bcc]


@pytest.mark.parametrize(("pause", "answer"), [(0.49, ACK), (0.51, b"")])
def test_half_a_telegram_is_dropped_after_500_ms(pause, answer):
    master, telegram = Master(drive()), select("00376", "000F")
    assert master.ask(telegram[:9], wait=pause) + master.ask(telegram[9:]) == answer


@pytest.mark.parametrize(
    ("definition", "code"), [("0021", 1), ("0x210", 1), ("00210" * 11, 1), ("00029", 10), ("00999", 11)]
)
def test_a_block_that_cannot_work_is_refused_when_it_is_defined(definition, code):
    master = Master(drive())
    assert master.ask(select("00017", definition)) == NAK
    assert master["a"].read(11) == code


def test_a_block_is_written_up_to_its_first_refusal_and_forgotten_at_a_reset():
    master = Master(drive())
    assert master.ask(select("00017", "003720037600373"), select("00018", "05780000")) == ACK + NAK
    assert master.value("00011") == "000E"
    assert master.ask(select("00018", "057800000003")) == NAK
    assert [master.value("00011"), master.value("00019")] == ["0001", "0578000B0002"]
    assert master.ask(select("00034", "007B")) == ACK
    assert master.value("00017") == master.value("00019") == ""


def test_a_routed_write_can_be_read_over_the_slaves_sdo2(gateway):
    assert gateway.ask(select("E2481", "FFFFD120")) == ACK
    assert [str(frame) for frame in gateway.frames[-2:]] == ["605#22E1010220D1FFFF", "585#60E1010200000000"]
    assert gateway.send("645#40E1010200000000") == ["5C5#42E1010220D1FFFF"]
    assert gateway["a"].read(481) == 10


def test_routed_reads_and_blocks(gateway):
    assert [gateway.value(target) for target in ("E3480", "E0520", "\x7f0372")] == ["0000012C", "FF9C", "0AF0"]
    assert gateway.ask(select("00017", "E148000372E037250520")) == ACK
    assert gateway.value("00019") == "00000064056E056EFF9C"
    assert gateway.ask(select("00018", "000000C80579057AFF38")) == ACK
    assert [gateway["five"].read(480, 1), gateway["a"].read(372), gateway["five"].read(372)] == [2, 1401, 1402]


def test_a_routed_answer_takes_the_time_of_its_sdos_and_is_not_overtaken(gateway):
    assert gateway.ask(enquiry("E0372"), enquiry("00373"), wait=0.0012) == b""
    gateway.run(0.003)
    assert [answer[2:7] for answer in gateway.answers] == [b"E0372", b"00373"]


def test_with_its_cable_off_a_slave_is_a_nak_and_code_20_after_100_ms(gateway):
    gateway.do(node="five", cable="off")
    assert gateway.ask(select("E0376", "000F"), wait=0.099) == b""
    assert gateway.ask(wait=0.003) == NAK
    assert gateway.value("00011") == "0014"
    gateway.do(node="five", cable="on")
    assert gateway.value("E0376") == "000B"


@pytest.mark.parametrize(
    ("telegram", "code", "sdos"),
    [
        (select("E0376", "0000"), 1, 1),
        (enquiry("E0480"), 9, 1),
        (enquiry("E0029"), 21, 0),
        (enquiry("E0019"), 21, 0),
        (enquiry("E0999"), 11, 0),
        (enquiry("F0372"), 20, 1),
    ],
)
def test_routing_errors_are_in_the_masters_register(gateway, telegram, code, sdos):
    assert gateway.ask(telegram) == NAK
    assert (gateway["a"].read(11), gateway["five"].read(11)) == (code, 0)
    assert len(gateway.times(0x605) + gateway.times(0x606)) == sdos


def test_a_foreign_abort_code_is_an_unknown_error(gateway):
    gateway.ask(enquiry("F0372"), wait=0.002)
    gateway.send("586#8074010000000206")
    assert (gateway.answers, gateway["a"].read(11)) == ([NAK], 15)


def test_only_the_master_routes():
    master = Master(BUS, "five")
    assert master.ask(enquiry("\x7f0372", "B")) == b"B\x15"
    assert master["five"].read(11) == 20


def test_a_master_that_loses_its_power_forgets_the_routed_request(gateway):
    assert gateway.ask(enquiry("F0372"), wait=0.01) == b""
    gateway.do(node="a", power="off")
    gateway.do(node="a", power="on")
    assert gateway.ask() == b""
    assert [gateway.value("00011"), gateway.value("E0372")] == ["0000", "056E"]


def test_a_flood_behind_a_routed_telegram_is_bounded(gateway):
    answers = gateway.ask(enquiry("F0372"), enquiry("00372") * 1000, enquiry("00373"))
    assert answers.count(b"\x0200372") == 31
    assert b"\x0200373" in answers


def test_agile_has_its_line_on_x21_when_the_module_speaks_modbus():
    master = Master(drive("395: 2, 1501: 2", "Agile"))
    assert master.ask(enquiry("00372")) == b""
    assert master.value("00372", "B") == "056E"
