"""The paper's longitudinal model.

    v[k+1] = v[k] + (F/m - f_d v²/m - g f_r + w) δt

Feedback linearisation commands F = u + road_load(v), which leaves v[k+1] = v[k] + (u/m + w) δt.
"""

from __future__ import annotations

import math

from eacc_core.config import GRAVITY, Config
from eacc_core.settings import VehicleSettings


def road_load(vehicle: VehicleSettings, speed: float, grade: float = 0.0) -> float:
    """The force in N that keeps the modelled car at a forward `speed`. `grade` is in rad."""
    weight = vehicle.mass * GRAVITY
    return vehicle.drag * speed * speed + weight * (
        vehicle.rolling * math.cos(grade) + math.sin(grade)
    )


def acceleration_bounds(config: Config) -> tuple[float, float]:
    """The least and greatest u/m, in m/s², that keep the force in its limits up to `set_speed`."""
    car = config.vehicle
    return car.min_force / car.mass, (car.max_force - road_load(car, config.set_speed)) / car.mass


def mismatch(config: Config, speed: float, drag: float, rolling: float, grade: float) -> float:
    """The disturbance w in m/s², with these errors of drag and rolling, on an unknown grade."""
    car = config.vehicle
    true_rolling = max(car.rolling + rolling, 0.0)
    return -drag * speed * speed / car.mass + GRAVITY * (
        car.rolling - true_rolling * math.cos(grade) - math.sin(grade)
    )


def disturbance_bounds(config: Config) -> tuple[float, float]:
    """The least and greatest w, in m/s², up to `set_speed`."""
    error, speed = config.uncertainty, config.set_speed
    return (
        mismatch(config, speed, error.drag_above, error.rolling, error.grade),
        mismatch(config, speed, -error.drag_below, -error.rolling, -error.grade),
    )
