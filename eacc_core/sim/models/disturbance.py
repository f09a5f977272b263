"""The model mismatch w that the simulator adds to the car's acceleration."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from eacc_core.config import Config
from eacc_core.model.vehicle import disturbance_bounds, mismatch

#: Gives w, in m/s², for the next step from the car's position and speed.
Disturbance = Callable[[float, float], float]

#: Under `physical`, drag, rolling resistance and slope wander over this distance, in m.
_ROAD_SCALE = 150.0
#: Their errors are drawn at this many points along the road, and then repeat.
_KNOTS = 1024


def make_disturbance(config: Config, random: np.random.Generator) -> Disturbance:
    """Return the disturbance that `sim.disturbance` names."""
    low, high = disturbance_bounds(config)
    kind, error = config.sim.disturbance, config.uncertainty
    if kind == "uniform":
        return lambda position, speed: random.uniform(low, high)
    if kind != "physical":
        value = {"none": 0.0, "low": low, "high": high}[kind]
        return lambda position, speed: value
    knots = random.uniform(
        [-error.drag_below, -error.rolling, -error.grade],
        [error.drag_above, error.rolling, error.grade],
        size=(_KNOTS, 3),
    )

    def physical(position: float, speed: float) -> float:
        cell = math.floor(position / _ROAD_SCALE)
        share = position / _ROAD_SCALE - cell
        here = knots[cell % len(knots)] * (1 - share) + knots[(cell + 1) % len(knots)] * share
        return mismatch(config, speed, *here.tolist())

    return physical
