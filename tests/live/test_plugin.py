import gc
import signal
import sys
import threading
import time

import can
import pytest

from sysbus.live import hub, plugin
from tests.live import support
from tests.live.support import ID_IS_1, PATIENCE, READ_ID, ask, message, notation, receive_until, wait_for


@pytest.fixture
def path(network_file):
    return str(network_file(support.TWO_DRIVES))


def connect(path, **options):
    return can.Bus(interface="sysbus", channel=path, **options)


def test_a_listener_gets_the_boot_ups_and_then_times_out(path):
    opened = time.time()
    with connect(path) as bus:
        first, second = bus.recv(PATIENCE), bus.recv(PATIENCE)
        assert (notation(first), notation(second)) == ("701#00", "702#00")
        assert opened < first.timestamp < second.timestamp < time.time() + 1
        assert (first.channel, first.is_rx) == (path, True)
        assert bus.recv(0) is None
        assert bus.recv(0.02) is None


def test_filters(path):
    with connect(path, can_filters=[{"can_id": 0x580, "can_mask": 0x780}]) as bus:
        assert ask(bus) == [ID_IS_1]
        bus.set_filters([{"can_id": 0x702, "can_mask": 0x7FF}])
        bus.send(message("000#8100"))
        assert receive_until(bus, "702#") == ["702#00"]


def test_buses_on_one_file_share_a_network_until_the_last_is_shut_down(path):
    with connect(path) as first:
        with connect(path) as second:
            assert READ_ID not in ask(first)
            assert READ_ID in receive_until(second, ID_IS_1)
            second.send(message("000#0101"))
        receive_until(first, "181#")
    with connect(path) as fresh:
        assert receive_until(fresh, "702#") == ["701#00", "702#00"]


def test_own_messages_on_request(path):
    with connect(path, receive_own_messages=True, can_filters=[{"can_id": 0x123, "can_mask": 0x7FF}]) as bus:
        for text in ("123#01", "123#R2", "00000123#02", "123##0" + "AB" * 12):
            bus.send(message(text))
            received = bus.recv(PATIENCE)
            assert (notation(received), received.is_rx) == (text, False)


def test_periodic_sends_and_a_notifier(path):
    reader = can.BufferedReader()
    with connect(path, can_filters=[{"can_id": 0x581, "can_mask": 0x7FF}]) as bus, can.Notifier(bus, [reader], 0.02):
        task = bus.send_periodic(message(READ_ID), 0.005)
        assert [notation(reader.get_message(PATIENCE)) for _ in range(5)] == [ID_IS_1] * 5
        task.stop()


def test_shutdown_wakes_a_reader_and_leaves_no_thread(path):
    before, errors = set(threading.enumerate()), []
    bus = connect(path, can_filters=[{"can_id": 0, "can_mask": 0x7FF}])

    def read():
        with pytest.raises(can.CanOperationError, match="shut down") as error:
            bus.recv()
        errors.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    bus.shutdown()
    bus.shutdown()
    reader.join(PATIENCE)
    assert errors
    assert set(threading.enumerate()) <= before
    with pytest.raises(can.CanOperationError, match="shut down"):
        bus.send(message(READ_ID))


def test_a_forgotten_bus_does_not_run_for_ever(path):
    before = set(threading.enumerate())
    ask(connect(path))
    gc.collect()
    wait_for(lambda: set(threading.enumerate()) <= before)


def test_a_real_node_is_left_out(path):
    with connect(path, real="FAN") as bus:
        bus.send(message("602#4084030000000000"))
        assert not [frame for frame in ask(bus) + ask(bus) if frame.startswith(("702", "582"))]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("bitrate: 500k\nnodes:\n  a: {id: 99}", {}, r"line.yaml:3: a: "),
        (support.TWO_DRIVES, {"real": ["pmup"]}, "did you mean 'pump'"),
        (support.TWO_DRIVES, {"seed": "x"}, "whole number"),
        (support.TWO_DRIVES, {"channel": "no-such-file.yaml"}, "no-such-file.yaml"),
        (support.TWO_DRIVES, {"channel": None, "ignore_config": True}, "must be a network file"),
    ],
)
def test_what_cannot_be_opened_says_why(network_file, text, options, cause):
    with pytest.raises(can.CanInitializationError, match=cause):
        can.Bus(**{"interface": "sysbus", "channel": network_file(text)} | options)


@pytest.mark.parametrize(
    "fields",
    [{"arbitration_id": 0x800}, {"arbitration_id": -1}, {"data": bytes(9)}, {"is_error_frame": True}],
)
def test_an_impossible_frame_is_refused_and_the_network_goes_on(path, fields):
    with connect(path) as bus:
        with pytest.raises(can.CanOperationError):
            bus.send(can.Message(is_extended_id=False, **fields))
        assert ask(bus)[-1] == ID_IS_1


def test_the_transmit_queue_is_bounded(network_file):
    jammed = "bitrate: 50k\nnodes:\n  plc: {model: external, sends: [{identifier: 1, time: 1}]}"
    with connect(str(network_file(jammed))) as bus:
        for _ in range(hub.MOST_WAITING):
            bus.send(message("7FF#"), 0)
        with pytest.raises(can.CanOperationError, match="queue is full"):
            bus.send(message("7FF#"), 0.01)


def test_unread_messages_are_bounded_and_the_newest_stay(path, monkeypatch, caplog):
    monkeypatch.setattr(plugin, "MOST_UNREAD", 3)
    with connect(path) as idle, connect(path) as busy:
        ask(busy)
        for number in range(10):
            busy.send(message(f"123#0{number}"))
        ask(busy)
        assert [notation(idle.recv(0)) for _ in range(3)] == ["123#09", READ_ID, ID_IS_1]
    assert caplog.text.count("the oldest are lost") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="a child cannot be sent Ctrl-C")
def test_python_cans_logger(path):
    with support.process(sys.executable, "-um", "can.logger", "-i", "sysbus", "-c", path) as logger:
        assert any("ID:      702" in line for line in logger.stdout)
        logger.send_signal(signal.SIGTERM)
