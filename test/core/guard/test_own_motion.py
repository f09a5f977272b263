import math

import pytest
from round_car import PUSH, round_config

from eacc_core import EgoState
from eacc_core.guard.own_motion import OwnMotion
from eacc_core.guard.speed_check import DEAD


def started(speed=10.0, force=None, grade=0.0, overridden=False, **changes):
    motion = OwnMotion(round_config(**changes), 5.0, EgoState(5.0, speed, grade, overridden))
    if force is not None:
        motion.actuator.command(5.0, force)
    return motion


def close(expected):
    """To within what the least push adds."""
    return pytest.approx(expected, abs=0.004)


def test_it_starts_at_the_force_that_keeps_its_speed():
    motion = started(grade=0.1, vehicle__drag=0.5, vehicle__rolling=0.02)
    slope = 9.8 * (math.sin(0.1) + 0.02 * math.cos(0.1))
    car = motion.worst_car(0.3)
    assert (motion.speed, motion.grade, car.speed, car.hold) == (10, 0.1, 10.125, 0.3)
    assert (car.wheel_force, car.pending_force) == pytest.approx([50 + 1000 * slope] * 2)
    assert car.push == pytest.approx(PUSH - slope, abs=1e-6)


def test_a_push_that_perception_finds_counts_only_if_it_is_worse():
    motion = started()
    pushes = []
    for motion.found_push in (-1, 0.5):
        pushes.append(motion.worst_car(0).push)
    motion.found_push = 0
    motion.configure(round_config(uncertainty__grade=0.05))
    assert [*pushes, motion.worst_car(0).push] == close([PUSH, 0.5, 0.49])


def test_before_the_start_it_may_have_gone_faster():
    motion = started()
    assert motion.odometer_at(3) == pytest.approx((3, -22, -20, -2.25, 0))
    assert motion.odometer_at(-3).measured == pytest.approx(-80)
    assert motion.odometer_at(9) == (5, 0, 0, 0, 0)


def test_a_reading_resets_the_bound_and_moves_the_odometer():
    motion = started(force=1500)
    motion.update(5.5, EgoState(5.5, 10.5))
    assert (motion.speed, motion.fastest) == (10.5, 10.625)
    assert motion.odometer == close((5.5, 5.3125, 5.125, 0.0625, 1))
    motion.update(6, EgoState(6, 11))
    assert motion.odometer == close((6, 10.875, 10.5, 0.125, 2))
    assert motion.odometer_at(5.75) == close((5.75, 8.09375, 7.8125, 0.09375, 1.5))
    assert motion.odometer_at(5.25).measured == close(2.5625)


@pytest.mark.parametrize(("force", "fastest"), [(1500, 10.625), (-2500, 10.125)])
def test_a_late_reading_may_be_short_by_what_was_gained_since(force, fastest):
    motion = started(force=force)
    motion.update(5.5, EgoState(5.25, 10))
    assert motion.fastest == close(fastest)


def test_with_no_new_reading_the_model_goes_on():
    motion = started(force=1500)
    motion.update(6, EgoState(5, 9))
    assert (motion.speed, motion.fastest, motion.odometer.drift) == close((10, 12.125, 2.125))
    motion.actuator.command(6, -5000)
    motion.update(7, None)
    assert (motion.speed, motion.fastest) == close((8.125, 8.125))


def test_a_fall_of_force_is_followed_within_the_step():
    motion = started(force=-5000, vehicle__actuator_delay=0.22)
    motion.update(5.5, None)
    assert motion.fastest == close(10.125 - 4 * 0.2)
    motion.update(5.5 + 1e-9, None)
    motion.update(5.5 + 1e-9, None)
    assert [one.time for one in motion._history[1:]] == [5, 5.5, 5.5 + 1e-9]


def test_the_odometer_is_remembered_for_six_seconds():
    motion = started()
    for step in range(1, 41):
        motion.update(5 + step / 4, EgoState(5 + step / 4, 10 + step % 2))
    assert motion.odometer_at(9.25).measured == pytest.approx(44.625)
    assert [one.time for one in motion._history[:2]] == [8.75, 9]


def test_a_zero_may_be_any_speed_below_the_floor_until_the_brakes_have_stopped_the_car():
    motion = started(speed=0, force=-1250)
    assert (motion.speed, motion.fastest) == (1, 1)
    motion.update(5.5, EgoState(5.5, 0))
    assert (motion.speed, motion.fastest) == close((0.5, 0.5))
    motion.update(7, EgoState(7, 0))
    before = motion.odometer
    motion.update(8, EgoState(8, 0))
    assert (motion.speed, motion.fastest, motion.odometer[1:]) == (0, 0, before[1:])


def test_the_floor_is_no_higher_than_the_least_reading():
    motion = started(speed=-0.25, force=300)
    assert (motion.speed, motion.fastest) == (0, 0.125)
    motion.update(5.25, EgoState(5.25, 0.5))
    motion.update(5.5, EgoState(5.5, 0.125))
    motion.update(5.75, EgoState(5.75, 0.125))
    assert (motion.speed, motion.fastest) == pytest.approx((0.125, 0.25))


def test_under_a_zero_the_model_tells_the_speed_until_the_sensor_is_found_dead():
    motion = started(speed=0.25, force=1250, grade=math.asin(0.5 / 9.8))
    motion.update(6, EgoState(6, 0, motion.grade))
    assert (motion.speed, motion.fastest) == close((0.75, 0.375 + 1250 / 750 - 0.5))
    motion.update(8, EgoState(8, 0, motion.grade))
    assert motion.check.fault == DEAD


def test_a_force_that_is_not_ours_says_nothing_of_the_sensor():
    behind_a_gate = started(speed=0, force=3000, estimator=False)
    handed_back = started(speed=0, force=3000, overridden=True)
    taken_over = started(speed=0, force=3000)
    behind_a_gate.update(6, EgoState(6, 0))
    handed_back.update(6, EgoState(6, 0))
    taken_over.update(6, EgoState(6, 0, overridden=True))
    assert [(one.check.fault, one.speed) for one in (behind_a_gate, handed_back, taken_over)] == [
        ("", 1),
        ("", 0),
        ("", 0),
    ]
    assert started(speed=0, overridden=True).speed == 0
    handed_back.update(7, EgoState(7, 0))
    assert handed_back.check.fault == DEAD


def test_a_reading_within_its_error_of_zero_cannot_raise_the_bound():
    motion = started(speed=0.5, force=-5000)
    motion.update(6, EgoState(6, 0.125))
    assert (motion.speed, motion.fastest, motion.odometer.measured) == (0, 0, 0.25)


@pytest.mark.parametrize(
    ("estimator", "driver", "fastest"),
    [(True, False, 1.125), (False, False, 0.375), (True, True, 0.375)],
)
def test_under_our_own_force_a_zero_may_be_a_dead_sensor(estimator, driver, fastest):
    motion = started(speed=0.25, force=200, estimator=estimator)
    motion.update(9, EgoState(9, 0, overridden=driver))
    assert (motion.speed <= 0.32, motion.fastest) == (True, pytest.approx(fastest, abs=0.005))


@pytest.mark.parametrize(("speed", "fastest"), [(0.5, 1.125), (0.75, 3.21)])
@pytest.mark.parametrize("ending", [0.25, 0])
def test_a_zero_that_comes_above_the_floor_bounds_nothing_until_a_reading_or_rest(
    speed, fastest, ending
):
    motion = started(speed=0.5, force=250)
    for time, reading in [(5.25, speed), (5.5, 0)]:
        motion.update(time, EgoState(time, reading))
    motion.actuator.command(5.5, 150)
    motion.update(16.75, EgoState(16.75, 0))
    assert motion.fastest == pytest.approx(fastest, abs=0.02)

    motion.actuator.command(16.75, -1000)
    motion.update(22, EgoState(22, ending))
    motion.actuator.command(22, 150)
    motion.update(40, EgoState(40, 0))
    assert motion.fastest == close(1.125)


def test_a_zero_from_the_start_is_not_in_doubt():
    motion = started(speed=0, force=150)
    motion.update(25, EgoState(25, 0))
    assert motion.fastest == close(1.125)
