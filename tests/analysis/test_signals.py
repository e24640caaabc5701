from sysbus.analysis.links import Wiring
from sysbus.analysis.signals import signals
from sysbus.analysis.traffic import Traffic


def test_signals_are_named_and_scaled_by_their_origin(network):
    traffic = Traffic(
        network("""
        bitrate: 500k
        nodes:
          a: {id: 0, txpdo1: {word1: 741, word2: 133, long2: 0}, txpdo2: {boolean1: 161, long2: 606}}
          b: {id: 1, rxpdo1: {from: a.txpdo1}, txpdo1: {long1: RxPDO1.Long2}}
        """)
    )
    wiring = Wiring(traffic)
    first, second, forwarded = (signals(wiring, frame) for frame in traffic.telegrams)
    assert [(each.name, each.show(bytes.fromhex("370618FCD8A370FD"))) for each in first] == [
        ("Status word", "0x0637"),
        ("Output percentage ramp", "-10.00 %"),
        ("Output frequency ramp", "-80.00 Hz"),
    ]
    assert [each.show(bytes.fromhex("0100000000800100")) for each in second] == ["TRUE", "1.5000 rev"]
    assert [(each.name, each.value(bytes.fromhex("9999990100000000"))) for each in forwarded] == [
        ("Output frequency ramp", 50)
    ]
    assert forwarded[0].show(bytes.fromhex("FFFFFFFF00000000")) == "0.00 Hz"
