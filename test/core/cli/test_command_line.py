import csv
import json
import re
from pathlib import Path

import pytest

from eacc_core.io import output


@pytest.mark.slow
def test_simulate_writes_its_three_files(eacc, tmp_path):
    status, text = eacc(
        "simulate", "--duration", 30, "--set", "horizon=20", "set_speed=25", "--out", "a"
    )
    assert (status, "leader" in text) == (0, True)
    assert {path.name for path in (tmp_path / "a").iterdir()} == {
        "trace.csv",
        "summary.json",
        "report.html",
    }
    header, *rows = csv.reader((tmp_path / "a" / "trace.csv").read_text().splitlines())
    assert header[:5] == ["time", "speed", "gap", "leader_speed", "force"]
    assert (len(rows), rows[-1][0]) == (151, "30")
    summary = json.loads((tmp_path / "a" / "summary.json").read_text())
    assert float(rows[-1][header.index("energy")]) / 3600 == pytest.approx(summary["energy_wh"])
    assert not re.search(r"(src|href)=.(?!data:|#)", (tmp_path / "a" / "report.html").read_text())


@pytest.mark.slow
def test_a_summary_repeats_its_run(eacc, tmp_path):
    eacc("simulate", "--duration", 20, "--disturbance", "uniform", "--seed", 7, "--out", "a")
    eacc("simulate", "--config", "a/summary.json", "--out", "b")
    assert (tmp_path / "a" / "trace.csv").read_text() == (tmp_path / "b" / "trace.csv").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["simulate", "--cycle", "wltp-n"], "did you mean"),
        (["simulate", "--cycle", "gone.csv"], "No such file"),
        (["simulate", "--config", "papr"], "'paper'"),
        (["simulate", "--set", "horizon"], "KEY=VALUE"),
        (["simulate", "--preview", "-1"], "--preview must be a number from 0 to 60 s"),
        (["simulate", "--followers", "0"], "whole number"),
        (["simulate", "--colour"], "--colour"),
        (["check", "stoped-car"], "'stopped-car'"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_gets_one_line(eacc, words, cause):
    status, text = eacc(*words)
    assert status == 2
    assert cause in text


def test_configs_lie_one_over_another(eacc, tmp_path):
    (tmp_path / "car.yaml").write_text("vehicle.mass: 1500\ncontroller: nominal")
    text = eacc("settings", "--config", "car.yaml", "--config", "eco")[1]
    assert "vehicle.mass=1500" in text
    assert "controller=eco" in text


@pytest.mark.slow
def test_collision_fails_the_run(eacc, tmp_path):
    (tmp_path / "wall.csv").write_text("t,mps\n0,20\n1.5,0\n9,0\n")
    status, text = eacc(
        "simulate", "--cycle", "wall.csv", "--set", "sim.initial_gap=3", "--out", "a"
    )
    assert (status, "FAILED: gap above 1 m" in text) == (1, True)


@pytest.mark.slow
def test_check_judges_the_users_vehicle(eacc):
    assert eacc("check", "stopped-car")[0] == 0
    status, text = eacc("check", "stopped-car", "--set", "vehicle.min_force=-2500")
    assert (status, "FAIL" in text) == (1, True)


def test_cycles_are_listed(eacc):
    assert all(name in eacc("cycles")[1] for name in ("wltc", "wltp-m", "udds", "hwfet", "us06"))


@pytest.mark.slow
def test_users_text_stays_text(eacc, tmp_path):
    name = "=<img src=x onerror=alert(1)>$_$.csv"
    (tmp_path / name).write_text("t,mps,<script>grade\n0,5,0.01\n5,5,0\n")
    assert eacc("simulate", "--cycle", name, "--out", "a")[0] == 0
    page = (tmp_path / "a" / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert name not in page
    assert "<script>" not in page
    assert "<img src=x" not in page


@pytest.mark.slow
def test_replaces_only_its_own_files(eacc, tmp_path):
    assert [eacc("simulate", "--duration", 1, "--out", "a")[0] for _ in range(2)] == [0, 0]
    theirs = tmp_path / "a" / "trace.csv"
    theirs.write_text("time,speed\n0,1\n")
    before = (tmp_path / "a" / "summary.json").read_text()
    assert eacc("simulate", "--duration", 2, "--out", "a")[0] == 2
    assert theirs.read_text() == "time,speed\n0,1\n"
    assert (tmp_path / "a" / "summary.json").read_text() == before


def test_failed_write_leaves_nothing(tmp_path, monkeypatch):
    write = Path.write_text

    def disk_fills(path, text, **options):
        if path.name == "second.html":
            raise OSError(28, "No space left on device")
        return write(path, text, **options)

    monkeypatch.setattr(Path, "write_text", disk_fills)
    with pytest.raises(ValueError, match="No space"):
        output.write_files(tmp_path, {"first.json": "1", "second.html": "2"})
    assert list(tmp_path.iterdir()) == []
