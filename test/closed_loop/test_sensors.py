"""Sensor faults at 20 Hz, fed as the node feeds them. The shipped scenarios have them at 5 Hz."""

import math
import runpy

import numpy as np
import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Mode
from eacc_core.perception.ego.actuator import ActuatorModel
from eacc_core.sim.models.plant import Plant

pytestmark = pytest.mark.slow

FRAME = 0.05
CLEAR = (math.inf, 0.0)


def follow(leader, gap, seconds, seen=lambda time, *true: true, driver=(), speed=None, **settings):
    """Rows of time, speed, gap and whether it is an emergency, and then the last command."""
    config = Config.from_mapping({"gap.max_time": 2, "set_speed": 33} | settings)
    controller, rows = CruiseController(config), []
    plant, place = Plant(config, leader(0.0) if speed is None else speed, 0.0), gap
    for frame in range(round(seconds / FRAME)):
        now = frame * FRAME
        reported, pace = seen(now, place - plant.position, leader(now))
        ego = EgoState(now, plant.speed, overridden=math.floor(now) in driver)
        inputs = now, ego, [LeaderReport(now, "sensor", reported, [pace])]
        if frame % 4 == 0:
            command = controller.step(*inputs)
        command = (frame % 4 and controller.react(*inputs)) or command
        rows.append((now, plant.speed, place - plant.position, command.mode is Mode.EMERGENCY))
        plant.advance(config, command.force, FRAME, 0.0, 0.0)
        place += leader(now + FRAME / 2) * FRAME
    return *np.array(rows).T, command


def during(start, duration, false):
    return lambda time, *true: false(*true) if start <= time < start + duration else true


FALSE_FRAMES = {
    "clear": lambda gap, speed: CLEAR,
    "standing": lambda gap, speed: (gap, 0.0),
    "racing": lambda gap, speed: (gap, speed + 15),
}


def test_a_false_frame_that_ends_a_run_of_misses_is_taken_back():
    """It shows the speed from before a hard stop, which the leader could have kept unseen."""

    def seen(time, gap, speed):
        frame = round(time / FRAME)
        if frame == 11:
            return gap, 13.0
        return (gap, speed) if frame % 12 == 0 else CLEAR

    *_, gaps, _, _ = follow(lambda time: max(13 - 8 * time, 0), 7.7, 5, seen, speed=10.9)
    assert gaps.min() > 1


@pytest.mark.parametrize("controller", ["robust", "eco"])
@pytest.mark.parametrize("kind", FALSE_FRAMES)
@pytest.mark.parametrize("offset", [-0.2, 0.0, 0.35])
def test_hard_stop_behind_a_full_run_of_false_frames_leaves_a_metre(controller, kind, offset):
    def leader(time):
        return float(np.interp(time, [3, 6], [24, 0]))

    seen = during(3 + offset, 0.6, FALSE_FRAMES[kind])
    _, speeds, gaps, _, _ = follow(leader, 30, 11, seen, controller=controller)
    assert gaps.min() > 1
    assert speeds.min() == 0


@pytest.mark.parametrize("frames", [1, 3])
def test_a_short_ghost_costs_nothing_and_a_lasting_object_is_braked_for(frames):
    def run(duration):
        def seen(time, *_):
            return (50 - 25 * (time - 2), 0.0) if 2.01 < time < 2.01 + duration else CLEAR

        return follow(lambda _: 25.0, 1e4, 4, seen, set_speed=25)[1].min()

    assert run(frames * FRAME) > 24.95
    assert run(1.0) < 21


def test_a_leader_that_leaves_is_let_go_with_no_braking():
    _, speeds, _, alarms, last = follow(lambda _: 20.0, 40, 6, during(3, 9, lambda *_: CLEAR))
    assert (last.mode, alarms.any()) == (Mode.CRUISE, False)
    assert speeds.min() > 19.7


@pytest.mark.parametrize("instead", [CLEAR, (20.0, 0.0)])
def test_a_vehicle_that_vanishes_at_rest_holds_the_car_until_the_driver_acts(instead):
    seen = during(2, 99, lambda *_: instead)
    _, speeds, _, _, last = follow(lambda _: 0.0, 2.8, 20, seen)
    assert (speeds.max(), last.mode) == (0, Mode.HOLD)
    assert "override" in last.status.problems[0]
    times, speeds, _, _, last = follow(lambda _: 0.0, 2.8, 14, seen, driver=[10])
    assert speeds[times < 10].max() == 0 < speeds[-1]
    assert last.status.problems == ()


def test_learns_a_bias_of_the_leaders_speed():
    *_, last = follow(lambda _: 20.0, 40, 70, lambda _, gap, speed: (gap, speed + 0.4))
    assert last.status.leader_speed == pytest.approx(20, abs=0.05)


def test_eco_does_not_pass_on_a_ripple():
    def leader(time):
        return 25 + 0.7 * math.sin(time * math.tau / 15)

    times, speeds, *_ = follow(leader, 50, 75, controller="eco")
    assert np.ptp(speeds[times > 45]) < 0.7 * 1.4


def test_actuator_model_agrees_with_the_plant():
    slow = {"actuator_delay": 0.27, "force_rate": 9000, "actuator_lag": 0.3}
    config = Config.from_mapping({"vehicle": slow, "plant.step": 0.001})
    plant = Plant(config, 30.0, 0.0)
    start, model, impulse = plant.force, ActuatorModel(config.vehicle, 0.0, plant.force), 0.0
    for step, command in enumerate(np.random.default_rng(0).uniform(-7800, 3500, 25)):
        model.apply(step / 5, command)
        impulse += plant.advance(config, command, 0.2, 0.0, 0.0) / 5
        assert model.at((step + 1) / 5)[:2] == pytest.approx((plant.force, impulse), abs=1)
        assert (plant.force == pytest.approx(start)) == (step == 0)


@pytest.mark.parametrize(
    "case",
    [
        "wandering_range",
        "ghost",
        "speed_glitch",
        "lost_at_rest",
        "flicker",
        "wheel_speed_floor",
        "reversing_leader",
        "cut_out",
    ],
)
def test_faults_that_drivers_report_on_a_plant_that_is_not_ours(data, case):
    cases = runpy.run_path(str(data.parent / "cases" / "sensors.py"))
    assert cases["judge"]({case: cases[case]}) == []


def test_a_glimpse_of_a_vanished_vehicle_does_not_end_the_hold():
    def seen(time, *true):
        return true if time < 2 or 6 < time < 6.4 else CLEAR

    assert follow(lambda _: 0.0, 2.8, 15, seen)[1].max() == 0


def test_a_vehicle_that_is_seen_by_another_point_is_followed_when_it_leaves():
    def leader(time):
        return float(np.interp(time, [8, 12], [0, 5]))

    times, speeds, *_ = follow(leader, 3, 15, during(2, 99, lambda gap, speed: (gap + 3, speed)))
    assert speeds[times < 8].max() == 0
    assert speeds[-1] > 2


def test_an_obstacle_that_is_seen_in_short_bursts_is_not_forgotten_between_them():
    def seen(time, gap, speed):
        return (gap, speed) if gap < 150 and time % 0.9 < 0.29 else CLEAR

    assert follow(lambda _: 0.0, 180, 20, seen, speed=25.0, set_speed=25)[2].min() > 2
