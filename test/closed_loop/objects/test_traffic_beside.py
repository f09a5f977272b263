"""Vehicles that move into the path, out of it, across it and beside it."""

import math

import pytest
from motorway import LANE, Other, between, drive, with_lateral_noise, without_size

pytestmark = pytest.mark.slow


def plain_radar(objects, time, rng):
    return without_size(with_lateral_noise(objects, time, rng))


SENSORS = pytest.mark.parametrize("sensor", [None, with_lateral_noise, plain_radar])


@SENSORS
def test_a_neighbour_that_wanders_causes_no_braking(sensor):
    wandering = Other("neighbour", 50, LANE, 20, drift=lambda time: 0.6 * math.cos(1.2 * time))
    assert drive([wandering], 25, 11, sensor=sensor).hardest < 0.1


def test_a_move_into_the_next_lane_is_no_cut_in():
    assert drive([Other("far", 50, 2 * LANE, 20, between(1, 4.5, -1))], 25, 6).hardest < 0.1


@SENSORS
def test_the_car_eases_off_before_a_cut_in_reaches_its_path(sensor):
    run = drive([Other("other", 30, LANE, 20, between(2, 5.5, -1))], 25, 8, sensor=sensor)
    first = next(n for n, one in enumerate(run.commands) if one.acceleration < -0.2)
    # The bodies overlap from 3.6 s, and a point is in the path from 4.35 s.
    assert first / 10 < (4.1 if sensor is plain_radar else 3.0)
    assert run.commands[first].status.targets == (("other", "moving_in"),)
    assert (run.hardest < 3.5, run.least_gap > 3) == (True, True)


def test_the_car_does_not_brake_for_a_cut_in_that_it_would_pass_first():
    run = drive([Other("slow", 35, LANE, 5, between(1, 9, -0.7))], 25, 5)
    assert (run.hardest < 0.1, run.least_gap) == (True, math.inf)


def test_a_close_cut_in_gets_emergency_braking_before_it_overlaps():
    run = drive([Other("slow", 40, LANE, 10, between(1, 3.5, -1.4))], 25, 6)
    assert (run.least_gap > 0.5, run.commands[20].status.limit) == (True, "safety_filter")
    assert run.commands[20].status.target == "slow"


@SENSORS
def test_a_cut_out_reveals_a_standing_car(sensor):
    leader = Other("leader", 42, 0, 20, between(2, 4.5, 1.4))
    standing = Other("standing", 110, 0, 0, is_seen=lambda time: time > 2.3)
    run = drive([leader, standing], 20, 10, sensor=sensor)
    assert (run.least_gap > 1.1, run.commands[-1].status.target) == (True, "standing")


def test_the_car_does_not_speed_up_past_a_leader_until_its_lane_change_is_over():
    run = drive([Other("leader", 30, 0, 15, between(1, 6, 0.8))], 15, 9, set_speed=25)
    assert ("cut_out" in run.limits, run.speeds[60] < 15.3, run.speeds[-1] > 17) == (True,) * 3


def test_the_car_brakes_for_the_vehicle_ahead_of_its_leader_before_the_leader_does():
    leader = Other("leader", 50, 0, 25, acceleration=between(4, 99, -8))
    further = Other("further", 95, 0, 25, acceleration=between(2, 99, -5))
    with_it, without_it = (drive(others, 25, 4) for others in ([leader, further], [leader]))
    assert with_it.speeds[-1] < without_it.speeds[-1] - 1
    assert with_it.commands[-1].status.target == "further"


@pytest.mark.parametrize("curvature", [1 / 250, -1 / 250])
def test_in_a_bend_the_car_passes_a_lorry_and_stops_behind_its_leader(curvature):
    outer = -math.copysign(LANE, curvature)
    lorry = Other("lorry", 60, outer, 8, width=2.55, length=16)
    leader = Other("leader", 45, 0, 20, acceleration=between(7, 99, -4))
    run = drive([lorry, leader], 20, 19, curvature=curvature, sensor=with_lateral_noise)
    assert (min(run.speeds[:70]) > 19.7, run.targets) == (True, {"leader"})
    assert (run.speeds[-1] < 0.2, run.least_gap > 2) == (True, True)


def test_oncoming_traffic_counts_only_in_the_cars_own_path():
    assert drive([Other("theirs", 150, 3, -20)], 20, 5, sensor=with_lateral_noise).hardest < 0.1
    assert drive([Other("sweeps", 190, -8, -20, between(0, 9, 3))], 20, 5).hardest < 0.1
    run = drive([Other("wrong way", 190, 0, -10)], 20, 4)
    assert ("oncoming" in run.limits, run.speeds[-1] < 14) == (True, True)


def test_crossing_traffic_counts_only_if_the_two_would_meet():
    assert drive([Other("early", 90, -30, 0, lambda _: 10)], 14, 5).hardest < 0.1
    walker = Other("walker", 70, -7, 0, lambda _: 1.4, width=0.5, length=0.5)
    assert drive([walker], 14, 8).least_gap > 2


def test_a_car_that_pulls_out_of_a_queue_is_a_cut_in():
    pulling_out = Other("slow", 45, -3.2, 1, between(1.5, 5.5, 0.8))
    assert drive([pulling_out], 12, 8).least_gap > 1.1
