import json

import pytest

from sysbus.network.examples import examples


@pytest.mark.parametrize("example", sorted(examples().keys() - {"mistakes"}))
def test_each_example_passes_check_load_and_run(cli, tmp_path, example):
    path = tmp_path / "line.yaml"
    assert cli("new", path, "--example", example).exit_code == 0
    assert json.loads(cli("check", path, "--format", "json").stdout)["findings"] == []
    assert json.loads(cli("load", path, "--format", "json").stdout)["verdict"] == "OKAY"
    result = cli("run", path)
    assert result.exit_code == 0, result.stdout


def test_each_of_the_typical_mistakes_is_found_once(cli):
    findings = json.loads(cli("check", examples()["mistakes"], "--format", "json").stdout)["findings"]
    assert [finding["rule"] for finding in findings] == [
        "line-length",
        "slot-overlap",
        "timeout-too-short",
        "slot-empty",
        "no-timeout",
        "termination",
        "no-sender",
    ]


def test_the_large_plant_is_about_80_percent_full(cli):
    capacity = json.loads(cli("load", examples()["plant-64"], "--format", "json").stdout)
    assert len(capacity["telegrams"]) == 64
    assert capacity["total_percent"] == pytest.approx(61 * 14 / 11 + 3 * 14 / 20, abs=0.05)


def test_nothing_is_overwritten(cli, tmp_path):
    path = tmp_path / "line.yaml"
    assert cli("new", path).exit_code == 0
    assert "name: Two conveyors" in path.read_text(encoding="utf-8")
    path.write_text("mine", encoding="utf-8")
    result = cli("new", path)
    assert (result.exit_code, path.read_text(encoding="utf-8")) == (2, "mine")
    assert "exists already" in result.stderr
