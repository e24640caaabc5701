"""A 64-node ring of canopen nodes on python-can's virtual bus, one PDO each per 11 ms. Takes seconds; prints frames.

It is set up to be as fast as those libraries can be: it does not wait for the clock, has no threads, and all nodes
share two bus objects, so that each frame is copied once and not 63 times. It has no arbitration and no frame lengths.
"""

import sys

import can
import canopen
from canopen.objectdictionary import INTEGER32, UNSIGNED8, UNSIGNED16, UNSIGNED32, ODRecord, ODVariable


def variable(name, index, subindex, data_type):
    entry = ODVariable(name, index, subindex)
    entry.data_type = data_type
    return entry


def dictionary():
    objects = canopen.ObjectDictionary()
    for index in (0x1400, 0x1600, 0x1800, 0x1A00):
        record = ODRecord(f"PDO {index:X}", index)
        record.add_member(variable("count", index, 0, UNSIGNED8))
        record.add_member(variable("first", index, 1, UNSIGNED32))
        objects.add_object(record)
    for index, (name, data_type) in enumerate([("status", UNSIGNED16), ("spare", UNSIGNED16), ("speed", INTEGER32)]):
        objects.add_object(variable(name, 0x2000 + index, 0, data_type))
    return objects


def mapped(pdo, identifier):
    pdo.cob_id, pdo.enabled = identifier, True
    return [pdo.add_variable(name) for name in ("status", "spare", "speed")]


def join(sending, receiving, number, speeds):
    """Give a function that sends this node's PDO. What it receives is the speed that it sends on."""
    tx = sending.create_node(number + 1, dictionary()).tpdo[1]
    rx = receiving.create_node(number + 1, dictionary()).rpdo[1]
    status, _, speed = mapped(tx, 384 + number)
    heard = mapped(rx, 384 + (number - 1) % 64)[2]
    rx.add_callback(lambda _: speeds.__setitem__(number, heard.raw))
    rx.subscribe()

    def send():
        status.raw = 0x237
        speed.raw = speeds[number] + 1
        tx.transmit()

    return send


def main(seconds):
    frames, speeds = 0, [0] * 64
    with can.Bus("ring", "virtual") as out, can.Bus("ring", "virtual") as back:
        sending, receiving = canopen.Network(out), canopen.Network(back)
        senders = [join(sending, receiving, number, speeds) for number in range(64)]
        for _ in range(round(seconds / 0.011)):
            for send in senders:
                send()
                message = back.recv(0)
                receiving.notify(message.arbitration_id, message.data, message.timestamp)
                frames += 1
    assert speeds[0] == frames, "the value did not go round the ring"
    print(frames)


main(float(sys.argv[1]))
