import math

import pytest
from round_car import round_config

from eacc_core.guard.actuator import Actuator


def vehicle(**changes):
    return round_config(**{f"vehicle__{key}": one for key, one in changes.items()}).vehicle


def forces(actuator, car, steps):
    return [actuator.advance(car, step / 4, 0.25) for step in range(steps)]


def test_a_rise_counts_at_once():
    actuator = Actuator(100)
    actuator.command(0, 900)
    assert (actuator.pending_force, actuator.wheel_force) == (900, 900)
    assert forces(actuator, vehicle(actuator_delay=0.5, actuator_lag=0.5), 2) == [900, 900]


def test_each_fall_waits_for_the_delay():
    actuator = Actuator(900)
    actuator.command(0, 500)
    actuator.command(0.25, -100)
    assert forces(actuator, vehicle(actuator_delay=0.5), 5) == [900, 900, 500, -100, -100]
    assert actuator.wheel_force == -100


def test_a_fall_keeps_to_the_rate():
    actuator = Actuator(900)
    actuator.command(0, 100)
    assert forces(actuator, vehicle(force_rate=1200), 5) == [900, 600, 300, 100, 100]


def test_a_fall_passes_through_the_lag():
    actuator = Actuator(900)
    actuator.command(0, 100)
    expected = [100 + 800 * math.exp(-step / 2) for step in range(4)]
    assert forces(actuator, vehicle(actuator_lag=0.5), 3) == pytest.approx(expected[:3])
    assert (actuator.pending_force, actuator.wheel_force) == pytest.approx((100, expected[3]))


def test_a_second_command_at_one_time_replaces_the_first():
    actuator = Actuator(0)
    actuator.command(0, 300)
    actuator.command(1, 900)
    actuator.command(1, 100)
    assert actuator.pending_force == 300
