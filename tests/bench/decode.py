"""The pace of `decode --summary` beside python-can's bare reader, and its time and memory at ten times the size.

    python tests/bench/decode.py [--seconds 60]            the ratio in each format
    python tests/bench/decode.py --scale [--seconds 60]    time and memory of each kind of output (not on Windows)

The capture is a run of the 64-node plant. The ratio is of processor time within one process, the best of several
rounds each, so that the start of Python counts on neither side.
"""

import argparse
import contextlib
import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import can

from sysbus.cli.main import main

NETWORK = str(Path(__file__).parents[2] / "networks" / "plant-64.yaml")
SUFFIXES = (".log", ".asc", ".trc", ".blf", ".csv", ".db")
ROUNDS = 5
COMMAND = (sys.executable, "-m", "sysbus")


def record(path, seconds):
    subprocess.run(
        [*COMMAND, "run", NETWORK, "--duration", str(seconds), "--trace", path], check=True, capture_output=True
    )
    return path


def bare(path):
    with can.LogReader(path) as reader:
        for _ in reader:
            pass


def summary(path, *options):
    with contextlib.redirect_stdout(io.StringIO()):
        main(["decode", path, "--summary", *options], standalone_mode=False)


def timed(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def pace(folder, seconds):
    print(f"{'':6}{'frames':>9}{'python-can /s':>15}{'decode /s':>11}{'ratio':>7}{'with --network':>16}")
    for suffix in SUFFIXES:
        path = record(str(folder / f"plant{suffix}"), seconds)
        with can.LogReader(path) as reader:
            frames = sum(1 for _ in reader)
        jobs = ((bare, path), (summary, path, "--bitrate", "1M"), (summary, path, "--network", NETWORK))
        theirs, ours, held = map(min, zip(*([timed(*job) for job in jobs] for _ in range(ROUNDS)), strict=True))
        rates = f"{frames / theirs:15,.0f}{frames / ours:11,.0f}"
        print(f"{suffix:6}{frames:9,}{rates}{theirs / ours:7.2f}{theirs / held:16.2f}", flush=True)


def scale(folder, seconds):
    print(f"{'':16}{'run s':>6}{'file MB':>9}{'decode s':>10}{'memory MB':>11}")
    for length in (seconds, 10 * seconds):
        path = record(str(folder / "plant.log"), length)
        for options in (("--summary",), ("--format", "text"), ("--format", "json")):
            process = subprocess.Popen(
                [*COMMAND, "decode", path, "--network", NETWORK, *options], stdout=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            assert status == 0
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
            figures = f"{os.path.getsize(path) / 1e6:9.1f}{usage.ru_utime + usage.ru_stime:10.2f}{megabytes:11.1f}"
            print(f"{' '.join(options):16}{length:6}{figures}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=60, help="the length of the run that is recorded")
    parser.add_argument("--scale", action="store_true", help="measure time and memory instead of the ratio")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (scale if arguments.scale else pace)(Path(scratch), arguments.seconds)
