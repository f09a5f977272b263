"""The car's own speed, distance and unmodelled load, from odometry and past commands."""

from __future__ import annotations

from collections import deque

from eacc_core.config import Config
from eacc_core.interface import EgoState
from eacc_core.model.vehicle import road_load
from eacc_core.perception.drift_filter import DriftFilter
from eacc_core.perception.ego.actuator import ActuatorModel
from eacc_core.perception.ego.wheel_speed import WheelSpeed
from eacc_core.perception.scene import STANDING_SPEED, Motion

#: The estimate of the disturbance never passes this, in m/s²: an unknown 12% slope.
MAX_DISTURBANCE = 1.2
#: The odometer is remembered at this spacing in s, for longer than any report may be late.
_HISTORY_SPACING, _HISTORY_LENGTH = 0.04, 160
#: No wind or rolling error is this large, in m/s², so it is a slope or a driver's foot.
_LARGE_DISTURBANCE = 0.6
#: Variance a second of the speed and of the load. Small, since the model is good and loads slow.
_SPEED_WALK = _LOAD_WALK = 0.002
#: Over a longer hole in the odometry, in s, the model's error says nothing of the load.
_LONGEST_HOLE = 1.0
#: Brakes are still letting go while they lag the command by this much, in m/s².
_RELEASE_LAG = 0.2


class EgoEstimator:
    """A disturbance observer. It is bounded, and rests while the brakes or the driver hold sway."""

    def __init__(self, config: Config, ego: EgoState, force: float | None = None) -> None:
        self.config = config
        self.ego = ego
        self._wheels = WheelSpeed(ego.speed)
        self._filter = DriftFilter(ego.speed, self._wheels.variance, _SPEED_WALK, _LOAD_WALK)
        self._position = 0.0
        self._history = deque([(ego.stamp, 0.0, ego.speed)], maxlen=_HISTORY_LENGTH)
        self._holding = False
        if force is None:
            force = road_load(config.vehicle, ego.speed, ego.grade)
        self._actuator = ActuatorModel(config.vehicle, ego.stamp, force)
        # Kept here, since a long silence outlasts the actuator model's memory.
        self._impulse = 0.0

    def commanded(self, now: float, force: float, holding: bool = False) -> None:
        self._actuator.apply(now, force)
        self._holding = holding

    def update(self, ego: EgoState) -> None:
        elapsed = ego.stamp - self.ego.stamp
        if elapsed < 1e-6:
            if elapsed > -1e-6:
                self.ego = ego
            return
        config, estimate = self.config, self._filter
        before, change = estimate.value, self._explained_change(ego.stamp)
        if ego.overridden or self.ego.overridden:
            self._believe(ego, elapsed)
            self._follow_driver(ego, (ego.speed - before) / elapsed)
        else:
            self._filter_speed(ego, elapsed, change)
        if elapsed > config.safety.odometry_timeout:
            self._position += self._dead_reckon(before, change, elapsed)[1]
        else:
            # Where the wheels read zero, the estimate is all there is.
            speeds = (self.ego.speed or before) + (ego.speed or estimate.value)
            self._position += speeds / 2 * elapsed
        self.ego, self._impulse = ego, self._actuator.at(ego.stamp).impulse
        if ego.stamp - self._history[-1][0] >= _HISTORY_SPACING:
            self._history.append((ego.stamp, self._position, ego.speed))

    def _believe(self, ego: EgoState, elapsed: float) -> None:
        """Jump to the reading, and learn nothing from the jump."""
        self._wheels.read(ego.speed, elapsed, None)
        self._filter.value = ego.speed

    def _filter_speed(self, ego: EgoState, elapsed: float, change: float) -> None:
        estimate, wheels = self._filter, self._wheels
        predicted = estimate.value + change
        expected = predicted + estimate.drift * elapsed
        if elapsed > _LONGEST_HOLE:
            self._believe(ego, elapsed)
        elif self._held_by_brakes(ego, predicted):
            wheels.read(ego.speed, elapsed, 0.0)
            estimate.value = ego.speed if abs(ego.speed) > 3 * wheels.noise else 0.0
        elif not self.config.estimator:
            wheels.read(ego.speed, elapsed, None)
            estimate.value = ego.speed
        elif not ego.speed:
            # Zero says only that the speed is below the floor. Within that the model knows better.
            wheels.read(0.0, elapsed, None)
            self._correct(min(max(expected, 0.0), wheels.floor), elapsed, change, False)
        else:
            wheels.read(ego.speed, elapsed, change if self.ego.speed else None)
            rolling_back = ego.speed < -STANDING_SPEED - 2 * wheels.noise
            # A large load that suddenly lets go was most likely a driver's foot.
            surprise = ego.speed - expected
            released = abs(estimate.drift) > _LARGE_DISTURBANCE and surprise * estimate.drift < 0
            self._correct(ego.speed, elapsed, change, rolling_back or released)

    def _correct(self, speed: float, elapsed: float, change: float, agile: bool) -> None:
        estimate = self._filter
        estimate.update(speed, self._wheels.variance, elapsed, change, agile)
        estimate.drift = min(max(estimate.drift, -MAX_DISTURBANCE), MAX_DISTURBANCE)

    def motion(self, now: float) -> Motion:
        """Carry the last odometry forward to `now` on the model."""
        car, estimate = self.config.vehicle, self._filter
        speed, position = estimate.value, self._position
        if (elapsed := now - self.ego.stamp) > 0:
            speed, travelled = self._dead_reckon(speed, self._explained_change(now), elapsed)
            position += travelled
        force, (pending, target) = self._actuator.at(now).force, self._actuator.pending(now)
        load = road_load(car, speed, self.ego.grade)

        def acceleration(force: float) -> float:
            given = (force - load) / car.mass + self.disturbance
            return max(given, 0.0) if speed < STANDING_SPEED and force < 0 else given

        present = acceleration(force)
        gain = car.actuator_lag * present + car.actuator_delay * acceleration(pending)
        return Motion(
            speed=speed,
            lead_speed=max(speed + gain, 0.0),
            position=position,
            acceleration=present,
            force=force,
            target_force=target,
            grade=self.ego.grade,
            disturbance=self.disturbance,
            noise=self._wheels.noise,
        )

    @property
    def disturbance(self) -> float:
        return self._filter.drift if self.config.estimator else 0.0

    def position_at(self, stamp: float) -> float:
        """The odometer's reading at a recent `stamp`."""
        if stamp == self.ego.stamp:
            return self._position
        if stamp > self.ego.stamp:
            return self.motion(stamp).position
        later, later_position = self.ego.stamp, self._position
        for time, position, _ in reversed(self._history):
            if time <= stamp:
                return position + (later_position - position) * (stamp - time) / (later - time)
            later, later_position = time, position
        return later_position - self._history[0][2] * (later - stamp)

    def _explained_change(self, time: float) -> float:
        """The change of speed since the last odometry that the model accounts for."""
        car, since = self.config.vehicle, self.ego.stamp
        impulse = self._actuator.at(time).impulse - self._impulse
        load = road_load(car, self._filter.value, self.ego.grade)
        return (impulse - load * (time - since)) / car.mass

    def _dead_reckon(self, speed: float, change: float, elapsed: float) -> tuple[float, float]:
        """The speed reached and the distance covered. Braking ends at rest."""
        change += self.disturbance * elapsed
        if speed + change >= 0:
            return speed + change, (speed + change / 2) * elapsed
        if speed <= 0:
            return speed, 0.0
        return 0.0, speed * speed / (-2 * change) * elapsed

    def _held_by_brakes(self, ego: EgoState, predicted: float) -> bool:
        """At rest the brakes give only what is needed, so the model says nothing of the load."""
        if min(ego.speed, predicted) > STANDING_SPEED + 3 * self._wheels.noise:
            return False
        force = self._actuator.at(self.ego.stamp).force
        releasing = force < min(
            self._actuator.command - _RELEASE_LAG * self.config.vehicle.mass, 0.0
        )
        return self._holding or releasing

    def _follow_driver(self, ego: EgoState, acceleration: float) -> None:
        """Infer the driver's force, so that the hand-back starts from it."""
        car = self.config.vehicle
        force = car.mass * (acceleration - self.disturbance) + road_load(car, ego.speed, ego.grade)
        self._actuator.impose(self.ego.stamp, min(max(force, car.min_force), car.max_force))


class RawOdometry(EgoEstimator):
    """The paper's car: it believes each speed as it comes, and learns no load."""

    def _filter_speed(self, ego: EgoState, elapsed: float, change: float) -> None:
        self._believe(ego, elapsed)
