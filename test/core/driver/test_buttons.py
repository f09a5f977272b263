import itertools
import math

import numpy as np
import pytest
from cockpit import drive, leader_at, line_at

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Mode


def test_cancel_gives_no_force_until_resume_brings_back_the_set_speed():
    run = drive(22, 30, buttons={2: "cancel", 6: "faster slower", 12: "resume"})
    standby = run.commands[run.at(2) : run.at(12)]
    assert {(one.force, one.mode) for one in standby} == {(0, Mode.STANDBY)}
    assert (run.speed[run.at(12)] < 20.5, run.speed[-1]) == (True, pytest.approx(22.35, abs=0.1))
    assert max(abs(run.acceleration)) < 1.2


def test_in_standby_nothing_brakes():
    controller, near = CruiseController(), [LeaderReport(0.1, "sensor", 5, [0])]
    controller.step(0, EgoState(0, 20), [LeaderReport(0, "sensor", 5, [20])])
    controller.request("cancel")
    assert controller.react(0.1, EgoState(0.1, 20), near) is None
    commands = [controller.step(0.2, EgoState(0.2, 20), near), controller.step(0.4, None)]
    commands += [controller.step(math.nan, None), controller.disengage(), controller.step(1, None)]
    assert {(one.force, one.mode, one.status.alert) for one in commands} == {(0, Mode.STANDBY, "")}


def test_set_takes_the_present_speed_and_leaves_standby():
    run = drive(22, 20, buttons={0: "cancel", 8: "set"})
    assert run.config.set_speed == run.speed[run.at(8)] == pytest.approx(run.speed[-1], abs=0.05)
    assert run.commands[-1].mode is Mode.CRUISE


def test_set_with_no_speed_is_refused_aloud():
    controller = CruiseController()
    controller.request("cancel")
    controller.request("set")
    command = controller.step(0, None)
    assert (command.mode, "`set` was not followed" in command.status.problems[-1]) == (
        Mode.STANDBY,
        True,
    )


@pytest.mark.parametrize(("presses", "speed"), [("faster " * 3, 24.17), ("slower " * 3, 15.83)])
def test_the_set_speed_changes_in_steps_and_in_comfort(presses, speed):
    run = drive(20, 15, buttons={1: presses}, set_speed=20)
    assert run.speed[-1] == pytest.approx(speed, abs=0.05)
    assert max(abs(run.acceleration)) < 1.6


@pytest.mark.parametrize(
    ("button", "complaint"),
    [
        ("faster", "set_speed"),
        ("slower", "lowest"),
        ("closer", "shortest step"),
        ("further", "longest step"),
    ],
)
def test_a_press_past_the_end_is_reported_for_a_while(button, complaint):
    run = drive(20, 2, buttons={0: f"{button} " * 60})
    assert (complaint in run.commands[0].status.problems[0], run.commands[-1].status.problems) == (
        True,
        (),
    )


def test_the_buttons_set_no_crawl():
    assert drive(0, 1, buttons={0: "set slower"}).config.set_speed == pytest.approx(20 / 3.6)


@pytest.mark.slow
@pytest.mark.parametrize(("planner", "max_time"), [("robust", 8), ("eco", 8), ("eco", 3)])
def test_a_step_of_gap_is_taken_up_gently_and_can_be_taken_back(planner, max_time):
    steady, buttons = leader_at(60, [0], [20]), {4: "further", 34: "closer"}
    settings = {"controller": planner, "gap__max_time": max_time, "set_speed": 25}
    run = drive(20, 60, leader=steady, buttons=buttons, **settings)
    assert run.gap[run.at(34)] > 1.2 * run.gap[run.at(4)]
    assert run.gap[-1] < run.gap[run.at(34)] / 1.2
    assert max(abs(run.acceleration)) < 0.6
    assert [run.commands[run.at(time)].status.gap_step for time in (0, 4, 34)] == [0, 1, 0]
    assert run.config.gap.max_time == max_time


def test_no_step_of_gap_is_unsafe():
    braking = leader_at(60, [20, 22.5], [20, 0])
    run = drive(20, 28, leader=braking, buttons={1: "closer " * 9}, set_speed=25)
    assert (run.gap[run.at(20)] < 50, run.gap.min() > 1.1) == (True, True)


def test_a_new_window_in_the_config_is_step_zero():
    controller = CruiseController()
    controller.request("further")
    assert controller.step(0, EgoState(0, 10)).status.gap_step == 1
    controller.reconfigure(controller.config.updated({"set_speed": 10}))
    assert controller.step(0.2, EgoState(0.2, 10)).status.gap_step == 1
    controller.reconfigure(Config())
    assert controller.step(0.4, EgoState(0.4, 10)).status.gap_step == 0


def test_an_unknown_button_is_an_error():
    with pytest.raises(ValueError, match="did you mean 'resume'"):
        CruiseController().request("resum")


def test_the_brake_lights_show_braking_and_holding():
    run = drive(15, 20, leader=leader_at(40, [5, 10], [15, 0]), set_speed=15)
    lights = [command.status.brake_lights for command in run.commands]
    assert [lights[run.at(time)] for time in (3, 9, 19.8)] == [False, True, True]
    assert sum(one != other for one, other in itertools.pairwise(lights)) == 1


def test_the_brake_lights_show_a_stop_on_a_climb():
    run = drive(13.9, 22, road=line_at(150, lambda _: "red"), hill=(0.07, 0.07))
    lights = np.array([command.status.brake_lights for command in run.commands])
    is_slowing = run.acceleration < -1
    assert (is_slowing.sum() > 30, lights[0]) == (True, False)
    assert (is_slowing & ~lights[:-1]).sum() <= 5
