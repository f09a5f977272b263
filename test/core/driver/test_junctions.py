"""Signals that are hard to read, and junctions that a queue blocks."""

import random

import pytest
from cockpit import TOWN_SPEED, drive, leader_at, line_at

PLANNERS = pytest.mark.parametrize("controller", ["robust", "eco"])


def changing(green_until):
    return lambda t: "green" if t < green_until else "yellow" if t < green_until + 3 else "red"


@PLANNERS
@pytest.mark.parametrize("seed", [0, 1])
def test_a_green_with_some_unreadable_frames_is_a_green(controller, seed):
    rng = random.Random(seed)
    road = line_at(200, lambda _: "unknown" if rng.random() < 0.3 else "green")
    assert drive(TOWN_SPEED, 16, road=road, controller=controller).speed.min() > TOWN_SPEED - 0.1


@pytest.mark.parametrize("distance", [30, 40, 45, 50, 60, 80])
def test_a_green_that_goes_dark_is_crossed_within_a_yellow_or_not_at_all(distance):
    road = line_at(2 * TOWN_SPEED + distance, lambda time: "green" if time <= 2 else "unknown")
    run = drive(TOWN_SPEED, 14, road=road)
    over = run.time[run.position > 2 * TOWN_SPEED + distance]
    assert len(over) == 0 or over[0] <= 5
    assert run.acceleration.min() > -4.0


@pytest.mark.slow
@PLANNERS
@pytest.mark.parametrize(
    "leader",
    [leader_at(106, [0], [0]), leader_at(122, [0], [0]), leader_at(30, [4, 10], [11, 0])],
    ids=["a standing queue", "one that nearly leaves room", "a leader that joins it"],
)
def test_the_car_does_not_enter_a_junction_that_it_cannot_leave(controller, leader):
    run = drive(11, 30, road=line_at(100, changing(20)), leader=leader, controller=controller)
    assert (97 < run.position[-1] < 100, run.acceleration.min() > -3.5) == (True, True)


@PLANNERS
def test_it_enters_where_there_is_room_or_once_there_is(controller):
    green = line_at(100, lambda _: "green")
    roomy = drive(11, 30, road=green, leader=leader_at(130, [0], [0]), controller=controller)
    leaves = leader_at(110, [20, 26], [0, 8])
    later = drive(11, 28, road=green, leader=leaves, controller=controller)
    assert (roomy.position[-1] > 124.5, later.position[-1] > 110) == (True, True)


def test_a_queue_that_moves_off_at_green_is_followed_as_if_there_were_no_junction():
    road, leader = line_at(8, lambda t: "red" if t < 2 else "green"), leader_at(3, [3, 13], [0, 12])
    runs = [drive(0, 14, road=road, leader=leader, safety__junction_length=n) for n in (20, 0)]
    assert runs[0].position[-1] == pytest.approx(runs[1].position[-1], abs=1)
