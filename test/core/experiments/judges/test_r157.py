"""`eacc check r157`: the grids, the careful driver, and the command."""

import csv
import json
import statistics

import pytest

from eacc_core import Config, TrackedObject
from eacc_core.experiments.judges.lateral_noise import LateralErrors, LateralNoise
from eacc_core.experiments.judges.r157 import careful_driver, grids, trial
from eacc_core.experiments.judges.r157.cases import CutIn, CutOut, Deceleration
from eacc_core.experiments.judges.sampling import sample
from eacc_core.report.judges.crash_map import crash_map
from eacc_core.report.judges.r157 import GridResult

CAR = Config.from_mapping({"controller": "nominal", "gap.max_time": 2, "sensor.frames_per_step": 2})
EXACT = LateralNoise()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "kind", "grid", "share"),
    [("cut_in", CutIn, grids.cut_ins, 0.995), ("cut_out", CutOut, grids.cut_outs, 1.0)],
)
def test_the_careful_driver_agrees_with_the_jrc(data, table, kind, grid, share):
    with (data / "r157" / f"{table}.csv").open() as file:
        theirs = {
            kind(*(float(row[name]) for name in kind._fields)): row["careful_driver"] == "1"
            for row in csv.DictReader(file)
        }
    assert set(theirs) <= set(grid())
    agreed = sum(careful_driver.crashes(case) == crash for case, crash in theirs.items())
    assert agreed >= share * len(theirs)


def test_the_careful_driver_needs_its_stopping_distance():
    # From 120 km/h: 26 m while it reacts, 8 m as the braking builds up, and 71 m of full braking.
    # It sees the obstacle after 0.2 s, from 64 m more than the leader was.
    assert careful_driver.crashes(CutOut(120, 36, 2.9))
    assert not careful_driver.crashes(CutOut(120, 44, 2.9))


def test_no_leader_of_the_grid_hits_the_obstacle():
    cases = grids.cut_outs()
    assert CutOut(130, 27, 2.9) in cases
    assert CutOut(130, 17, 2.9) not in cases


@pytest.mark.parametrize("case", [CutIn(60, 20, 30, 1.2), CutOut(50, 40, 2), Deceleration(50, 0.6)])
def test_vehicles_move_at_the_speeds_that_they_report(case):
    for time in (-1.5, -0.4, 0.7, 2.2, 9.0):
        for before, after in zip(case.vehicles(time), case.vehicles(time + 1e-4), strict=True):
            assert (after.x - before.x) / 1e-4 == pytest.approx(before.vx, abs=1e-3)
            assert (after.y - before.y) / 1e-4 == pytest.approx(before.vy, abs=1e-3)


def test_a_sample_is_seeded_and_grows_by_addition():
    small = sample(range(1000), 10, seed=1)
    assert set(small) < set(sample(range(1000), 50, seed=1))
    assert small != sample(range(1000), 10, seed=2)


def test_lateral_errors_have_their_size_and_persist():
    errors = LateralErrors(LateralNoise(0.2, 0.5), correlation=0.6, seed="a")
    seen = [errors.added_to([TrackedObject("1", 30, 3.5, 20, 0)])[0] for _ in range(4000)]
    places = [one.y for one in seen]
    assert statistics.stdev(places) == pytest.approx(0.2, rel=0.1)
    assert statistics.stdev(one.vy for one in seen) == pytest.approx(0.5, rel=0.1)
    assert statistics.correlation(places[1:], places[:-1]) == pytest.approx(0.6, abs=0.05)


def test_weak_brakes_crash_where_the_careful_driver_does_not():
    case = Deceleration(80, 0.9)
    assert not trial.drive(CAR, case, EXACT).crashed
    weak = trial.drive(CAR.updated({"vehicle.min_force": -2400}), case, EXACT)
    assert weak.avoidable
    assert not GridResult("deceleration", 1, [weak]).passed
    assert weak.trace[-1].objects[0].x < 2


@pytest.mark.slow
def test_braking_for_a_car_that_keeps_its_lane_fails():
    case = CutIn(60, 20, 30, 0.0)
    assert GridResult("cut-in", 1, [trial.drive(CAR, case, EXACT)]).passed
    timid = trial.drive(CAR.updated({"safety.side_margin": 3}), case, EXACT)
    assert not timid.crashed
    assert not GridResult("cut-in", 1, [timid]).passed


def test_the_map_marks_each_case_by_who_crashes():
    outcomes = [
        trial.Outcome(Deceleration(50, 0.5), True, False, False),
        trial.Outcome(Deceleration(90, 0.8), False, True, False),
    ]
    marks = crash_map(outcomes).axes[0].collections
    assert {one.get_label(): one.get_offsets().tolist() for one in marks} == {
        "only eacc": [[50, 0.5]],
        "only the careful driver": [[90, 0.8]],
        "both": [],
        "neither crashes": [],
    }


@pytest.mark.slow
def test_the_command_takes_its_flags(eacc, tmp_path):
    chosen = ["check", "r157", "--grid", "cut-in", "--sample", 2, "--seed", 3]
    car = ["--controller", "nominal", "--set", "vehicle.mass=2000", "sensor.ghosts=0.1"]
    status, text = eacc(*chosen, *car, "--lateral-noise", 0.1, 0.2, "--workers", 1, "--out", "a")
    figures = json.loads((tmp_path / "a" / "r157.json").read_text())
    ((name, grid),) = figures["grids"].items()
    assert (name, grid["cases"], grid["of"]) == ("cut-in", 2, 29970)
    assert status == (not grid["passed"])
    assert figures["config"]["vehicle.min_force"] == pytest.approx(-0.774 * 9.81 * 2000)
    for words in ("nominal", "careful driver's brakes", "0.1 m and", "effect here: sensor.ghosts"):
        assert words in text
    assert "Who crashes where" in (tmp_path / "a" / "r157.html").read_text()
    assert f"gap={grid['results'][0]['gap']} " in eacc(*chosen, "--list")[1].splitlines()[0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["r157", "--sample", "0"], "whole number"),
        (["r157", "--lateral-noise", "nan", "0"], "from 0 to 5"),
        (["r157", "--esmini", "here"], "--esmini is for a .xosc file"),
        (["r157", "--controller", "space"], "cannot stop"),
        (["r157", "stopped-car"], "a command each"),
        (["r157", "--list", "--out", "a"], "nothing for --out"),
        (["stopped-car", "--workers", "2"], "--workers is for r157"),
    ],
)
def test_bad_input_gets_one_line(eacc, words, cause):
    status, text = eacc("check", *words)
    assert status == 2
    assert cause in text
