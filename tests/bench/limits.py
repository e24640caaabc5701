"""Time and memory of `sysbus check` on files that pass a limit only at their very end (not on Windows).

    python tests/bench/limits.py

Each is a process of its own, so the start of Python counts. The time is processor time.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from sysbus.network import limits

HEAD = "bitrate: 500k\nnodes:\n  a: {id: 0}\n"
BOMB = "x-0: &0 [a]\n" + "".join(f"x-{n + 1}: &{n + 1} [{f'*{n}, ' * 9}]\n" for n in range(12))


def steps(count=limits.STEPS):
    return "scenario:\n" + "".join(f"- {{at: {n} ms, node: a, write: {{480: {n % 50}}}}}\n" for n in range(count))


def entries(count, form):
    return "".join(form.format(n) + "\n" for n in range(count))


FILES = {
    "size": lambda: HEAD + steps() + "#" * limits.FILE_BYTES,
    "steps": lambda: HEAD + steps(limits.STEPS + 1),
    "steps by an alias": lambda: HEAD + steps().replace("- ", "- &s ", 1) + "- *s\n",
    "nesting": lambda: HEAD + steps() + "x-deep: " + "[" * 40 + "]" * 40,
    "alias bomb": lambda: HEAD + steps() + BOMB,
    "values": lambda: HEAD + steps() + "x-many:\n" + "- 1\n" * limits.VALUES,
    "empty lists": lambda: HEAD + "x-many:\n" + "- []\n" * limits.VALUES,
    "anchors": lambda: HEAD + steps() + "x-many:\n" + entries(limits.ANCHORS + 1, "- &{}"),
    "longest count": lambda: HEAD + steps().replace("{480", "{481: &a 1, 482: *a, 480", limits.STEPS // 5) + BOMB,
    "keys": lambda: HEAD + steps() + entries(limits.KEYS, "x-{}: 1"),
    "nodes": lambda: steps() + HEAD + entries(limits.NODES, "  n{}: {{id: -1}}"),
    "ports": lambda: HEAD + steps() + "ports:\n" + "- {serial: pty, node: a}\n" * (limits.PORTS + 1),
    "declarations": lambda: HEAD + steps() + "declare:\n sources:\n" + entries(limits.DECLARATIONS + 1, "  {}:"),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "big.yaml")
        for name, text in FILES.items():
            path.write_text(text(), encoding="ascii")
            command = [sys.executable, "-m", "sysbus", "check", path.name]
            process = subprocess.Popen(command, cwd=scratch, stderr=subprocess.PIPE, text=True)
            message = process.stderr.read().strip()
            _, status, usage = os.wait4(process.pid, 0)
            assert os.waitstatus_to_exitcode(status) == 2
            megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
            print(f"{name:18}{usage.ru_utime + usage.ru_stime:5.2f} s{megabytes:5.0f} MB  {message}", flush=True)
