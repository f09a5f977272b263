"""The simple cases that need no optimisation: a clear road, a leader at rest, and braking."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.planning import limits
from eacc_core.planning.protocol import Plan

_SPEED_GAIN = 0.5
#: The car rolls up to a standing leader so as to need about this much braking, in m/s².
_ROLL_UP_DECELERATION = 0.3


def cruise_acceleration(config: Config, speed: float, greatest: float) -> float:
    wanted = _SPEED_GAIN * (config.set_speed - speed)
    return min(max(wanted, -limits.SLOW_DOWN_DECELERATION), greatest)


def pull_up_acceleration(config: Config, speed: float, gap: float) -> float:
    """Brake evenly to rest behind a standing leader, or roll closer if that would take too long."""
    room = gap - config.gap.standstill - limits.REST_CLEARANCE
    braking = speed * speed / (2 * max(room, 0.3 * speed + 0.01))
    room = max(room, 0.0)
    in_window = min(room / config.gap.max_time, math.sqrt(2 * room))
    pace = max(math.sqrt(2 * _ROLL_UP_DECELERATION * room), in_window)
    return min(0.4 * max(pace - speed, 0.0) - braking, cruise_acceleration(config, speed, 1.0))


def even_plan(config: Config, speed: float, acceleration: float, eased: bool = False) -> Plan:
    """Keep up `acceleration` until rest or the set speed."""
    speeds = speed + acceleration * config.time_step * np.arange(config.horizon + 1)
    return Plan(acceleration, speeds.clip(0.0, max(config.set_speed, speed)), eased)
