"""The table of docs/motion.md: how far a gear's slave falls behind, by PDO period, bit rate and synchronization.

It runs in virtual time, so the figures are the same on every machine.
"""

import sysbus
from sysbus.network.reader import parse_network

PERIODS = (2, 4, 8, 16, 32)  # ms
REVOLUTION = 65536
NETWORK = """
bitrate: {bitrate}
nodes:
  master:
    id: 0
    parameters: {{30: 240, 412: 1, 1454: 3, 1457: 1310720, 919: {sync}}}
    txpdo1: {{function: {function}, time: {period}, long1: 606}}
  slave:
    id: 1
    parameters: {{30: 240, 412: 1, 1454: -3, 1122: 11, 1180: {synchronization}}}
    rxpdo1: {{from: master.txpdo1, timeout: 100}}
"""


def largest_errors(period: int, bitrate: str, by_sync: bool) -> tuple[int, int]:
    """While the master goes from 0 to 1200 rpm in 1 s: parameter 1109, and the master's position less the slave's."""
    timing = (
        {"function": "sync", "sync": period, "synchronization": 10}
        if by_sync
        else {"function": "time", "sync": 0, "synchronization": 1}
    )
    sim = sysbus.Simulation(parse_network(NETWORK.format(bitrate=bitrate, period=period, **timing)))
    master, slave = sim["master"], sim["slave"]
    sim.run_for(3.7)
    for word in (0x06, 0x1F):
        master.write(410, word)
        slave.write(410, word)
    sim.run_for(0.3)
    master.write(1460, 20 * REVOLUTION)
    shown = true = 0
    for _ in range(20_000):
        sim.run_for(0.00005)
        shown = max(shown, int(slave.read(1109)))
        true = max(true, int(master.read(1108)) - int(slave.read(1108)))
    return shown, true


def main() -> None:
    print("| PDO period | 1109 shows | Behind, 125 kBaud | 500 kBaud | 1000 kBaud | 500 kBaud, on SYNC |")
    print("|---|---|---|---|---|---|")
    for period in PERIODS:
        slow, usual, fast = (largest_errors(period, bitrate, by_sync=False) for bitrate in ("125k", "500k", "1000k"))
        figures = (usual[0], slow[1], usual[1], fast[1], largest_errors(period, "500k", by_sync=True)[1])
        print(f"| {period} ms | " + " | ".join(f"{figure} u" for figure in figures) + " |")


if __name__ == "__main__":
    main()
