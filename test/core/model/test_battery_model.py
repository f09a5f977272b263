"""The battery, the cabin's climate and the losses by formula, against sums done by hand."""

import math

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.motors import load_powertrain


def motor(**settings):
    return load_powertrain(Config.from_mapping({"motor": {"map": "none"} | settings}).motor)


@pytest.mark.parametrize(
    ("settings", "force", "watts"),
    [
        ({}, 2000, 20000),
        ({"drive_loss": 0.1, "brake_loss": 0.3}, 2000, 22000),
        ({"drive_loss": 0.1, "brake_loss": 0.3}, -2000, -14000),
        ({"copper_loss": 100}, -2000, -19600),
        ({"friction_loss": 30, "iron_loss": 2}, 0, 500),
        ({"cold_loss": 4, "temperature": -5}, 0, 1000),
        ({"cold_loss": 4, "heating": 100, "cooling": 50, "temperature": 22}, 0, 0),
        ({"heating": 100, "temperature": -5, "auxiliary_power": 200}, 0, 2700),
        ({"heating": 400, "temperature": -5}, 0, 6000),
        ({"cooling": 50, "temperature": 34}, 0, 500),
        ({"regeneration_force": 1500, "ratio": 30}, -2000, -15000),
        ({"regeneration_power": 1000}, -2000, -1000),
        ({"charge_power": 8000, "charge": 0.9}, -2000, -8000),
        ({"charge_power": 8000, "charge": 0.95, "auxiliary_power": 3000}, -2000, -2000),
        ({"charge_power": 8000, "charge": 1}, -2000, 0),
    ],
)
def test_power_at_ten_metres_a_second(settings, force, watts):
    assert motor(**settings).battery_power(force, 10.0) == pytest.approx(watts, abs=1e-6)


def test_a_cold_battery_accepts_less_and_resists_more():
    cold = {"temperature": -10, "battery_warmth": 10}
    accepting = motor(charge_power=8000, charge=0.9, charge_power_fall=0.05, **cold)
    assert accepting.battery_power(-2000, 10.0) == pytest.approx(-8000 / math.e)
    resisting = {"battery_resistance": 0.1, "resistance_rise": 0.05, "battery_voltage": 400, **cold}
    current = motor(**resisting).battery_power(2000, 10.0) / 400
    assert 400 * current - 0.1 * math.e * current**2 == pytest.approx(20000)
    assert motor(**resisting, energy_at="terminals").battery_power(2000, 10.0) == 20000


def test_the_setting_raises_the_limit_of_a_map_too():
    limits = [motor(map="e-up", regeneration_power=watts) for watts in (0, 48000)]
    watts = [30 * 0.96 * one.regeneration_limit(30.0) for one in limits]
    assert watts == pytest.approx([24400, 48000])


def test_the_heater_runs_flat_out_until_the_cabin_is_warm():
    times = np.arange(0, 601.0)
    car = motor(heating=100, warm_up=10, temperature=0)
    powers = np.diff(car.energy(times, np.zeros(600), np.zeros(601)))
    assert (powers[:180], powers[180:]) == (pytest.approx(6000), pytest.approx(2000))


def test_a_full_battery_accepts_more_as_it_empties():
    times, speeds = np.arange(0, 721.0), np.full(721, 10.0)
    forces = np.r_[-1000, np.full(718, 1000.0), -1000]
    car = motor(charge_power=5000, charge=1, capacity=20000)
    powers = np.diff(car.energy(times, forces, speeds))
    assert (powers[0], powers[-1]) == pytest.approx((0, -5000), abs=50)
