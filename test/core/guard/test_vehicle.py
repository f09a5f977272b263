import math

import pytest
from round_car import round_config

from eacc_core.guard.vehicle import (
    Measurement,
    Shortfall,
    Vehicle,
    can_follow,
    clear_road,
    measured,
)

CONFIG = round_config()


def seen(stamp, position, speed=8.0):
    """Half a metre either way, and at 8 m/s a stopping point 4 m on."""
    return measured(CONFIG, stamp, 0.0, position, speed)


def test_a_report_allows_for_each_error():
    config = round_config(safety__gap_error_share=0.2, safety__speed_error=1, safety__speed_lag=0.5)
    expected = (3, 39.5, 131.1, 150, 8, 18, 135.1, 170.25)
    assert measured(config, 3, 100, 39.5, 13) == pytest.approx(expected)
    assert measured(config, 3, 100, 39.5, 2)[4:6] == (0, 7)


@pytest.mark.parametrize(("speed", "nearest", "fastest"), [(-1, 9.5, 0), (-1.5, 8.5, 0)])
def test_a_vehicle_that_reverses_goes_on_for_two_seconds(speed, nearest, fastest):
    one = measured(round_config(safety__speed_error=1), 0, 0, 10, speed)
    assert (one.least_stop, one.fastest) == (nearest, fastest)


def test_anything_may_stand_at_the_edge_of_a_clear_road():
    far = math.inf
    assert clear_road(CONFIG, 2, 10) == Measurement(2, far, 260, far, 0, far, 260, far)


@pytest.mark.parametrize(
    ("position", "speed", "possible"), [(22, 4, True), (21.99, 4, False), (22, 3.99, False)]
)
def test_no_vehicle_falls_behind_full_braking(position, speed, possible):
    assert can_follow(seen(1, 20), seen(1.5, position, speed), 8) == possible


def test_the_bound_is_the_least_stop_in_the_window_and_never_falls():
    vehicle = Vehicle([seen(0, 20), seen(0.25, 22)])
    assert (vehicle.bound, vehicle.is_new, vehicle.shortfall) == (23.5, True, None)
    bounds = []
    for stamp, position, start in [(0.5, 90, 0), (0.75, 26, 0.25), (1, 28, 0.5), (1.01, 27.2, 0.5)]:
        vehicle.take(seen(stamp, position), start, 8)
        bounds.append(vehicle.bound)
    assert bounds == [23.5, 25.5, 29.5, 29.5]


@pytest.mark.parametrize(("position", "kept"), [(25.5, 2), (25.49, 1)])
def test_a_measurement_that_stops_short_of_the_bound_is_of_another_vehicle(position, kept):
    vehicle = Vehicle([seen(0, 20)])
    vehicle.bound = 30
    vehicle.take(seen(0.25, position), 0, 8)
    assert len(vehicle.measurements) == kept


def test_a_vehicle_with_no_measurement_left_keeps_its_bound():
    vehicle = Vehicle([seen(0, 20)])
    vehicle.take(seen(0.25, 10, 30), 0.25, 8)
    assert (vehicle.measurements, vehicle.bound) == ([], 23.5)


@pytest.mark.parametrize(("time", "share"), [(10, 1), (12, 0.75), (14, 0), (20, 0)])
def test_a_shortfall_is_due_back_within_the_recovery_time(time, share):
    vehicle = Vehicle([seen(0, 20), seen(0.5, 90)])
    assert vehicle.relaxed_bound(CONFIG, time) == 23.5
    vehicle.shortfall = Shortfall(10, 6, 2)
    assert vehicle.relaxed_bound(CONFIG, time) == 23.5 + 8 * share


@pytest.mark.parametrize(("missing", "relaxed"), [(4, 27.5), (-2, 24.5)])
def test_the_wait_is_forgiven_only_as_far_as_the_newest_sighting_bears_out(missing, relaxed):
    vehicle = Vehicle([seen(0, 20), seen(0.1, 90), seen(0.2, 21), clear_road(CONFIG, 0.3, 0)])
    vehicle.shortfall = Shortfall(10, missing, 20)
    assert vehicle.relaxed_bound(CONFIG, 12) == relaxed
    vehicle.bound = 40
    assert vehicle.relaxed_bound(CONFIG, 12) == relaxed + 15.5


def test_a_shortfall_on_a_clear_road_is_forgiven_whole():
    vehicle = Vehicle([clear_road(CONFIG, 0, 0)])
    vehicle.shortfall = Shortfall(10, 6, 2)
    assert vehicle.relaxed_bound(CONFIG, 10) == 258
