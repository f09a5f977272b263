import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.cycles import load_cycle
from eacc_core.io.motors import load_powertrain
from eacc_core.model.vehicle import acceleration_bounds, disturbance_bounds, road_load
from eacc_core.sim.metrics import driven_trip
from eacc_core.sim.models.plant import Plant

MOTOR = load_powertrain(Config().motor)


def test_disturbance_bounds_are_the_papers():
    assert disturbance_bounds(Config()) == pytest.approx((-0.134, 0.136), abs=5e-4)


def test_disturbance_bounds_widen_with_the_set_speed():
    low, high = disturbance_bounds(Config(set_speed=35))
    assert low < -0.15 < 0.15 < high


def test_input_bounds_keep_the_force_within_its_limits():
    config = Config()
    least, greatest = acceleration_bounds(config)
    assert least == -6.5
    assert 1200 * greatest + road_load(config.vehicle, config.set_speed) == pytest.approx(3500)


def test_euler_plant_is_the_papers_difference_equation():
    config = Config.from_mapping({"plant.integrator": "euler", "vehicle.actuator_lag": 0})
    plant = Plant(config, 15.0, 0.0)
    plant.advance(config, 900.0, 0.2, 0.0, 0.1)
    assert plant.speed == pytest.approx(15 + (900 / 1200 - 0.34 * 225 / 1200 - 0.098 + 0.1) * 0.2)
    assert plant.position == pytest.approx(3.0)


@pytest.mark.parametrize("grade", [0.0, 0.1, -0.1])
def test_brakes_stop_the_car_and_never_reverse_it(grade):
    config = Config()
    plant = Plant(config, 5.0, grade)
    positions = []
    for _ in range(30):
        plant.advance(config, -4000.0, 0.2, grade, 0.0)
        positions.append(plant.position)
    assert plant.speed == 0
    assert np.diff(positions).min() == 0


def test_car_rolls_back_down_a_hill_with_no_force():
    config = Config()
    plant = Plant(config, 0.0, 0.1)
    for _ in range(10):
        plant.advance(config, 0.0, 0.2, 0.1, 0.0)
    assert plant.speed == pytest.approx(-1.49, abs=0.05)


def test_leader_uses_458_wh_on_wltp_m():
    cycle = load_cycle("wltp-m")
    assert driven_trip(Config(), MOTOR, cycle.times, cycle.speeds).energy_wh == pytest.approx(
        458, abs=1
    )


def test_braking_beyond_regeneration_charges_no_more():
    limit = float(MOTOR.regeneration_limit(15.0))
    at_limit, beyond = MOTOR.battery_power([-limit, -7800], 15.0)
    assert -limit * 15 < at_limit == beyond < 0


def test_holding_the_car_costs_nothing():
    assert MOTOR.battery_power(-2000, 0.0) == 0


def test_power_is_finite_and_never_free_outside_the_map():
    force, speed = np.meshgrid(np.linspace(-5e4, 5e4, 41), np.linspace(0, 90, 31))
    power = MOTOR.battery_power(force, speed)
    assert np.isfinite(power).all()
    assert (power >= force * speed).all()
