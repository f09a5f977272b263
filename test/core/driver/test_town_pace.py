"""Moving off behind a leader, and limits that come and go."""

import math

import numpy as np
import pytest
from cockpit import TOWN_SPEED, drive, leader_at, line_at

from eacc_core import RoadAhead


@pytest.mark.parametrize("controller", ["robust", "eco"])
@pytest.mark.parametrize("gap", [3, 5])
def test_the_car_keeps_up_with_the_first_start_of_a_queue(controller, gap):
    leader, green = leader_at(gap, [3, 11], [0, TOWN_SPEED]), line_at(30, lambda _: "green")
    run = drive(0, 25, leader=leader, road=green, controller=controller, gap__max_time=2)
    assert run.gap[-1] / run.speed[-1] == pytest.approx(2.1, abs=0.15)


def hopping(dwell, high, start=0.0):
    def road(time, position):
        limit = 20 if int(time / dwell) % 2 else high
        return RoadAhead(time, speed_limits=[(-1, high), (max(start - position, 0), limit)])

    return road


@pytest.mark.parametrize("road", [hopping(0.4, 25), hopping(3, math.inf), hopping(1, 25, 200)])
def test_a_limit_that_flickers_causes_no_surge(road):
    run = drive(25, 20, road=road, set_speed=25)
    assert (run.acceleration.max() < 0.1, run.speed[-1]) == (True, pytest.approx(20, abs=0.1))


def test_a_higher_limit_counts_at_once_and_after_a_flicker_soon():
    def raised(lowered_at):
        def road(time, _):
            return RoadAhead(time, speed_limits=[(0, 20 if lowered_at <= time < 4 else 25)])

        run = drive(20, 13, road=road, set_speed=25)
        return run.time[np.flatnonzero((run.acceleration > 0.2) & (run.time[1:] > 4))[0]]

    assert (raised(0), raised(0.2)) == pytest.approx((4.2, 10.2), abs=0.3)


@pytest.mark.parametrize("false_at", [(2,), (2, 10)])
def test_a_rare_false_limit_is_not_held(false_at):
    def road(time, _):
        return RoadAhead(time, speed_limits=[(0, 8 if time in false_at else 22)])

    assert drive(22, 16, road=road, set_speed=22).speed.min() > 21.8


def test_eco_does_not_expect_a_leader_that_has_left_a_queue_to_stop_again():
    leader, green = leader_at(3, [40, 47], [0, TOWN_SPEED]), line_at(30, lambda _: "green")
    run = drive(0, 65, leader=leader, road=green, controller="eco")
    assert run.speed[run.at(55) :].min() > TOWN_SPEED - 0.4


def test_near_a_signal_the_car_keeps_no_reserve_behind_a_noisy_sensors_leader():
    def time_gap(line):
        leader, green = leader_at(3, [3, 9], [0, 10]), line_at(line, lambda _: "green")
        run = drive(0, 20, leader=leader, road=green, controller="eco")
        return run.gap[-1] / run.speed[-1]

    assert time_gap(250) < time_gap(900) - 0.3
