"""Every worked telegram of the four protocol manuals, byte for byte. Each case is named after its section."""

import pytest

from sysbus.wire import modbus
from tests.device.fieldbus.masters import ACK, Master, TcpMaster, drive, enquiry, select


def cases(table):
    return pytest.mark.parametrize("exchanges", table.values(), ids=table.keys())


def play(master, exchanges, encode=bytes.fromhex):
    """An answer of None is the request's echo."""
    for request, answer in exchanges:
        assert master.ask(encode(request)) == encode(answer or request)


VABUS = {
    "8.1 read uint": [("04 41 30 32 33 37 32 05", "41 02 30 32 33 37 32 30 34 30 35 36 45 03 45")],
    "8.1 write uint": [("04 43 02 30 34 33 37 36 30 34 30 30 30 46 03 47", "43 06")],
    "7.2.12 and 8.2 read int": [("04 4A 30 32 35 32 30 05", "4A 02 30 32 35 32 30 30 34 30 33 45 38 03 4C")],
    "8.2 write int": [("04 5E 02 30 30 35 32 33 30 34 31 42 35 44 03 31", "5E 06")],
    "8.3 read long": [("04 41 30 30 34 38 31 05", "41 02 30 30 34 38 31 30 38 30 30 30 30 30 33 45 38 03 48")],
    "8.3 write long": [("04 41 02 30 30 34 38 30 30 38 46 46 46 46 44 31 32 30 03 40", "41 06")],
    "8.4 read string": [("04 41 30 30 30 32 39 05", "41 02 30 30 30 32 39 30 37 56 65 63 74 72 6F 6E 03 68")],
    "8.4 write string": [("04 41 02 30 30 30 32 39 31 31 49 6E 76 65 72 74 65 72 5F 31 37 03 44", "41 06")],
}
VABUS_WRITES = {name: exchanges for name, exchanges in VABUS.items() if "write" in name}


def vabus_line(model="Agile"):
    return Master(f"""
        nodes:
          a: {{model: {model}, id: -1, parameters: {{394: 1, 29: Vectron}}}}
          c: {{model: {model}, id: -1, parameters: {{394: 3}}}}
          j: {{model: {model}, id: -1, parameters: {{394: 10, 520: 10}}}}
          last: {{model: {model}, id: -1, parameters: {{394: 30}}}}
    """)


@pytest.mark.parametrize("model", ["Agile", "ACT", "ACU"])
@cases(VABUS)
def test_vabus(exchanges, model):
    play(vabus_line(model), exchanges)


def test_the_vabus_writes_arrive():
    master = vabus_line()
    for exchanges in VABUS_WRITES.values():
        play(master, exchanges)
    assert [master["c"].read(376, dataset) for dataset in (3, 4)] == [1.1, 1.5]
    assert (master["last"].read(523), master["a"].read(480), master["a"].read(29)) == (70.05, -120, "Inverter_17")


@cases(VABUS_WRITES)
def test_the_vabus_naks(exchanges):
    request, ack = map(bytes.fromhex, exchanges[0])
    assert vabus_line().ask(request[:-1] + b"\x00") == ack[:1] + b"\x15"


def test_vabus_7_5_read_block():
    master = vabus_line()
    # The simulated motor has no load, so the example's current and power are put in its place.
    master.plant.stations["a"].store.actual |= {210: lambda: 10845, 211: lambda: 102, 213: lambda: 40}
    definition = "04 41 02 30 30 30 31 37 31 35 30 30 32 31 30 30 30 32 31 31 30 30 32 31 33 03 00"
    block = "41 02 30 30 30 31 39 31 36 30 30 30 30 32 41 35 44 30 30 36 36 30 30 32 38 03 34"
    play(master, [(definition, "41 06"), ("04 41 30 30 30 31 39 05", block)])


def test_vabus_7_5_write_block():
    master = vabus_line()
    assert master.ask(select("00017", "0148101482"), select("00018", "0000303E000010F9")) == ACK + ACK
    assert [master["a"].read(number, dataset) for dataset in (1, 2) for number in (481, 482)] == [123.5, 43.45, 10, 25]


def test_vabus_7_2_7_node_7_is_g():
    master = Master("bitrate: 500k\nnodes: {a: {id: 0}, b: {id: 7, parameters: {480: 100.25}}}", "a")
    assert master.ask(enquiry("G0480")).startswith(b"A\x02G04800800002729\x03")


def modbus_line(protocol):
    return Master(f"""
        nodes:
          a: {{model: ACT, id: -1, parameters: {{395: {protocol}}}}}
          c: {{model: ACU, id: -1, parameters: {{395: {protocol}, 1376: 3}}}}
    """)


@cases(
    {
        "8.1.1/1": [("01 03 21 74 00 01 CE 2C", "01 03 02 05 6E 3A F8")],
        "8.1.1/2": [("01 03 01 74 00 02 85 ED", "01 83 02 C0 F1")],
        "8.1.2/1": [("03 06 41 78 00 0F 5C 09", None)],
        "8.1.2/2": [("03 06 21 78 00 00 02 0D", "03 86 04 E2 63")],
        "8.1.3/1": [("01 64 01 E1 81 DF", "01 64 00 00 03 E8 70 BC")],
        "8.1.3/2": [("01 64 26 40 5B 97", "01 E4 04 6A C3")],
        "8.1.4/1": [("01 65 21 77 00 00 03 E8 46 C5", None)],
        "8.1.4/2": [("01 65 21 77 00 00 03 84 46 E8", "01 E5 04 6B 53")],
        "8.1.5/1": [("01 08 00 0A 00 00 C0 09", None), ("01 08 00 0E 00 00 81 C8", "01 08 00 0E 00 01 40 08")],
        "8.1.5/2": [("01 08 00 13 00 00 11 CE", "01 88 01 87 C0")],
    }
)
def test_modbus_rtu(exchanges):
    play(modbus_line(2), exchanges)


@cases(
    {
        "8.2.1/1": [(":01032174000166", ":010302056E87")],
        "8.2.1/2": [(":01030174000285", ":0183027A")],
        "8.2.2/1": [(":03064178000F2F", None)],
        "8.2.2/2": [(":0306217800005E", ":03860473")],
        "8.2.3/1": [(":016401E1B9", ":0164000003E8B0")],
        "8.2.3/2": [(":0164264035", ":01E40417")],  # as its row in hex; the one in characters is misprinted
        "8.2.4/1": [(":01652177000003E817", None)],
        "8.2.4/2": [(":01652177000003847B", ":01E50416")],
        "8.2.5/1": [(":0108000A0000ED", None), (":0108000E0000E9", ":0108000E0001E8")],
        "8.2.5/2": [(":010800130000E4", ":01880176")],
    }
)
def test_modbus_ascii(exchanges):
    play(modbus_line(3), exchanges, lambda text: f"{text}\r\n".encode())


def test_modbus_6_7_checksums():
    assert modbus.encode_rtu(2, b"\x07") == bytes.fromhex("02 07 41 12")
    assert modbus.encode_ascii(1, b"\x83\x02") == bytes.fromhex("3A 30 31 38 33 30 32 37 41 0D 0A")


# From the length on. The manual misprints the length of the answers to function code 16, and 08 as 80 in 9.2.5.
@cases(
    {
        "9.1.1/1": [("00 06 01 03 21 74 00 01", "00 05 01 03 02 05 6E")],
        "9.1.1/2": [("00 06 01 03 01 74 00 02", "00 03 01 83 04")],
        "9.1.2/1": [("00 06 01 06 41 78 00 0F", None)],
        "9.1.2/2": [("00 06 03 06 21 78 00 00", "00 03 03 86 04")],
        "9.1.3/1": [("00 09 01 10 41 78 00 01 02 00 0F", "00 06 01 10 41 78 00 01")],
        "9.1.3/2": [("00 09 03 10 41 78 00 01 02 00 00", "00 03 03 90 04")],
        "9.2.1/1": [("00 06 01 03 11 E1 00 02", "00 07 01 03 04 00 00 03 E8")],
        "9.2.1/2": [("00 06 01 03 01 E0 00 01", "00 03 01 83 04")],
        "9.2.2/1": [("00 0B 01 10 91 E2 00 02 04 00 00 11 62", "00 06 01 10 91 E2 00 02")],
        "9.2.2/2": [("00 0B 01 10 91 E2 00 02 04 00 03 0D 40", "00 03 01 90 04")],
        "9.2.3/1": [("00 04 01 64 01 E1", "00 06 01 64 00 00 03 E8")],
        "9.2.3/2": [("00 04 01 64 26 40", "00 03 01 E4 04")],
        "9.2.4/1": [("00 08 01 65 21 77 00 00 03 E8", None)],
        "9.2.4/2": [("00 08 01 65 21 77 00 00 03 84", "00 03 01 E5 04")],
        "9.2.5/1": [("00 06 01 08 00 0A 00 00", None), ("00 06 01 08 00 0E 00 00", "00 06 01 08 00 0E 00 01")],
        "9.2.5/2": [("00 06 01 08 00 13 00 00", "00 03 01 88 01")],
    }
)
def test_modbus_tcp(exchanges):
    play(TcpMaster(drive()), exchanges, lambda text: bytes.fromhex(f"BE EF 00 00 {text}"))


def test_modbus_tcp_8_2_index_parameters():
    """The examples' 0x2000 is CANopen's offset: here it would mean data set 2."""
    master = TcpMaster(drive())

    def target(index):
        assert master.pdu(f"06 04 B1 00 {index:02X}") == f"06 04 B1 00 {index:02X}"
        return master.pdu("03 04 B2 00 02")

    assert master.pdu("06 04 B0 00 01") == "06 04 B0 00 01"
    assert master.pdu("65 04 B2 00 01 E0 78") == "65 04 B2 00 01 E0 78"
    assert master.pdu("06 04 B0 00 22") == "06 04 B0 00 22"
    assert master.pdu("10 04 B2 00 02 04 00 00 75 30") == "10 04 B2 00 02"
    assert target(1) == "03 04 00 00 75 30" != target(2)
    master.do(node="a", power="off")
    master.do(node="a", power="on")
    assert target(1) == "03 04 00 01 E0 78"


def cfw100_line():
    return Master("""
        nodes:
          a: {model: CFW100}
          c: {model: CFW100, parameters: {308: 3}}
          o: {model: CFW100, parameters: {308: 15}}
    """)


def test_cfw100():
    master = cfw100_line()
    master.do(node="a", write={683: 0x1000, 682: 0x17})
    master.run(5)
    exchanges = {
        "6.1": ("01 03 00 02 00 02 65 CB", "01 03 04 00 1E 00 0F DA 31"),
        "6.2": ("03 06 02 AB 10 00 F5 B0", None),
        "6.3": ("0F 10 00 64 00 02 04 00 0A 00 14 E0 91", "0F 10 00 64 00 02 01 39"),
        # The manual prints the CRC of a request for object 0.
        "6.4": ("01 2B 0E 01 02 F1 B6", "01 2B 0E 01 81 00 00 01 02 05 56 31 2E 30 30 3C 53"),
        "6.5": ("01 06 0B 54 00 00 CA 3E", "01 86 02 C3 A1"),
    }
    play(master, exchanges.values())
    assert (master["c"].read(683), master["o"].read(100), master["o"].read(101)) == (4096, 1.0, 2.0)
    assert master.ask("01 2B 0E 01 02 70 77") == b""
