"""Standstill: when a hold begins and ends, and the force that holds the car."""

from __future__ import annotations

import math

from eacc_core.config import GRAVITY, Config
from eacc_core.perception.road.view import Line
from eacc_core.perception.scene import STANDING_SPEED, Leader, Motion, Scene

#: Braking into a hold, in m/s².
HOLD_DECELERATION = 0.5
#: At rest the brakes hold this much more than the known slope, in m/s².
_RESERVE = 1.5
#: With no odometry the car may still be rolling, so the brakes close at this rate, in m/s³.
_BLIND_CLOSING = 0.3
#: `STANDING_SPEED` covers odometry noise up to this, in m/s.
_COVERED_NOISE = 0.03
#: A hold may begin below this speed, in m/s, where the brakes' bite is no longer felt,
_ARRIVAL_SPEED = 0.2
#: and within this far of the standstill gap, in m. Further back the car must have stopped.
_ARRIVAL_REACH = 1.0
#: The car waits at up to this far beyond the standstill gap, in m.
_REACH = 1.45
#: One hold follows another no sooner than this after it ended, in s, unless the gap is used up,
_INTERVAL = 5.0
#: to within this, in m.
_USED_UP = 0.3
#: The car waits within this far of a stop line, in m. It edges on only once the line is this far,
#: so that errors of position do not walk it over.
_LINE_REACH, _LINE_DOUBT = 1.8, 5.0
#: The leader is moving above this speed, in m/s: over twice what counts as standing.
_DEPARTURE_SPEED = 0.12
#: These shares of one report's errors come on top. The estimates are smoother than that.
_SPEED_DOUBT, _GAP_DOUBT = 1.8, 0.75


def is_standing(motion: Motion) -> bool:
    return motion.speed < STANDING_SPEED + 3 * max(motion.noise - _COVERED_NOISE, 0.0)


def has_arrived(motion: Motion, leader: Leader, standstill_gap: float, since_hold: float) -> bool:
    beyond, doubt = leader.room - standstill_gap, 2 * motion.noise
    return (
        motion.speed < _ARRIVAL_SPEED + doubt
        and leader.speed < STANDING_SPEED
        and (beyond < _ARRIVAL_REACH or motion.speed < STANDING_SPEED + doubt)
        and (since_hold > _INTERVAL or beyond < _USED_UP)
    )


def is_waiting(motion: Motion, line: Line | None, held: bool) -> bool:
    if line is None:
        return False
    if held:
        return line.distance < _LINE_DOUBT
    return line.distance < _LINE_REACH and motion.speed < _ARRIVAL_SPEED + 2 * motion.noise


def has_departed(config: Config, leader: Leader) -> bool:
    """Judged on what is measured, beyond its errors. A plan never releases the brakes."""
    noisy_speed = _DEPARTURE_SPEED + _SPEED_DOUBT * leader.speed_noise
    moving = leader.speed > max(noisy_speed, config.safety.speed_error)
    return moving or leader.room - config.gap.standstill > _REACH + _GAP_DOUBT * leader.gap_doubt


def holding_force(config: Config, scene: Scene, previous: float) -> float:
    car, motion = config.vehicle, scene.motion
    slope = car.mass * abs(motion.disturbance - GRAVITY * math.sin(motion.grade))
    force = -slope - car.mass * _RESERVE
    if scene.blind:
        # Nothing would tell of a roll on a slope that is not known, so they close further.
        closing = min(previous, -slope) - _BLIND_CLOSING * car.mass * scene.elapsed
        force = max(force - car.mass * _RESERVE, closing)
    return max(force, car.min_force)
