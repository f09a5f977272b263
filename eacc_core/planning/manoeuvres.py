"""The simple cases that need no optimisation: a clear road, a leader at rest, and moving off.

Each acceleration is in m/s².
"""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.planning import envelope
from eacc_core.planning.protocol import Plan

#: An error from the set speed decays at this rate, in 1/s: slow beside any actuator's lag.
_SPEED_GAIN = 0.5
#: The car rolls up to a standing leader so as to need about this much braking, in m/s².
_ROLL_UP_DECELERATION = 0.3
#: It reaches the speed for that with this gain, in 1/s.
_ROLL_UP_GAIN = 0.4
#: Its greatest acceleration meanwhile, in m/s².
_ROLL_UP_ACCELERATION = 1.0
#: With no room left, the stop still takes the distance of this many seconds, and so stays finite.
_SHORTEST_STOP_TIME = 0.3
#: The car moves off briskly up to this speed, in m/s.
_LAUNCH_SPEED = 0.6
#: The greatest acceleration that such a launch asks for, in m/s².
_LAUNCH_ACCELERATION = 0.6
#: Acceleration for each m/s by which the leader is faster, in 1/s, so that a creep gets a creep.
_LAUNCH_GAIN = 1.5
#: Extra acceleration for each m/s of rolling back, in 1/s, on a hill that is not known.
_ROLLBACK_GAIN = 8.0
#: With no planner the car matches a slower leader's speed with this gain, in 1/s.
_MATCHING_GAIN = 0.5
#: Its hardest braking meanwhile, in m/s².
_MATCHING_DECELERATION = 2.0


def cruise_acceleration(config: Config, speed: float, greatest: float = math.inf) -> float:
    """Track the set speed, with an acceleration of at most `greatest`."""
    wanted = _SPEED_GAIN * (config.set_speed - speed)
    return min(max(wanted, -envelope.SLOW_DOWN_DECELERATION), greatest)


def pull_up_acceleration(config: Config, speed: float, gap: float) -> float:
    """Brake evenly to rest behind a standing leader, or roll closer if that would take too long."""
    room = gap - config.gap.standstill - envelope.REST_CLEARANCE
    braking = speed * speed / (2 * max(room, _SHORTEST_STOP_TIME * speed + 0.01))
    room = max(room, 0.0)
    in_window = min(room / config.gap.max_time, math.sqrt(2 * room))
    rolling_speed = max(math.sqrt(2 * _ROLL_UP_DECELERATION * room), in_window)
    wanted = _ROLL_UP_GAIN * max(rolling_speed - speed, 0.0) - braking
    return min(wanted, cruise_acceleration(config, speed, _ROLL_UP_ACCELERATION))


def matching_acceleration(speed: float, leader_speed: float) -> float:
    """Slow down to the leader's speed, and never speed up."""
    return min(max(_MATCHING_GAIN * (leader_speed - speed), -_MATCHING_DECELERATION), 0.0)


def launch_acceleration(speed: float, leader_speed: float) -> float:
    """The least acceleration with which to move off behind a leader."""
    if speed < _LAUNCH_SPEED and leader_speed > speed:
        return min(_LAUNCH_GAIN * (leader_speed - speed), _LAUNCH_ACCELERATION)
    return -math.inf


def against_rollback(wanted: float, signed_speed: float) -> float:
    """`wanted`, raised if the car rolls back while it should move off."""
    return wanted - _ROLLBACK_GAIN * signed_speed if signed_speed < 0 < wanted else wanted


def even_plan(config: Config, speed: float, acceleration: float, eased: bool = False) -> Plan:
    """A plan that keeps a constant `acceleration` until rest or the set speed."""
    speeds = speed + acceleration * config.time_step * np.arange(config.horizon + 1)
    return Plan(acceleration, speeds.clip(0.0, max(config.set_speed, speed)), eased)
