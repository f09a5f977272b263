"""The guard in the closed loop. It is tested alone in `guard/`, and proved in `proofs/`."""

import importlib
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from eacc_core import (
    Config,
    CruiseController,
    EgoState,
    LeaderReport,
    Mode,
    Phase,
    RoadAhead,
    StopLine,
)
from eacc_core.io.trace import load_drive
from eacc_core.perception.assumptions import HEAVY, LATE, LIGHT, NOISY
from eacc_core.sim.loop import Loop, simulate
from eacc_core.sim.models.plant import Plant
from eacc_core.sim.scenarios.files import find_scenarios, parse_scenario
from eacc_core.sim.world import World

pytestmark = pytest.mark.slow


@pytest.fixture
def adversary(checkout, monkeypatch):
    monkeypatch.syspath_prepend(checkout / "tools")
    return importlib.import_module("adversary")


def test_the_adversary_wins_only_without_the_guard(adversary):
    assert [one for one in adversary.run_episodes(range(24), Config()) if one.failed] == []
    unguarded = adversary.run_episodes(range(24), Config.from_mapping({"safety.filter": False}))
    assert sum(one.collided for one in unguarded) >= 3


@pytest.mark.parametrize(
    "seed",
    [803320, 804356, 912132],
    ids=["late stop at yellow", "late fix", "rolling unseen before the start"],
)
def test_the_adversary_gains_no_red_run_from_old_messages(adversary, seed):
    (outcome,) = adversary.run_episodes([seed], Config())
    assert not outcome.failed


def test_a_radio_that_stands_in_during_a_hard_stop_is_no_cut_in():
    (scenario,) = find_scenarios(str(Path(__file__).with_name("radio_stands_in.yaml")))
    run = simulate(Config(), scenario)
    assert run.gap.min() > Config().safety.margin
    assert np.diff(run.recovering).max() == 0


@pytest.mark.parametrize("goes_on", [False, True])
def test_a_driver_who_stops_over_a_red_line_leaves_the_car_there(goes_on):
    config, controller = Config(), CruiseController()
    plant, line = Plant(config, 4.0, 0.0), 3.5
    for step in range(80):
        now, by_driver = step / 5, step < 30
        road = RoadAhead(now, stop_lines=[StopLine(line - plant.position, "a", [Phase("red")])])
        ego = EgoState(now, plant.speed, overridden=by_driver)
        force = controller.step(now, ego, [LeaderReport(now, "sensor", math.inf)], road).force
        if by_driver:
            force = 1500.0 if goes_on and step > 24 else -3000.0
        plant.advance(config, force, 0.2, 0.0, 0.0)
    assert line < plant.position
    assert (plant.position < line + 1) != goes_on


def problems(settings, events=()):
    moves = [{"at": 2, "to": 8, "rate": 2.5}, {"at": 12, "to": 18, "rate": 1.5}]
    leader = {"gap": 40, "speed": 18, "moves": moves}
    document = {"name": "a", "duration": 30, "speed": 18, "traffic": [leader]}
    config = Config.from_mapping({"sim.preview": 0, "gap.max_time": 2} | settings)
    return list(simulate(config, parse_scenario(document | {"events": list(events)})).problems)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"plant.mass_factor": 1.1, "plant.speed_noise": 0.1, "sensor.speed_noise": 0.2}, []),
        ({"plant.mass_factor": 0.9, "plant.grade": 0.05, "plant.grade_known": False}, []),
        ({"plant.mass_factor": 1.5}, [HEAVY]),
        ({"plant.mass_factor": 0.7}, [LIGHT]),
        ({"sensor.speed_noise": 0.8}, [NOISY]),
    ],
)
def test_an_assumption_that_is_seen_to_fail_is_reported(settings, expected):
    assert problems(settings) == expected


@pytest.mark.parametrize(("period", "late"), [(0.25, False), (0.27, True)])
def test_steps_that_keep_coming_late_are_reported(period, late):
    controller = CruiseController()
    for now in period * np.arange(8):
        command = controller.step(now, EgoState(now, 20.0), [LeaderReport(now, "sensor", math.inf)])
    assert (LATE in command.status.problems) == late


@pytest.mark.parametrize(("gap_step", "speed_step"), [(0.25, 0.1), (0.04, 0.025), (1.0, 0.5)])
def test_a_coarse_sensor_is_not_taken_for_frozen(gap_step, speed_step):
    config, controller, random = Config(), CruiseController(), np.random.default_rng(0)
    plant = Plant(config, 15.0, 0.0)
    for now in np.arange(0, 60, 0.2):
        gap = 35 + 15 * now - plant.position + random.uniform(-0.03, 0.03)
        speed = speed_step * round((15 + random.uniform(-0.015, 0.015)) / speed_step)
        report = LeaderReport(now, "sensor", gap_step * round(gap / gap_step), [speed])
        command = controller.step(now, EgoState(now, plant.speed), [report])
        assert command.status.problems == ()
        plant.advance(config, command.force, 0.2, 0.0, 0.0)


@pytest.mark.parametrize("cycle", ["wltp-m", "wltp-l"])
def test_an_open_loop_replay_keeps_its_odometry(cycle):
    drive, controller = load_drive(Config.from_mapping({"sim.cycle": cycle})), CruiseController()
    for now in np.arange(0, 300, 0.2):
        speed = drive.state_at(now)[1]
        report = LeaderReport(now, "sensor", 4 + 2 * speed, [speed])
        command = controller.step(now, EgoState(now, speed), [report])
        # A car that stands under a drive force cannot be told from one with a dead sensor.
        assert speed < 1 or not any("odometry" in one for one in command.status.problems), now


def test_frames_between_steps_go_to_react_or_else_wait_for_the_next_step():
    world = World(Config(), find_scenarios("car-beyond[frames=4]")[0])
    stamps = []

    def react(ego, reports):
        stamps.append(reports[0].stamp)
        return -7800.0

    assert world.advance(react)[0] < -1000
    world.advance()
    stamps += [report.stamp for report in world.sense()[1]]
    assert stamps == pytest.approx([0.05, 0.1, 0.15, 0.25, 0.3, 0.35, 0.4])


def test_braking_between_steps_is_recorded():
    traffic = [{"enters": 1, "gap": 45, "speed": 0}]
    scenario = parse_scenario({"name": "a", "duration": 6, "speed": 20, "traffic": traffic})
    config = Config.from_mapping({"time_step": 0.25, "sim.preview": 0, "sensor.frames_per_step": 5})
    loop, reacted = Loop(World(config, scenario)), []
    for _ in range(12):
        loop.decide()
        planned = loop.command
        loop.advance()
        reacted.append(loop.command is not planned)
    assert any(reacted)
    assert loop.recorder.run().in_mode(Mode.EMERGENCY)[reacted].all()


@pytest.mark.parametrize(
    "case",
    [
        "car_beyond",
        "frozen_frames",
        "creep_on_drift",
        "speed_reads_zero",
        "fix_jumps_at_red",
        "line_drops_out_at_red",
        "hand_back_on_the_line",
        "one_false_red",
    ],
)
def test_faults_on_a_plant_that_is_not_ours(data, case, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.syspath_prepend(data.parent / "cases")
    cases = runpy.run_path(str(data.parent / "cases" / "faults.py"))
    assert cases["sensors"].judge({case: cases[case]}) == []
