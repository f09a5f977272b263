"""A log of a car whose driver keeps picking a new speed, to try a fit on."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.sim.models.plant import Plant

#: The time between rows, in s.
_STEP = 0.1
#: The length of the drive, in s.
_DURATION = 420.0
#: The driver picks a new speed this often, in s.
_TARGET_INTERVAL = 15.0
#: The driver's acceleration for each m/s short of that speed, in 1/s.
_GAIN = 0.4
#: The driver's greatest acceleration, in m/s².
_ACCELERATION = 1.8
#: From one hilltop to the next, in m.
_HILL_LENGTH = 950.0


def manual_drive(
    config: Config,
    seed: int = 0,
    speeds: tuple[float, float] = (6.0, 28.0),
    braking: float = 3.0,
    hills: float = 0.0,
    smooth: float = 0.0,
    noise: float = 0.05,
) -> Array:
    """Return rows of time, speed, force and grade in per cent.

    The demand passes a low-pass filter, which keeps the share `smooth` of its value from row to
    row.
    """
    random = np.random.default_rng(seed)
    car = config.vehicle
    rows = []
    plant = Plant(config, speeds[0], 0.0)
    demand = 0.0
    for step in range(round(_DURATION / _STEP)):
        if step % round(_TARGET_INTERVAL / _STEP) == 0:
            target = random.uniform(*speeds)
        grade = hills * math.sin(math.tau * plant.position / _HILL_LENGTH)
        wanted = min(max(_GAIN * (target - plant.speed), -braking), _ACCELERATION)
        demand = smooth * demand + (1 - smooth) * wanted
        force = car.mass * demand + road_load(car, plant.speed)
        rows.append((step * _STEP, plant.speed + random.normal(0, noise), force, 100 * grade))
        plant.advance(config, force, _STEP, grade, 0.0)
    return np.array(rows)
