"""The gap that supervision will insist on, in a closed form that a plan can allow for."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.guard.stopping import leader_braking
from eacc_core.perception.scene import Leader
from eacc_core.planning.protocol import Clearance

#: The plan keeps this many seconds of travel clear of that gap, so that the two do not take turns.
_SPARE_TIME = 0.15
#: After a cut-in it plans to be clear in this share of `safety.recovery_time`.
_RECOVERY_SHARE = 0.9


def _braking(config: Config) -> float:
    car = config.vehicle
    return -car.min_force / (car.mass * (1 + config.safety.mass_error))


def reaction_time(config: Config) -> float:
    """From a command until full braking, in s."""
    car = config.vehicle
    ramp = -car.min_force / car.force_rate / 2 if car.force_rate else 0.0
    return config.time_step + config.safety.jitter + car.response_time + ramp


def slope(config: Config, speed: float) -> float:
    """The metres that it grows by for each m/s of the car's speed."""
    return reaction_time(config) + _SPARE_TIME + speed / _braking(config)


def needed(config: Config, clearance: Clearance, speeds: Array, leader_speeds: Array) -> Array:
    safety, own = config.safety, speeds + config.safety.odometry_error
    braking = leader_braking(config)
    lost = safety.speed_error + braking * safety.speed_lag
    other = np.maximum(leader_speeds - lost, 0.0)
    gaps = own * (reaction_time(config) + _SPARE_TIME + own / (2 * _braking(config)))
    gaps += other * (clearance.age - other / (2 * braking))
    gaps += safety.margin + safety.gap_error + clearance.doubt
    return np.asarray(gaps / (1 - safety.gap_error_share))


class Recovery:
    """Spreads out the return to that gap after a cut-in, as the guard allows."""

    def __init__(self, config: Config) -> None:
        self._config, self._time, self._missing = config, 0.0, 0.0

    def clearance(self, now: float, speed: float, leader: Leader, new: bool) -> Clearance:
        plain = Clearance(leader.usual_age, leader.gap_doubt)
        if new:
            gap = needed(self._config, plain, np.array(speed), np.array(leader.speed))
            self._time, self._missing = now, max(float(gap) - leader.gap, 0.0)
        duration = _RECOVERY_SHARE * self._config.safety.recovery_time
        if not (self._missing and 0 <= now - self._time < duration):
            return plain
        return plain._replace(missing=self._missing, elapsed=now - self._time, duration=duration)
