"""Standstill: when a hold begins and ends, and the force that holds the car."""

from __future__ import annotations

import math

from eacc_core.config import GRAVITY, Config
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import STANDING_SPEED, Leader, Motion, Scene

#: The deceleration with which a hold begins, in m/s².
HOLD_DECELERATION = 0.5
#: At rest the brakes hold this much more than the known slope, in m/s².
_HOLDING_RESERVE = 1.5
#: With no odometry the car may still be rolling, so the brakes close at this rate, in m/s³.
_BLIND_CLOSING_RATE = 0.3
#: `STANDING_SPEED` covers odometry noise up to this, in m/s.
_COVERED_NOISE = 0.03
#: A hold may begin below this speed, in m/s, where the closing of the brakes is not felt.
_ARRIVAL_SPEED = 0.2
#: It may begin within this distance of the standstill gap, in m. Further back the car must stand.
_ARRIVAL_DISTANCE = 1.0
#: A hold ends once the gap is this far beyond the standstill gap, in m.
_DEPARTURE_DISTANCE = 1.45
#: The least time from the end of one hold to the next, in s.
_HOLD_INTERVAL = 5.0
#: Within this distance of the standstill gap, in m, a hold begins without that interval.
_CLOSED_UP_DISTANCE = 0.3
#: A hold begins within this distance of a stop line, in m.
_LINE_ARRIVAL_DISTANCE = 1.8
#: It ends only once the line is this far, in m, so that position errors do not walk the car over.
_LINE_DEPARTURE_DISTANCE = 5.0
#: The leader has moved off above this speed, in m/s: over twice `STANDING_SPEED`.
_DEPARTURE_SPEED = 0.12
#: That speed rises by this multiple of one measurement's noise. The estimate is smoother than that.
_SPEED_NOISE_FACTOR = 1.8
#: Likewise, `_DEPARTURE_DISTANCE` rises by this share of one measurement's error of gap.
_GAP_ERROR_FACTOR = 0.75


def is_standing(motion: Motion) -> bool:
    """Whether the car is at rest, as far as its odometry's noise can tell."""
    return motion.speed < STANDING_SPEED + 3 * max(motion.noise - _COVERED_NOISE, 0.0)


def has_arrived(motion: Motion, leader: Leader, standstill_gap: float, since_hold: float) -> bool:
    """Whether a hold may begin behind `leader`. The last one ended `since_hold` seconds ago."""
    spare_gap = leader.room - standstill_gap
    noise = 2 * motion.noise
    return (
        motion.speed < _ARRIVAL_SPEED + noise
        and leader.speed < STANDING_SPEED
        and (spare_gap < _ARRIVAL_DISTANCE or motion.speed < STANDING_SPEED + noise)
        and (since_hold > _HOLD_INTERVAL or spare_gap < _CLOSED_UP_DISTANCE)
    )


def is_waiting(motion: Motion, line: Line | None, held: bool) -> bool:
    """Whether the car is to hold at `line`. `held` says that it is in a hold already."""
    if line is None:
        return False
    if held:
        return line.distance < _LINE_DEPARTURE_DISTANCE
    return (
        line.distance < _LINE_ARRIVAL_DISTANCE and motion.speed < _ARRIVAL_SPEED + 2 * motion.noise
    )


def has_departed(config: Config, leader: Leader) -> bool:
    """Whether the leader is measured to move, or to be far. A plan never releases the brakes."""
    noisy_speed = _DEPARTURE_SPEED + _SPEED_NOISE_FACTOR * leader.speed_noise
    if leader.speed > max(noisy_speed, config.safety.speed_error):
        return True
    spare_gap = leader.room - config.gap.standstill
    return spare_gap > _DEPARTURE_DISTANCE + _GAP_ERROR_FACTOR * leader.gap_doubt


def holding_force(config: Config, scene: Scene, previous: float) -> float:
    """The braking force that keeps the car at rest, in N. `previous` is the last force."""
    car, motion = config.vehicle, scene.motion
    slope = car.mass * abs(motion.disturbance - GRAVITY * math.sin(motion.grade))
    force = -slope - car.mass * _HOLDING_RESERVE
    if scene.blind:
        # A roll on an unknown slope would go unnoticed, so the brakes close further.
        closing = min(previous, -slope) - _BLIND_CLOSING_RATE * car.mass * scene.elapsed
        force = max(force - car.mass * _HOLDING_RESERVE, closing)
    return max(force, car.min_force)
