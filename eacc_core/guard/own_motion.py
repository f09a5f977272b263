"""An upper bound on the car's speed, and the distance that it has covered."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

from eacc_core.config import GRAVITY, Config
from eacc_core.guard.actuator import Actuator
from eacc_core.guard.speed_check import HIGHEST_FLOOR, SpeedCheck
from eacc_core.guard.stopping import WorstCar, advance, greatest_acceleration
from eacc_core.interface import EgoState
from eacc_core.model.vehicle import disturbance_bounds, road_load

#: The longest step of integration, in s.
_STEP = 0.1
#: The odometer is remembered for longer than any input may be late, in s.
_MEMORY = 6.0


class Odometer(NamedTuple):
    """The distances that the car has covered by `time`, in m."""

    time: float
    #: It never gains less than the car does. Vehicles are placed on it.
    furthest: float
    #: By the readings. Stop lines are placed on it, since they are carried over long distances.
    measured: float
    #: The most that `measured` can have lost to the odometry's error or absence.
    drift: float
    #: The sum of all the speed that the car can have gained.
    gained: float


class OwnMotion:
    """Bounds the car's speed by its readings, and between them by the worst-case model."""

    def __init__(self, config: Config, now: float, ego: EgoState) -> None:
        self.configure(config)
        self.actuator = Actuator(road_load(config.vehicle, ego.speed, ego.grade))
        self.check = SpeedCheck(ego.stamp, ego.speed)
        #: The speed that was read, and the most that it can be.
        self.speed = max(ego.speed, 0.0)
        self.fastest = self.speed + HIGHEST_FLOOR
        #: The last time at which the car is taken to have stood.
        self.stood_at = -math.inf if ego.speed else now
        #: A push that perception has found, in m/s². It counts if it is worse than assumed.
        self.found_push = 0.0
        self._ego, self._floor = ego, HIGHEST_FLOOR
        #: Whether the driver's force has acted since the reading before.
        self._by_driver = ego.overridden
        #: Whether a zero has lasted since the model passed the floor. It then bounds nothing.
        self._doubts_zero = False
        start = Odometer(now, 0.0, 0.0, 0.0, 0.0)
        # Nothing was read before the start, when the car may have rolled under the sensor's floor.
        rates = self.fastest, self.speed, HIGHEST_FLOOR + config.safety.odometry_error, 0.0
        self._history = [Odometer(now - _MEMORY, *(-_MEMORY * rate for rate in rates)), start]
        self._accept(ego)

    def configure(self, config: Config) -> None:
        self._config, self._assumed_push = config, disturbance_bounds(config)[1]

    @property
    def odometer(self) -> Odometer:
        return self._history[-1]

    @property
    def grade(self) -> float:
        return self._ego.grade

    def odometer_at(self, time: float) -> Odometer:
        """The odometer at a recent `time`, interpolated. A later time gives the present one."""
        if time >= self.odometer.time:
            return self.odometer
        index = bisect.bisect_right(self._history, time, key=lambda one: one.time)
        before, after = self._history[max(index - 1, 0)], self._history[max(index, 1)]
        share = (time - before.time) / (after.time - before.time)
        return Odometer(*(a + share * (b - a) for a, b in zip(before, after, strict=True)))

    def _push(self) -> float:
        """The most that slope, wind and rolling resistance add to the acceleration, in m/s²."""
        grade, rolling = self._ego.grade, self._config.vehicle.rolling
        slope = GRAVITY * (math.sin(grade) + rolling * math.cos(grade))
        return max(self._assumed_push, self.found_push) - slope

    def worst_car(self, hold: float) -> WorstCar:
        """The upper bounds on the car's state, for a command that lasts for `hold` seconds."""
        forces = self.actuator.wheel_force, self.actuator.pending_force
        return WorstCar(self._config, self.fastest, *forces, self._push(), hold)

    def update(self, now: float, ego: EgoState | None) -> None:
        """Move on to `now` by the model, and then take the reading if it is new and credible."""
        before, speed_before = self.odometer, self.speed
        if now > before.time:
            self._predict(now)
        if ego and ego.stamp > self._ego.stamp:
            self._by_driver, self._ego = self._ego.overridden or ego.overridden, ego
            if self._by_driver or not self._config.estimator:
                self.check.forget_force()
            if self.check.take(self._config, ego.stamp, ego.speed):
                self._accept(ego)
        if not (speed_before and self.speed):
            self.stood_at = now
        if speed_before or self.speed:
            elapsed = now - before.time
            doubt = max(self.fastest - self.speed, self._config.safety.odometry_error)
            time, furthest, measured, drift, gained = self.odometer
            measured += (speed_before + self.speed) / 2 * elapsed
            self._history[-1] = Odometer(time, furthest, measured, drift + doubt * elapsed, gained)

    def _predict(self, now: float) -> None:
        config, (time, furthest, measured, drift, gained) = self._config, self.odometer
        steps = math.ceil((now - time) / _STEP - 1e-6) or 1
        duration, push = (now - time) / steps, self._push()
        load = road_load(config.vehicle, self.speed, self._ego.grade)
        for step in range(steps):
            force = self.actuator.advance(config.vehicle, time + step * duration, duration)
            acceleration = greatest_acceleration(config, force, push)
            furthest, self.fastest = advance(furthest, self.fastest, acceleration, duration)
            gained += max(acceleration, 0.0) * duration
            self.check.predict((force - load) / config.vehicle.mass, duration)
        self.speed = min(self.speed, self.fastest)
        self._history.append(Odometer(now, furthest, measured, drift, gained))
        while self._history[1].time < now - _MEMORY:
            del self._history[0]

    def _accept(self, ego: EgoState) -> None:
        """Set the speed and its upper bound from a reading that has passed the check."""
        error = self._config.safety.odometry_error
        if ego.speed:
            self._floor = min(self._floor, abs(ego.speed))
        reading = max(ego.speed, 0.0) if ego.speed else max(self._floor, self.check.expected)
        fastest = reading + error + self.odometer.gained - self.odometer_at(ego.stamp).gained
        if ego.speed > error:
            self.speed, self.fastest, self._doubts_zero = ego.speed, fastest, False
            return
        # The car may be standing. Only the model can tell, from the brakes.
        own_zero = not ego.speed and self._config.estimator and not self._by_driver
        should_read = self._doubts_zero or self.check.expected > self._floor
        self._doubts_zero = own_zero and should_read and self.fastest > 0
        if not self._doubts_zero:
            # Until then a sensor may have died unseen, however low its floor was.
            unseen = HIGHEST_FLOOR - self._floor if own_zero else 0.0
            self.fastest = min(self.fastest, fastest + unseen)
        self.speed = 0.0 if self._by_driver else min(self.fastest, reading)
