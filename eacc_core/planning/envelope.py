"""What all planners share: margins on the gap, and how fast the maximum gap may drive the car."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.planning.protocol import Situation

#: Feedback removes a disturbance's effect on speed and gap in about this time, in s.
FEEDBACK_TIME = 0.8
#: The maximum gap never asks for more acceleration than this, in m/s².
CATCH_UP_ACCELERATION = 1.5
#: Behind a new leader it asks for a change of speed over this long, in s.
_CATCH_UP_TIME = 10.0
#: The leader's settled speed trails its speed by this, in s.
SETTLING_TIME = 3.0
#: However short the sensor's range, the window stays this wide, in s.
_LEAST_WINDOW_IN_SIGHT = 1.0
#: Deceleration down to a lower set speed, in m/s².
SLOW_DOWN_DECELERATION = 1.5
#: The car rests this far beyond the standstill gap, in m.
REST_CLEARANCE = 0.75
#: The maximum gap at rest lies this far beyond that, in m, so that no plan creeps up.
_REST_SLACK = 0.3
#: The maximum gap uses at most this share of the drive force, which leaves some for feedback.
_DRIVE_SHARE = 0.9


@dataclass(frozen=True)
class Allowances:
    """What a plan leaves for a real car's noise and lag."""

    #: Metres kept above the minimum gap.
    gap_margin: float
    #: Below this speed, in m/s, the hard constraints would need a jolt, so they are eased.
    starting_speed: float


def allowances(config: Config) -> Allowances:
    """The allowances for `config`. The paper's car is ideal, and needs none."""
    if config.supervisor:
        return Allowances(gap_margin=0.4, starting_speed=0.4)
    return Allowances(gap_margin=0.0, starting_speed=-math.inf)


def resting_allowance(max_time: float, speeds: Array) -> Array:
    """Metres to add to the maximum gap, which closes in on s0 at rest. Negative once moving."""
    return REST_CLEARANCE + _REST_SLACK - max_time / 2 * speeds


def speed_ceiling(speed: float, limit: Array | float, times: Array) -> Array:
    """The greatest speed at each time: `limit`, approached in comfort if the car is above it."""
    return np.asarray(np.maximum(limit, speed - SLOW_DOWN_DECELERATION * times))


def catch_up_speeds(
    situation: Situation, leader_speeds: Array, ceiling: Array, times: Array, greatest: float
) -> Array:
    """The fastest drive that the maximum gap may demand, for a car that can do `greatest` m/s²."""
    speed = situation.speed
    rate = min(CATCH_UP_ACCELERATION, _DRIVE_SHARE * greatest)
    fastest = np.minimum(speed + rate * times, ceiling)
    if math.isfinite(situation.catch_up):
        target = leader_speeds + situation.catch_up
        behind = np.maximum(target - speed, 0.0) * np.exp(-times / _CATCH_UP_TIME)
        fastest = np.minimum(fastest, target - behind)
    return np.asarray(fastest)


def out_of_sight(
    config: Config, max_time: float, situation: Situation, leader_speeds: Array, times: Array
) -> Array:
    """Metres to take off the maximum gap, so that the leader stays in sight.

    They follow the leader's settled speed. Its present one would pass on every ripple, and the
    car's own would take the damping out of the loop.
    """
    window = config.gap
    unsettled = situation.settled_speed - situation.leader_speeds[0]
    speeds = leader_speeds + unsettled * np.exp(-times / SETTLING_TIME)
    beyond_sight = window.standstill + max_time * speeds - situation.sight
    spare_window = np.maximum(max_time - window.min_time - _LEAST_WINDOW_IN_SIGHT, 0)
    return np.asarray(beyond_sight.clip(0.0, spare_window * np.abs(speeds)))
