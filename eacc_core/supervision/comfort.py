"""The limits on acceleration and jerk."""

from __future__ import annotations

import math

from eacc_core.settings import ComfortSettings
from eacc_core.supervision.limit import Bound, Context

#: ISO 15622 sets its limits at these two speeds, in m/s.
_SLOW, _FAST = 5.0, 20.0
#: At the lower one it allows these shares more deceleration and jerk.
_MORE_DECELERATION, _MORE_JERK = 0.4, 0.8
#: A load up to this, in m/s², may let go at once and the car still be within ISO 15622.
_HARMLESS_LOAD = 0.15
#: However great the load, the car may still gain speed at this rate, in m/s².
_LEAST_ACCELERATION = 0.3


def _slowness(speed: float) -> float:
    return min(max((_FAST - speed) / (_FAST - _SLOW), 0.0), 1.0)


def deceleration_limit(comfort: ComfortSettings, speed: float) -> float:
    return comfort.deceleration * (1 + _MORE_DECELERATION * _slowness(speed))


def jerk_limit(comfort: ComfortSettings, speed: float) -> float:
    return comfort.jerk * (1 + _MORE_JERK * _slowness(speed))


def comfortable_range(
    comfort: ComfortSettings, speed: float, previous: float, elapsed: float
) -> tuple[float, float]:
    """The accelerations that may follow `previous`. After an emergency the brakes ease quickly."""
    change = jerk_limit(comfort, speed) * elapsed
    hardest = -deceleration_limit(comfort, speed)
    least = min(max(previous - change, hardest), comfort.acceleration)
    return least, min(max(previous + change, hardest), comfort.acceleration)


def any_range(
    comfort: ComfortSettings, speed: float, previous: float, elapsed: float
) -> tuple[float, float]:
    return -math.inf, math.inf


def comfort_under_load(context: Context) -> Bound | None:
    """If the load that is being cancelled lets go, the result is still comfortable."""
    if context.scene.motion.speed < 0:
        return None
    load = min(context.scene.motion.disturbance + _HARMLESS_LOAD, 0.0)
    return Bound("comfort", max(context.config.comfort.acceleration + load, _LEAST_ACCELERATION))
