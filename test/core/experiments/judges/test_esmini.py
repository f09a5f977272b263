"""Closed loops in a real esmini. EACC_ESMINI names its library."""

import json
import os
from pathlib import Path

import pytest
from scenario_texts import ACTIVATE, SET_GAP, after, scenario, speed, together, write

LIBRARY = os.environ.get("EACC_ESMINI") and Path(os.environ["EACC_ESMINI"]).resolve()
pytestmark = pytest.mark.skipif(not LIBRARY, reason="EACC_ESMINI does not name esmini's library")
WEAK_BRAKES = ("--set", "vehicle.min_force=-2400")


@pytest.fixture
def play(eacc, tmp_path, monkeypatch):
    """Gives the status, the text, and the figures of the one run."""
    # The drawing of a trace takes longer than the run.
    monkeypatch.setattr("eacc_core.report.judges.traces.as_html", lambda title, trace: "")

    def run(values, *flags, **files):
        path = write(tmp_path, together(values), **files)
        common = ("--esmini", LIBRARY, "--controller", "nominal", "--out", "a")
        status, text = eacc("check", path, *common, *flags)
        if status == 2:
            return status, text, None
        figures = json.loads((tmp_path / "a" / "openscenario.json").read_text())
        trace = next(iter(figures["traces"].values()), [])
        return status, text, figures["files"][0]["results"][0] | {"trace": trace}

    return run


def test_slowing_down_does_not_end_the_run_before_the_crash(play):
    assert play({"Speed": 15})[0] == 0
    status, text, run = play({"Speed": 15}, *WEAK_BRAKES)
    assert status == 1
    assert "hit Other" in text
    assert run["eacc"]["collision"]["speed"] < 12
    assert run["trace"][0]["objects"][0]["x"] == pytest.approx(36, abs=0.1)


def test_the_protocols_gap_stands_until_the_leader_brakes(play):
    text = scenario([("Other", 0, SET_GAP), ("Other", 3, speed(0, 9))])
    trace = play({"OtherSpeed": 10}, *WEAK_BRAKES, text=text)[2]["trace"]
    assert trace[29]["objects"][0]["x"] == pytest.approx(8, abs=0.05)
    assert trace[-1]["speed"] < 9


def test_the_careful_driver_runs_where_a_controller_is_activated(play):
    events = [("Ego", 1, ACTIVATE), ("Other", 2, speed(0, 7))]
    text = scenario(events, stops=[after(6)])
    status, words, run = play({"Speed": 20, "OtherSpeed": 20}, *WEAK_BRAKES, text=text)
    assert (status, run["careful_driver"]["collision"]) == (1, None)
    assert "the careful driver avoids it" in words
    assert [frame["mode"] == "overridden" for frame in run["trace"][9:13:3]] == [True, False]


@pytest.mark.parametrize(("events", "status"), [([], 1), ([("Ego", 0, ACTIVATE)], 0)])
def test_a_script_that_stalls_fails_unless_it_does_so_for_both(play, events, status):
    never = """<ByValueCondition>
    <ParameterCondition parameterRef="Speed" rule="lessThan" value="0"/></ByValueCondition>"""
    result = play({"OtherSpeed": 10}, text=scenario(events, stops=[never]))
    assert (result[0], result[2]["eacc"]["end"]) == (status, "stalled")


def test_a_car_that_reverses_into_the_standing_ego_is_counted_apart(play):
    text = scenario([("Other", 8, speed(-5))], stops=[after(9)])
    status, words, _ = play({"Speed": 2, "Ahead": 7.5}, text=text)
    assert status == 0
    assert "ran into the standing car" in words


@pytest.mark.parametrize("flags", [[], ["--no-path"]])
def test_a_bend_tells_the_own_lane_from_the_next(play, flags):
    bend = {"shape": '<arc curvature="0.004"/>'}
    values = {"Speed": 20, "OtherSpeed": 5, "Ahead": 70}
    short = (*flags, "--set", "sim.duration=3")
    status, text, own = play(values, *short, **bend)
    assert (status, "cut off at 3 s" in text) == (1, True)
    assert own["trace"][-1]["speed"] < 18
    assert play(values | {"Lane": -2}, *short, **bend)[2]["trace"][-1]["speed"] > 19.5


def test_a_run_beyond_the_start_of_a_long_road_gets_all_of_it(play):
    run = play({"Start": 1190, "Speed": 15}, *WEAK_BRAKES, length=3600)[2]
    assert run["trace"][0]["objects"][0]["x"] == pytest.approx(36, abs=0.1)


@pytest.mark.parametrize(
    ("values", "text", "cause"),
    [
        ({"Speed": 0}, scenario(), "--set set_speed="),
        ({"Speed": 10}, scenario([("Ego", 1, speed(20))]), "the scenario sets the speed of Ego"),
        ({"Speed": 10}, scenario().replace("road.xodr", "gone.xodr"), "gone.xodr"),
    ],
    ids=["standing start", "scripted ego", "no road"],
)
def test_what_cannot_be_judged_gets_one_line(play, values, text, cause):
    status, words, _ = play(values, text=text)
    assert status == 2
    assert cause in words
