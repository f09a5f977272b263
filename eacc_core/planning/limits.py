"""What all planners share about the limits: the tube, and how fast a limit may make the car go."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config

#: Feedback removes a disturbance's effect on speed and gap in about this time, in s.
FEEDBACK_TIME = 0.8
#: The maximum gap never asks for more acceleration than this, in m/s².
CATCH_UP_ACCELERATION = 1.5
#: Deceleration down to a lower set speed, in m/s².
SLOW_DOWN_DECELERATION = 1.5
#: The car rests this far beyond the standstill gap, in m.
REST_CLEARANCE = 0.75


def gap_margin(config: Config) -> float:
    """Metres kept above the minimum gap for noise and lag, which the paper's car has not."""
    return 0.4 if config.supervisor else 0.0


def resting_allowance(config: Config, speeds: Array) -> Array:
    """Metres to add to the maximum gap, which closes in on s0 at rest. Negative once moving."""
    return REST_CLEARANCE + 0.3 - config.gap.max_time / 2 * speeds


def speed_ceiling(speed: float, limit: Array | float, times: Array) -> Array:
    """`limit`, approached at a comfortable rate if the car is above it."""
    return np.asarray(np.maximum(limit, speed - SLOW_DOWN_DECELERATION * times))


def catch_up_speeds(speed: float, ceiling: Array, times: Array, greatest: float) -> Array:
    """The fastest drive that the maximum gap may demand, for a car that can do `greatest` m/s²."""
    rate = min(CATCH_UP_ACCELERATION, 0.9 * greatest)
    return np.asarray(np.minimum(speed + rate * times, ceiling))
