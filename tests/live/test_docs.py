"""The examples of docs/live.md run as they stand."""

import re
import subprocess
import sys
from pathlib import Path

from sysbus.live import plugin
from tests.live.support import TWO_DRIVES

PAGE = (Path(__file__).parents[2] / "docs" / "live.md").read_text(encoding="utf-8")
CANOPEN, PYTEST = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def test_the_canopen_example(network_file, monkeypatch, capsys):
    monkeypatch.chdir(network_file(TWO_DRIVES).parent)
    # A busy machine gets more time than the defaults give.
    monkeypatch.setattr(plugin, "POWER_ON_DELAY", 1.0)
    monkeypatch.setattr("canopen.sdo.SdoClient.RESPONSE_TIMEOUT", 30)
    monkeypatch.setattr("canopen.Network.NOTIFIER_CYCLE", 0.02)
    exec(CANOPEN, {})
    assert capsys.readouterr().out == "b'\\x02\\x00\\x00\\x00'\n"


def test_the_pytest_example(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    (tmp_path / "test_controller.py").write_text(PYTEST, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "-q", "--basetemp", "scratch"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=False)
    assert "2 passed" in result.stdout, result.stdout
