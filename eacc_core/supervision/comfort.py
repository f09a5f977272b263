"""The limits on acceleration and jerk."""

from __future__ import annotations

import math

from eacc_core.settings import ComfortSettings
from eacc_core.supervision.limit import Bound, Context

#: ISO 15622 gives its limits for low speeds up to this one, in m/s.
_ISO_LOW_SPEED = 5.0
#: It gives those for high speeds from this one, in m/s. Between the two they are interpolated.
_ISO_HIGH_SPEED = 20.0
#: The share by which it allows more deceleration at low speed.
_MORE_DECELERATION = 0.4
#: The share by which it allows more jerk at low speed.
_MORE_JERK = 0.8
#: A load up to this, in m/s², may vanish at once and leave the car within ISO 15622.
_HARMLESS_LOAD = 0.15
#: However great the load, the car may still gain speed at this rate, in m/s².
_LEAST_ACCELERATION = 0.3


def _low_speed_share(speed: float) -> float:
    return min(max((_ISO_HIGH_SPEED - speed) / (_ISO_HIGH_SPEED - _ISO_LOW_SPEED), 0.0), 1.0)


def deceleration_limit(comfort: ComfortSettings, speed: float) -> float:
    """The hardest comfortable braking at `speed`, in m/s², as a positive number."""
    return comfort.deceleration * (1 + _MORE_DECELERATION * _low_speed_share(speed))


def jerk_limit(comfort: ComfortSettings, speed: float) -> float:
    """The greatest comfortable jerk at `speed`, in m/s³."""
    return comfort.jerk * (1 + _MORE_JERK * _low_speed_share(speed))


def comfortable_range(
    comfort: ComfortSettings, speed: float, previous: float, elapsed: float
) -> tuple[float, float]:
    """The least and the greatest acceleration that may follow `previous` after `elapsed` seconds.

    After an emergency, the braking returns to the deceleration limit in one step.
    """
    change = jerk_limit(comfort, speed) * elapsed
    hardest = -deceleration_limit(comfort, speed)
    least = min(max(previous - change, hardest), comfort.acceleration)
    return least, min(max(previous + change, hardest), comfort.acceleration)


def any_range(
    comfort: ComfortSettings, speed: float, previous: float, elapsed: float
) -> tuple[float, float]:
    """Takes the place of `comfortable_range` for the paper's car, which has no such limits."""
    return -math.inf, math.inf


def comfort_under_load(context: Context) -> Bound | None:
    """The limit that keeps the acceleration comfortable if the cancelled load vanishes."""
    if context.scene.motion.speed < 0:
        return None
    load = min(context.scene.motion.disturbance + _HARMLESS_LOAD, 0.0)
    return Bound("comfort", max(context.config.comfort.acceleration + load, _LEAST_ACCELERATION))
