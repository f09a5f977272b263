"""Checks the car's own speed against what the car can do."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.guard.repeats import Repeats

JUMPED = "the speed jumped by more than the car can"
FROZEN = "the speed is frozen"
DEAD = "the speed reads zero under a force that moves the car"

#: No car gains or loses speed faster, in m/s².
_HARDEST_CHANGE = 12.0
#: Wheel sensors read zero below a speed of their own, which is at most this, in m/s.
HIGHEST_FLOOR = 1.0
#: The model's speed may be off by this, in m/s, beside the actuator's slowness.
_TOLERANCE = 0.5
#: The load that the model leaves out may be this large, in m/s²: an unknown 12% slope.
_GREATEST_LOAD = 1.2
#: While the speed reads zero, the model takes this load to hold the car back, in m/s².
_STANDING_LOAD = 0.25
#: A noisy speed is frozen once its repeats are less likely than this.
_FROZEN_CHANCE = 1e-8
#: A faulty reading is tried again once it has moved by this, in m/s.
_MOVED = 0.3


class SpeedCheck:
    """Call `predict` as time passes, and `take` with each new reading."""

    def __init__(self, stamp: float, speed: float) -> None:
        self.fault = ""
        #: The last reading that was believed, carried on by the force.
        self.expected = max(speed, 0.0)
        self._stamp, self._reading, self._believed = stamp, speed, speed
        self._faulty = math.inf
        self._repeats = Repeats()
        self._has_changed = False
        self._restart_fit()

    @property
    def is_cruising(self) -> bool:
        """Whether the car drives at just the speed of the reading before."""
        return not self.fault and self._reading > HIGHEST_FLOOR and self._repeats.is_steady

    def _restart_fit(self) -> None:
        #: Since the reading last changed: the seconds, and the speed that the force should give.
        self._duration = self._gain = 0.0
        #: The range of constant loads that would explain why it has not changed.
        self._loads = (-_GREATEST_LOAD, _GREATEST_LOAD)

    def predict(self, acceleration: float, duration: float) -> None:
        """`acceleration` is what our force gives the modelled car."""
        self.expected = max(self.expected + (acceleration - _STANDING_LOAD) * duration, 0.0)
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
        """Return whether the reading can be believed. If not, `fault` says why."""
        reach = _HARDEST_CHANGE * (stamp - self._stamp) + HIGHEST_FLOOR
        reach += 2 * config.safety.odometry_error
        too_high = speed > max(self._reading, self._believed) + reach
        if self.fault:
            moved = abs(speed - self._faulty) > _MOVED
            if not moved or speed < self.expected - _tolerance(config) - HIGHEST_FLOOR:
                self._stamp = stamp
                return False
        self.fault = self._fault(config, speed, reach)
        self._stamp, self._reading = stamp, speed
        # A reading that is too high errs on the safe side, so the next one is tried at once.
        self._faulty = math.inf if too_high else speed
        if too_high:
            self.fault = JUMPED
        if not self.fault:
            self._believed = speed
            if speed > config.safety.odometry_error:
                self.expected = speed
        return not self.fault

    def _fault(self, config: Config, speed: float, reach: float) -> str:
        chance = self._repeats.take(speed)
        if speed != self._reading:
            self._has_changed = True
            self._restart_fit()
        if not self.fault and speed < self._believed - reach:
            return JUMPED
        if speed <= config.safety.odometry_error:
            return DEAD if self.expected > HIGHEST_FLOOR + _tolerance(config) else ""
        # A speed that has never changed is a test bench's, and no sensor's.
        if chance < _FROZEN_CHANCE or (self._has_changed and not self._a_load_fits(config)):
            return FROZEN
        return ""

    def _a_load_fits(self, config: Config) -> bool:
        """Whether a constant load would have cancelled the force ever since the reading changed."""
        least, greatest = self._loads
        if self._duration > 0:
            least = max(least, (self._gain - _tolerance(config)) / self._duration)
            greatest = min(greatest, (self._gain + _tolerance(config)) / self._duration)
        self._loads = least, greatest
        return least <= greatest


def _tolerance(config: Config) -> float:
    """In m/s. The model's force rises at once, and the true one may take its time."""
    car = config.vehicle
    ramp_time = car.max_force / car.force_rate if car.force_rate else 0.0
    return _TOLERANCE + (car.response_time + ramp_time) * car.max_force / car.mass
