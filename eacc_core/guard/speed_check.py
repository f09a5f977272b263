"""Checks the car's own speed against what the car can do."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.repeats import Repeats

# The values of `SpeedCheck.fault`.
JUMPED = "the speed jumped by more than the car can"
FROZEN = "the speed is frozen"
DEAD = "the speed reads zero under a force that moves the car"

#: No car gains or loses speed faster, in m/s².
HARDEST_CHANGE = 12.0
#: Wheel sensors read zero below a speed of their own, which is at most this, in m/s.
HIGHEST_FLOOR = 1.0
#: The model's speed may be off by this, in m/s, beside the actuator's slowness.
_TOLERANCE = 0.5
#: The load that the model leaves out is learnt over this long, in s.
_LOAD_TIME = 2.0
#: A greater load, in m/s², means that the command is not what moves the car, as in a replay.
_GREATEST_LOAD = 1.2
#: While the reading stands still, the load may be this far from what was learnt, in m/s².
_LOAD_ERROR = 0.6
#: While the speed reads zero, at least this load is taken to hold the car back, in m/s².
_STANDING_LOAD = 0.25
#: A faulty reading is tried again once it has moved by this, in m/s.
_MOVED = 0.3
#: A reading is steady while it changes by less than this, in m/s.
_STEADY_CHANGE = 2e-5
#: The car cruises once its reading has been steady for this long, in s.
_STEADY_TIME = 0.125


class SpeedCheck:
    """A plausibility check that finds a speed which jumps, is frozen, or is stuck at zero.

    Call `predict` as time passes, and `take` with each new reading.
    """

    def __init__(self, stamp: float, speed: float) -> None:
        self.fault = ""
        #: The last reading that was accepted, with the change that the force should have made.
        self.expected = max(speed, 0.0)
        self._stamp, self._reading, self._predicted = stamp, speed, speed
        self._faulty, self._changed_at = math.inf, -math.inf
        self._repeats = Repeats()
        #: Unknown until the reading changes. One that never does is a test bench's.
        self._load: float | None = None
        self._restart_fit()

    def _restart_fit(self) -> None:
        #: Since the reading last changed: the seconds, and the speed that the force should give.
        self._duration = self._gain = 0.0
        #: The range of constant errors of the load that would explain why it has not changed.
        self._load_errors = (-_LOAD_ERROR, _LOAD_ERROR)

    def is_cruising(self) -> bool:
        """Whether the car has been driving at just one speed."""
        is_steady = self._stamp - self._changed_at >= _STEADY_TIME
        return is_steady and self._reading > HIGHEST_FLOOR and not self.fault

    def predict(self, acceleration: float, duration: float) -> None:
        """Move on by `duration` seconds. The command gives the model `acceleration`, in m/s²."""
        load = min(max(self._load or 0.0, _STANDING_LOAD), _GREATEST_LOAD)
        self.expected = max(self.expected + (acceleration - load) * duration, 0.0)
        self._duration += duration
        self._gain += acceleration * duration

    def forget_force(self) -> None:
        """Someone else's force is at the wheels, so ours says nothing of the speed."""
        self.expected = 0.0
        self._restart_fit()

    def forget_speed(self) -> None:
        """After a jump of the clock, any speed may follow."""
        self._stamp = -math.inf
        self.forget_force()

    def take(self, config: Config, stamp: float, speed: float) -> bool:
        """Return whether the reading is new and plausible. If it is false, `fault` says why."""
        error = config.safety.odometry_error
        reach = HARDEST_CHANGE * (stamp - self._stamp) + HIGHEST_FLOOR + 2 * error
        self._stamp = stamp
        if self.fault and not self._is_worth_a_try(config, speed):
            return False
        too_high = speed > max(self._reading, self._predicted) + reach
        too_low = speed < self._predicted - reach and not self.fault
        self._learn(speed)
        self.fault = JUMPED if too_high or too_low else self._lasting_fault(config, speed)
        # A reading that is too high errs on the safe side, so the next one is tried at once.
        self._faulty = math.inf if too_high else speed
        if self.fault or self._is_held():
            return False
        self._predicted = speed
        if abs(speed) > error:
            self.expected = max(speed, 0.0)
        return True

    def _is_worth_a_try(self, config: Config, speed: float) -> bool:
        is_plausible = speed >= self.expected - _tolerance(config) - HIGHEST_FLOOR
        return is_plausible and abs(speed - self._faulty) > _MOVED

    def _learn(self, speed: float) -> None:
        if speed > HIGHEST_FLOOR:
            self._repeats.take(speed)
        if abs(speed - self._reading) >= _STEADY_CHANGE:
            self._changed_at = self._stamp
        if speed != self._reading:
            load = self._load or 0.0
            unexplained = self._gain - load * self._duration - (speed - self._reading)
            # Near rest the brakes take up the force, and after a fault the change says nothing.
            if min(speed, self._reading) > HIGHEST_FLOOR and self._duration and not self.fault:
                load += unexplained / max(self._duration, _LOAD_TIME)
            self._load, self._reading = load, speed
            self._restart_fit()

    def _is_held(self) -> bool:
        """Whether a fine reading has come again, though our force has acted since."""
        return self._reading > HIGHEST_FLOOR and self._repeats.is_fine() and self._duration > 0

    def _lasting_fault(self, config: Config, speed: float) -> str:
        if abs(speed) <= config.safety.odometry_error:
            return DEAD if self.expected > HIGHEST_FLOOR + _tolerance(config) else ""
        should_change = self._is_held() or (speed > HIGHEST_FLOOR and self._repeats.is_noisy())
        if (should_change and self._repeats.is_stuck()) or not self._a_load_fits(config):
            return FROZEN
        return ""

    def _a_load_fits(self, config: Config) -> bool:
        """Whether a constant load would have cancelled the force ever since the reading changed."""
        if self._load is None or abs(self._load) > _GREATEST_LOAD or not self._duration:
            return True
        unexplained, tolerance = self._gain - self._load * self._duration, _tolerance(config)
        least = max(self._load_errors[0], (unexplained - tolerance) / self._duration)
        greatest = min(self._load_errors[1], (unexplained + tolerance) / self._duration)
        self._load_errors = least, greatest
        return least <= greatest


def _tolerance(config: Config) -> float:
    """How far the model's speed may be off, in m/s.

    The model's force rises at once, and the true one may take its time.
    """
    car = config.vehicle
    ramp_time = car.max_force / car.force_rate if car.force_rate else 0.0
    return _TOLERANCE + (car.response_time + ramp_time) * car.max_force / car.mass
