"""How to be at a lower speed by a place, and no sooner."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.road.view import Profile
from eacc_core.planning.envelope import SLOW_DOWN_DECELERATION
from eacc_core.supervision.limit import Context

#: The braking fades out over about this long before the place, in s, so that it ends with no jolt.
_FADE = 0.6
#: A speed below what is allowed may close in on it at this rate, in 1/s.
_GAIN = 1.0
#: The deceleration for a limit or a curve that is known in time, in m/s². A motor can recover it.
GENTLE = 1.0


def lead_distance(context: Context, distance: Array | float) -> Array:
    """What is left of `distance` once the actuator has caught up."""
    speed = max(context.scene.motion.speed, 0.0)
    return np.asarray(distance - context.config.vehicle.response_time * speed)


def slowing(speed: float, distance: Array, target: Array | float, braking: float) -> Array:
    """The greatest acceleration: free until `braking` is needed, and then whatever is."""
    fade = _FADE * speed + 1e-3
    room = np.maximum(distance - fade, 0.0)
    allowed = np.sqrt(target * target + 2 * braking * room)
    along = braking * room / (room + fade / 2) * speed / (allowed + 1e-3)
    needed = (speed * speed - target * target) / (2 * room + fade)
    return np.where(speed <= allowed, _GAIN * (allowed - speed) - along, -needed)


def within(context: Context, speeds: Profile) -> float:
    """The greatest acceleration that keeps to `speeds`, here and ahead."""
    speed, first = context.scene.lead_speed, int(speeds.starts.searchsorted(0.0, side="right"))
    here = max(_GAIN * (float(speeds.values[first - 1]) - speed), -SLOW_DOWN_DECELERATION)
    lower = speeds.values[first:] < speeds.values[first - 1]
    if not lower.any():
        return here
    distances = lead_distance(context, speeds.starts[first:][lower])
    return min(here, float(slowing(speed, distances, speeds.values[first:][lower], GENTLE).min()))


def ground_lost(
    speed: float, place: float, distance: float, target: float, braking: float
) -> float:
    """How far behind a steady car it is at `place`, if it is to be at `target` by `distance`.

    It brakes as late as `braking` allows, or at once and harder.
    """
    room = max(distance - _FADE * speed, 1e-3)
    braking = max(braking, (speed * speed - target * target) / (2 * room))
    reached = math.sqrt(target * target + 2 * braking * max(room - place, 0.0))
    return max(speed - reached, 0.0) ** 2 / (2 * braking)
