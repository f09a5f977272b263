"""The true car and its odometry, with errors drawn within the promise's bounds."""

import math
from collections import deque

from eacc_core import Config, EgoState

from .dice import ROUNDING, Dice

#: In m/s². The adversary shares no constant with the controller.
GRAVITY = 9.8
#: The steepest road, in rad: 10%.
STEEPEST_GRADE = math.atan(0.1)
#: The odometry may read zero below this speed, in m/s.
HIGHEST_FLOOR = 1.0
#: A failing odometry may drop to zero above this speed, in m/s.
DROPOUT_SPEED = 5.0


class Car:
    """A point mass that never rolls back. A command passes a delay, a rate limit, then a lag."""

    def __init__(self, config: Config, dice: Dice, speed: float) -> None:
        model, uncertainty = config.vehicle, config.uncertainty
        self._model = model
        self._mass = model.mass * (1 + config.safety.mass_error * dice.between(-1, 1))
        self._drag = max(
            0.0, model.drag + dice.between(uncertainty.drag_above, -uncertainty.drag_below)
        )
        rolling = max(0.0, model.rolling - uncertainty.rolling * dice.between(-1, 1))
        grade = dice.choice((0.0, dice.between(STEEPEST_GRADE, -STEEPEST_GRADE)))
        self.reported_grade = grade + uncertainty.grade * dice.between(-1, 1)
        self._load = self._mass * GRAVITY * (rolling * math.cos(grade) + math.sin(grade))
        self._delay = dice.between(0, model.actuator_delay)
        self._lag = dice.between(0, model.actuator_lag)
        self._rate = model.force_rate * dice.between(3, 1) if model.force_rate else math.inf
        self.position = 0.0
        self.speed = speed
        self.force = min(self._load + self._drag * speed**2, model.max_force)
        self._ramp = self._target = self.force
        self._pending: deque[tuple[float, float]] = deque()

    @property
    def next_change(self) -> float:
        """When the next command comes out of the delay."""
        return self._pending[0][0] if self._pending else math.inf

    def command(self, now: float, force: float) -> None:
        assert math.isfinite(force), f"the controller commanded {force} N"
        force = min(max(force, self._model.min_force), self._model.max_force)
        self._pending.append((now + self._delay, force))

    def advance(self, now: float, duration: float) -> None:
        while self.next_change <= now:
            self._target = self._pending.popleft()[1]
        reach = self._rate * duration
        self._ramp += min(max(self._target - self._ramp, -reach), reach)
        excess = self.force - self._ramp
        settled = -math.expm1(-duration / self._lag) if self._lag else 1.0
        mean_force = self._ramp + excess * settled * self._lag / duration
        self.force -= excess * settled
        acceleration = (mean_force - self._load - self._drag * self.speed**2) / self._mass
        distance, self.speed = travel(self.speed, acceleration, duration)
        self.position += distance


def travel(speed: float, acceleration: float, duration: float) -> tuple[float, float]:
    """The distance and the final speed of a vehicle that stops and does not reverse."""
    final_speed = speed + acceleration * duration
    if final_speed < 0:
        return speed**2 / (-2 * acceleration), 0.0
    return (speed + final_speed) / 2 * duration, final_speed


class Odometry:
    """Reads the speed with a bias or with noise, and may fail once, from `fault_time` on."""

    def __init__(self, config: Config, dice: Dice, car: Car, fault_time: float) -> None:
        self._dice = dice
        self._car = car
        self._limit = config.safety.odometry_error
        self._bias = -self._limit * dice.between(-1, 1)
        self._noisy = dice.chance(0.3)
        self._floor = dice.between(0, HIGHEST_FLOOR)
        self.fault = dice.choice(("silent", "stale", "zero")) if dice.chance(0.2) else "none"
        self._fault_start = fault_time
        self._fault_end = fault_time + dice.choice((0.3, 1.0, dice.uniform(0, 4), math.inf))
        self._last: EgoState | None = None
        self._dropped = False

    def read(self, now: float) -> EgoState | None:
        speed, grade = self._car.speed, self._car.reported_grade
        if self._last is not None and self._fault_start <= now < self._fault_end:
            if self.fault == "silent":
                return None
            if self.fault == "stale":
                return self._last
            if self.fault == "zero" and (self._dropped or speed > DROPOUT_SPEED):
                self._dropped = True
                return EgoState(now, 0.0, grade)
        error = self._limit * self._dice.between(-1, 1) if self._noisy else self._bias
        assert abs(error) <= self._limit + ROUNDING
        self._last = EgoState(now, speed + error if speed >= self._floor else 0.0, grade)
        return self._last
