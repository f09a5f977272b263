"""A log of a car whose driver keeps picking a new speed, to try a fit on."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.sim.models.plant import Plant

#: In s: a row, the whole drive, and how long a speed is wanted.
_STEP, _DURATION, _WISH = 0.1, 420.0, 15.0
#: The driver's gain, in 1/s, and greatest acceleration, in m/s². Hills are this long, in m.
_GAIN, _ACCELERATION, _HILL = 0.4, 1.8, 950.0


def manual_drive(
    config: Config,
    seed: int = 0,
    speeds: tuple[float, float] = (6.0, 28.0),
    braking: float = 3.0,
    hills: float = 0.0,
    smooth: float = 0.0,
    noise: float = 0.05,
) -> Array:
    """Rows of time, speed, force and grade in per cent. The pedal keeps `smooth` of each row's."""
    random, car, rows = np.random.default_rng(seed), config.vehicle, []
    plant, demand = Plant(config, speeds[0], 0.0), 0.0
    for step in range(round(_DURATION / _STEP)):
        if step % round(_WISH / _STEP) == 0:
            target = random.uniform(*speeds)
        grade = hills * math.sin(math.tau * plant.position / _HILL)
        wanted = min(max(_GAIN * (target - plant.speed), -braking), _ACCELERATION)
        demand = smooth * demand + (1 - smooth) * wanted
        force = car.mass * demand + road_load(car, plant.speed)
        rows.append((step * _STEP, plant.speed + random.normal(0, noise), force, 100 * grade))
        plant.advance(config, force, _STEP, grade, 0.0)
    return np.array(rows)
