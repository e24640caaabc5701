"""Modbus/TCP reads per second, beside pymodbus's own server: `python tests/bench/modbus.py`. Exit 1 if ours is slower.

Each server is a process of its own. The same client reads one register and waits for its answer. The servers
take short turns, so that a change in the machine's pace hits both. Ours runs networks/field-bus.yaml meanwhile.
"""

import json
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pymodbus.client import ModbusTcpClient

EXAMPLE = Path(__file__).parents[2] / "networks" / "field-bus.yaml"
ROUNDS, READS = 50, 600
REGISTER, VALUE = 372, 1390

PYMODBUS_SERVER = f"""
import asyncio
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

async def main():
    device = SimDevice(1, simdata=[SimData({REGISTER}, values={VALUE}, datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    print(server.transport.sockets[0].getsockname()[1], flush=True)
    await asyncio.Event().wait()

asyncio.run(main())
"""


@contextmanager
def first_line(*arguments):
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            yield server.stdout.readline()
        finally:
            server.kill()


@contextmanager
def pymodbus_client(port):
    with ModbusTcpClient("127.0.0.1", port=port) as client:
        yield lambda: client.read_holding_registers(REGISTER).registers[0]


@contextmanager
def bare_client(port):
    """It costs next to nothing, so the figure is the server's own."""
    request = bytes.fromhex(f"0001 0000 0006 01 03 {REGISTER:04X} 0001")
    with socket.create_connection(("127.0.0.1", port)) as connection:
        yield lambda: connection.sendall(request) or int.from_bytes(connection.recv(11)[9:])


def rate(client, port):
    with client(port) as read:
        began = time.perf_counter()
        for _ in range(READS):
            assert read() == VALUE
        return READS / (time.perf_counter() - began)


def main():
    with ExitStack() as stack:
        file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "line.yaml")
        file.write_text(re.sub(r"(tcp: ?)\d+", r"\g<1>0", EXAMPLE.read_text(encoding="utf-8")), encoding="utf-8")
        ready = stack.enter_context(first_line("-m", "sysbus", "run", str(file), "--live", "--format", "json"))
        ours = int(json.loads(ready)["ports"][0]["address"].rpartition(":")[2])
        theirs = int(stack.enter_context(first_line("-c", PYMODBUS_SERVER)))
        time.sleep(4)  # until the system bus runs
        ratios = []
        for name, client in (("pymodbus client", pymodbus_client), ("bare socket", bare_client)):
            turns = [(rate(client, ours), rate(client, theirs)) for _ in range(ROUNDS)]
            sysbus, pymodbus = map(statistics.median, zip(*turns, strict=True))
            ratios.append(sysbus / pymodbus)
            print(
                f"{name:<16} sysbus {sysbus:>7,.0f} reads/s   pymodbus {pymodbus:>7,.0f} reads/s   {ratios[-1]:.2f} x"
            )
    return min(ratios) < 1


if __name__ == "__main__":
    sys.exit(main())
