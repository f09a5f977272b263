"""Each example runs as a script, and shows what it says that it shows."""

import re
import runpy

import numpy as np
import pytest


@pytest.fixture
def example(checkout, tmp_path, monkeypatch):
    """Runs an example in an empty folder, and gives its variables."""
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(checkout / "examples" / name), run_name="__main__")


def test_in_the_closed_loop_the_gap_absorbs_the_swings(example, tmp_path):
    log = {name: np.array(values) for name, values in example("closed_loop.py")["log"].items()}
    settled = log["time"] >= 40
    assert np.ptp(log["speed"][settled]) < 0.35 * np.ptp(log["leader_speed"][settled])
    assert log["speed"][settled].mean() == pytest.approx(15, abs=0.3)
    time_gaps = log["gap"] / log["speed"]
    assert 4.5 < time_gaps.min() < time_gaps.max() < 8.2
    assert (tmp_path / "closed_loop.png").read_bytes().startswith(b"\x89PNG")


def test_a_car_that_changes_lane_becomes_the_leader(example, capsys):
    example("object_list.py")
    assert capsys.readouterr().out.splitlines() == [
        "0.0 s: van is leader",
        "2.4 s: car is moving_in, van is leader",
        "3.8 s: car is leader, van is in_path",
    ]


def test_an_own_planner_keeps_its_gap_until_a_limit_stops_the_car(example):
    log = example("own_planner.py")["log"]
    _, _, steady_gap, steady_limit = log[290]
    assert steady_gap == pytest.approx(2 + 3 * 15, abs=0.1)
    assert steady_limit == "planner"
    assert "minimum_gap" in {limit for time, _, _, limit in log if time > 60}
    assert min(gap for _, _, gap, _ in log) > 2
    _, final_speed, _, final_limit = log[-1]
    assert (final_speed, final_limit) == (0, "hold")


def test_the_examples_import_only_what_is_public(checkout):
    sources = [path.read_text(encoding="utf-8") for path in checkout.glob("examples/*.py")]
    modules = set(re.findall(r"^(?:from|import) (eacc\S*)", "\n".join(sources), re.MULTILINE))
    assert modules == {"eacc_core", "eacc_core.planning.protocol"}
