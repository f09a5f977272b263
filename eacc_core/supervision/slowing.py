"""The braking laws that the limits share: how to slow in time, and no sooner."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.road.view import Profile
from eacc_core.planning.envelope import SLOW_DOWN_DECELERATION
from eacc_core.supervision.limit import Context

#: The braking fades out over about this long before its end, in s, so that there is no jolt.
_FADE_TIME = 0.6
#: A speed below the allowed one may converge on it at this rate, in 1/s.
_APPROACH_GAIN = 1.0
#: The deceleration for a limit or a curve that is known in time, in m/s². A motor can recover it.
GENTLE_DECELERATION = 1.0
#: Short of its onset, a bound rises this many times as fast as the needed braking falls, so that
#: it leaves ordinary driving alone.
_LOOSENING = 3.0


def phased_in(needed: float, onset: float) -> float:
    """The greatest acceleration, in m/s², where a constant deceleration `needed` would do.

    From `onset` up, it is that braking. Below, it is looser.
    """
    return _LOOSENING * max(onset - needed, 0.0) - needed


def lead_distance(context: Context, distance: Array | float) -> Array:
    """What is left of `distance` once the actuator has responded, in m."""
    speed = max(context.scene.motion.speed, 0.0)
    return np.asarray(distance - context.config.vehicle.response_time * speed)


def slowing(speed: float, distance: Array, target: Array | float, braking: float) -> Array:
    """The greatest acceleration that reaches the speed `target` within `distance`, in m/s².

    Below the speed profile of a constant deceleration `braking`, the car may converge on that
    profile. Above it, the car brakes as hard as it needs to.
    """
    fade = _FADE_TIME * speed + 1e-3
    room = np.maximum(distance - fade, 0.0)
    allowed = np.sqrt(target * target + 2 * braking * room)
    profile_braking = braking * room / (room + fade / 2) * speed / (allowed + 1e-3)
    needed = (speed * speed - target * target) / (2 * room + fade)
    return np.where(speed <= allowed, _APPROACH_GAIN * (allowed - speed) - profile_braking, -needed)


def within(context: Context, speeds: Profile) -> float:
    """The greatest acceleration that keeps to `speeds`, here and ahead, in m/s²."""
    speed = context.scene.lead_speed
    first_ahead = int(speeds.starts.searchsorted(0.0, side="right"))
    present = float(speeds.values[first_ahead - 1])
    here = max(_APPROACH_GAIN * (present - speed), -SLOW_DOWN_DECELERATION)
    lower = speeds.values[first_ahead:] < present
    if not lower.any():
        return here
    distances = lead_distance(context, speeds.starts[first_ahead:][lower])
    ahead = slowing(speed, distances, speeds.values[first_ahead:][lower], GENTLE_DECELERATION)
    return min(here, float(ahead.min()))


def ground_lost(
    speed: float, position: float, distance: float, target: float, braking: float
) -> float:
    """The metres that slowing to `target` by `distance` has cost the car when it is at `position`.

    The car brakes as late as `braking` allows, or at once and harder.
    """
    room = max(distance - _FADE_TIME * speed, 1e-3)
    braking = max(braking, (speed * speed - target * target) / (2 * room))
    reached = math.sqrt(target * target + 2 * braking * max(room - position, 0.0))
    return max(speed - reached, 0.0) ** 2 / (2 * braking)
