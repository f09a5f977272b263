import math

import numpy as np
import pytest
from cockpit import drive, leader_at, line_at

from eacc_core import CruiseController, EgoState, LeaderReport, Phase, RoadAhead, StopLine


def first(run, alert):
    return run.time[run.alerts == alert][0]


def appearing(gap):
    return lambda time: (50 + gap, 0.0) if time >= 2 else None


def test_a_crash_that_cannot_be_avoided_is_announced_at_once():
    run = drive(25, 4, leader=appearing(40), set_speed=25)
    assert first(run, "take_over") <= 2.2
    assert "the brakes may not be enough" in run.commands[run.at(2.4)].status.problems


@pytest.mark.parametrize("leader", [appearing(100), leader_at(55, [3, 8], [25, 0])])
def test_firm_braking_needs_no_driver(leader):
    run = drive(25, 12, leader=leader, set_speed=25)
    assert (run.acceleration.min() < -3, set(run.alerts)) == (True, {""})


def test_on_ice_the_alert_comes_seconds_before_the_crash():
    run = drive(25, 12, leader=leader_at(55, [3, 9], [25, 0]), grip=1.2, set_speed=25)
    assert first(run, "take_over") < run.time[run.gap < 0][0] - 3


def test_a_red_that_comes_too_late_calls_for_the_driver():
    run = drive(13, 3, road=line_at(22, lambda time: "silent" if time < 1 else "red"))
    assert first(run, "take_over") == 1


def test_a_controller_that_cannot_go_on_calls_for_the_driver_until_just_after_it_can():
    controller, alerts = CruiseController(), []
    for step in range(40):
        now = step / 5
        reports = [] if 5 <= step < 15 else [LeaderReport(now, "sensor", math.inf)]
        alerts.append(controller.step(now, EgoState(now, 10), reports).status.alert)
    assert [alerts[step] for step in (4, 8, 20, 30)] == ["", "take_over", "take_over", ""]
    assert controller.step(8, None).status.alert_reason == "the car's speed is not known"
    assert controller.disengage().status.alert == "take_over"


def test_an_emergency_between_steps_carries_the_alert():
    controller = CruiseController()
    for frame in range(4, 12):
        now = frame / 20
        seen = [LeaderReport(now, "sensor", 30 - 20 * now, [0])]
        if frame == 4:
            seen = [LeaderReport(now, "sensor", math.inf)]
        call = controller.react if frame % 4 else controller.step
        command = call(now, EgoState(now, 20), seen)
        if command and command.status.alert:
            break
    assert (frame % 4 > 0, command.status.alert) == (True, "take_over")


LEAVES = leader_at(3, [8, 13], [0, 8])


def test_after_a_long_stop_the_car_moves_off_only_on_resume():
    run = drive(0, 20, leader=LEAVES, buttons={1: "resume", 14: "resume"}, driver__restart_time=5)
    assert first(run, "confirm") == pytest.approx(6, abs=0.3)
    assert (run.position[run.at(14)], run.alerts[run.at(14)], run.speed[-1] > 3) == (0, "", True)
    assert run.acceleration[: run.at(17)].max() < 1.05


@pytest.mark.parametrize("restart_time", [0, 12])
def test_after_a_short_stop_it_does_not_ask(restart_time):
    run = drive(0, 12, leader=LEAVES, driver__restart_time=restart_time)
    assert (set(run.alerts), run.speed[-1] > 1) == ({""}, True)


def test_resume_answers_for_a_vehicle_that_vanished():
    run = drive(0, 16, leader=lambda time: (3, 0) if time < 2 else None, buttons={10: "resume"})
    assert (run.alerts[run.at(9)], run.position[run.at(10)]) == ("confirm", 0)
    assert (run.position[-1] > 9, run.speed[run.position < 9].max() < 3.1) == (True, True)


def dark_from(start, before):
    return lambda time: before if time < start else "unknown"


@pytest.mark.parametrize(
    "colour",
    [lambda _: None, lambda _: "unknown", dark_from(4, "red"), lambda t: "silent" if t else "red"],
    ids=["plain stop", "dark", "red and then dark", "stale"],
)
def test_at_a_line_with_no_colour_the_car_asks_and_then_crosses_with_care(colour):
    run = drive(6, 22, road=line_at(20, colour), buttons={1: "resume", 14: "resume"})
    assert (run.alerts[run.at(13)], run.position[run.at(14)] < 20) == ("confirm", True)
    crossing = (run.time > 14) & (run.position < 25)
    assert (run.position[-1] > 30, run.speed[crossing].max() < 3.1) == (True, True)
    assert set(run.alerts[run.at(14) :]) == {""}


@pytest.mark.parametrize(
    "colour",
    [
        lambda _: "red",
        lambda time: "unknown" if round(time * 5) % 10 else "red",
        dark_from(4, Phase("red", earliest_end=40)),
    ],
    ids=["red", "mostly unreadable", "red until a time"],
)
def test_resume_never_takes_the_car_over_a_red(colour):
    presses = {float(time): "resume" for time in range(25)}
    run = drive(6, 25, road=line_at(20, colour), buttons=presses)
    assert (run.position[-1] < 20, set(run.alerts)) == (True, {""})


def test_a_red_just_after_resume_stops_the_car_again():
    road = line_at(20, lambda time: "unknown" if time < 14.5 else "red")
    assert drive(6, 22, road=road, buttons={14: "resume"}).position[-1] < 20


def test_a_red_at_the_last_step_before_the_line_stops_the_car_on_it():
    dark = drive(6, 18, road=line_at(20, lambda _: "unknown"), buttons={14: "resume"})
    last_step = dark.time[dark.position < 20][-1]
    road = line_at(20, lambda time: "unknown" if time < last_step else "red")
    assert 20 < drive(6, 22, road=road, buttons={14: "resume"}).position[-1] < 21


def test_a_plain_stop_beside_another_sources_red_is_not_lifted():
    def road(time, position):
        red = StopLine(23 - position, "b", [Phase("red")])
        plain = RoadAhead(time, stop_lines=[StopLine(20 - position)])
        return [plain, RoadAhead(time, stop_lines=[red], source="radio")]

    run = drive(6, 20, road=road, buttons={14: "resume"})
    assert (run.position[-1] < 20, set(run.alerts)) == (True, {""})


def test_one_press_lifts_one_line():
    def road(time, position):
        return RoadAhead(time, stop_lines=[StopLine(at - position, str(at)) for at in (20, 32)])

    run = drive(6, 32, road=road, buttons={14: "resume"})
    assert (29 < run.position[-1] < 32, run.alerts[-1]) == (True, "confirm")


def test_a_press_that_a_leader_keeps_from_use_runs_out():
    leader = leader_at(22, [26, 30], [0, 6])
    run = drive(6, 34, road=line_at(20, lambda _: None), leader=leader, buttons={14: "resume"})
    assert (run.position[-1] < 20, run.alerts[-1]) == (True, "confirm")
    assert np.any(run.alerts[run.at(14) :] == "")


def flashing(colour):
    return line_at(20, lambda time: colour if time % 1 < 0.5 else "unknown")


def test_a_flashing_yellow_ends_in_a_question():
    run = drive(5, 30, road=flashing("yellow"), buttons={22: "resume"})
    assert first(run, "confirm") < 20
    assert run.position[run.at(22)] < 20 < run.position[-1]


def test_resume_at_a_red_is_refused_aloud():
    run = drive(5, 25, road=flashing("red"), buttons={20: "resume"})
    assert "`resume` was not followed" in run.commands[run.at(20)].status.problems[-1]
    assert run.position[-1] < 20


def test_a_driver_who_lets_go_too_near_a_red_is_warned():
    run = drive(14, 6, road=line_at(40, lambda _: "red"), buttons={0: "cancel", 1.8: "resume"})
    assert first(run, "take_over") == 1.8
