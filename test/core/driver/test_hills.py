"""Hills that the car cannot climb."""

import pytest
from cockpit import drive, leader_at

from eacc_core import Config, Mode
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.files import parse_scenario

LEAVES = leader_at(3, [2, 10], [0, 8])


def test_on_a_known_hill_that_is_too_steep_the_brakes_stay_on():
    run = drive(0, 8, leader=LEAVES, hill=(0.32, 0.32))
    # The brakes are open at the start, and take a moment to close.
    assert run.position.min() > -0.1
    assert (run.commands[-1].mode, run.alerts[-1]) == (Mode.HOLD, "take_over")
    assert "too steep" in run.commands[-1].status.alert_reason


@pytest.mark.parametrize("controller", ["robust", "eco"])
def test_a_car_that_runs_out_of_speed_on_a_hill_is_held(controller):
    run = drive(3, 15, hill=(0.35, 0.35), controller=controller)
    assert (run.position.max() - run.position[-1] < 0.2, run.alerts[-1]) == (True, "take_over")


@pytest.mark.parametrize("grade", [0.32, 0.45])
def test_a_rollback_on_an_unknown_hill_ends_in_a_hold(grade):
    run = drive(2, 12, hill=(grade, 0))
    assert (run.position.max() - run.position[-1] < 2.5, run.speed[-1]) == (True, 0)
    assert "rolled back" in run.commands[-1].status.problems[-1]
    assert run.alerts[-1] == "take_over"


def test_resume_tries_the_hill_again():
    run = drive(2, 9, hill=(0.32, 0), buttons={8: "resume"})
    before, after = run.commands[run.at(7.8)], run.commands[run.at(8.6)]
    assert (before.mode, after.force > before.force, after.status.alert) == (Mode.HOLD, True, "")


def test_a_steep_hill_that_the_car_can_climb_raises_no_alert():
    run = drive(0, 12, leader=LEAVES, hill=(0.2, 0.2))
    assert (set(run.alerts), run.speed[-1] > 3) == ({""}, True)


def test_a_slow_car_that_catches_its_rollback_drives_on():
    settings = {
        "plant.grade": 0.15,
        "plant.grade_known": False,
        "plant.mass_factor": 1.1,
        "vehicle.actuator_delay": 0.4,
    }
    leader = {"gap": 3, "speed": 0, "moves": [{"at": 2, "to": 8, "rate": 1}]}
    scenario = {"name": "hill", "duration": 12, "traffic": [leader], "settings": settings}
    run = simulate(Config(), parse_scenario(scenario))
    assert (-0.2 * run.speed.clip(None, 0).sum() > 0.5, run.speed[-1] > 2) == (True, True)
