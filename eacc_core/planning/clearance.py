"""The safe distance that supervision will insist on, in a closed form that a plan can use."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.guard.stopping import leader_braking
from eacc_core.perception.scene import Leader
from eacc_core.planning.protocol import Clearance

#: The plan keeps this many seconds of travel more, so that plan and limit do not alternate.
_PLAN_MARGIN_TIME = 0.15
#: After a cut-in it plans to be clear in this share of `safety.recovery_time`.
_RECOVERY_SHARE = 0.9


def _braking(config: Config) -> float:
    """The full braking of the heaviest car that the settings allow, in m/s²."""
    car = config.vehicle
    return -car.min_force / (car.mass * (1 + config.safety.mass_error))


def reaction_time(config: Config) -> float:
    """From a command until full braking, in s."""
    car = config.vehicle
    ramp = -car.min_force / car.force_rate / 2 if car.force_rate else 0.0
    return config.time_step + config.safety.jitter + car.response_time + ramp


def slope(config: Config, speed: float) -> float:
    """What each m/s of the car's speed adds to the safe distance, in s."""
    return reaction_time(config) + _PLAN_MARGIN_TIME + speed / _braking(config)


def needed(config: Config, clearance: Clearance, speeds: Array, leader_speeds: Array) -> Array:
    """The safe distance at each pair of speeds, in m."""
    safety = config.safety
    own = speeds + safety.odometry_error
    braking = leader_braking(config)
    lost = safety.speed_error + braking * safety.speed_lag
    leader = np.maximum(leader_speeds - lost, 0.0)
    gaps = own * (reaction_time(config) + _PLAN_MARGIN_TIME + own / (2 * _braking(config)))
    gaps += leader * (clearance.age - leader / (2 * braking))
    gaps += safety.margin + safety.gap_error + clearance.doubt
    return np.asarray(gaps / (1 - safety.gap_error_share))


class Recovery:
    """Spreads out the return to the safe distance after a cut-in, as the guard allows."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._cut_in_time = 0.0
        #: How much of the safe distance was missing then, in m.
        self._missing = 0.0

    def clearance(self, now: float, speed: float, leader: Leader, new: bool) -> Clearance:
        """This step's `Clearance`. `new` says that the leader may just have cut in."""
        plain = Clearance(leader.usual_age, leader.gap_doubt)
        if new:
            gap = needed(self._config, plain, np.array(speed), np.array(leader.speed))
            self._cut_in_time = now
            self._missing = max(float(gap) - leader.gap, 0.0)
        duration = _RECOVERY_SHARE * self._config.safety.recovery_time
        elapsed = now - self._cut_in_time
        if not (self._missing and 0 <= elapsed < duration):
            return plain
        return plain._replace(missing=self._missing, elapsed=elapsed, duration=duration)
