"""The car's own speed, distance and unmodelled load, from odometry and past commands."""

from __future__ import annotations

from collections import deque

from eacc_core.config import Config
from eacc_core.inputs.clock import SAME_INSTANT
from eacc_core.interface import EgoState
from eacc_core.model.vehicle import road_load
from eacc_core.perception.drift_filter import DriftFilter
from eacc_core.perception.ego.actuator import ActuatorModel
from eacc_core.perception.ego.wheel_speed import WheelSpeed
from eacc_core.perception.scene import STANDING_SPEED, Motion, is_rolling_back

#: The estimate of the disturbance never passes this, in m/s²: an unknown 12% slope.
MAX_DISTURBANCE = 1.2
#: The odometer is recorded at this spacing, in s.
_HISTORY_SPACING = 0.04
#: So many records last for longer than any report may be late.
_HISTORY_LENGTH = 160
#: No wind or rolling error is this large, in m/s², so it is a slope or a driver's foot.
_LARGE_DISTURBANCE = 0.6
#: The process noise of the speed, in m²/s³. It is small, since the model is good.
_SPEED_PROCESS_NOISE = 0.002
#: The process noise of the disturbance, in m²/s⁵. It is small, since loads change slowly.
_DISTURBANCE_PROCESS_NOISE = 0.002
#: Over a longer hole in the odometry, in s, the model's error says nothing of the load.
_LONGEST_ODOMETRY_HOLE = 1.0
#: Brakes are still letting go while they lag the command by this much, in m/s².
_RELEASE_LAG = 0.2


class EgoEstimator:
    """A disturbance observer: a Kalman filter on the speed v and the disturbance d.

        v' = (wheel force - road load) / mass + d

    d is bounded, and is not updated while the brakes hold the car or the driver is in charge.
    """

    def __init__(self, config: Config, ego: EgoState, force: float | None = None) -> None:
        self.config = config
        self.ego = ego
        self._wheels = WheelSpeed(ego.speed)
        #: Its value is the speed, and its drift the disturbance.
        self._filter = DriftFilter(
            ego.speed, self._wheels.variance, _SPEED_PROCESS_NOISE, _DISTURBANCE_PROCESS_NOISE
        )
        self._position = 0.0
        #: The stamp, position and speed of past odometry.
        self._history = deque([(ego.stamp, 0.0, ego.speed)], maxlen=_HISTORY_LENGTH)
        self._holding = False
        if force is None:
            force = road_load(config.vehicle, ego.speed, ego.grade)
        self._actuator = ActuatorModel(config.vehicle, ego.stamp, force)
        #: The actuator's impulse at the last odometry. A long silence outlasts the model's memory.
        self._impulse = 0.0

    def commanded(self, now: float, force: float, holding: bool = False) -> None:
        """Take a commanded force, in N, and whether it is holding the car at rest."""
        self._actuator.apply(now, force)
        self._holding = holding

    def update(self, ego: EgoState) -> None:
        """Take odometry. An older stamp changes nothing, and the same stamp only `ego`."""
        elapsed = ego.stamp - self.ego.stamp
        if elapsed < SAME_INSTANT:
            if elapsed > -SAME_INSTANT:
                self.ego = ego
            return
        speed_before = self._filter.value
        change = self._explained_change(ego.stamp)
        if ego.overridden or self.ego.overridden:
            self._reset_speed(ego, elapsed)
            self._follow_driver(ego, (ego.speed - speed_before) / elapsed)
        else:
            self._filter_speed(ego, elapsed, change)
        self._position += self._travel(ego, speed_before, change, elapsed)
        self.ego = ego
        self._impulse = self._actuator.at(ego.stamp).impulse
        if ego.stamp - self._history[-1][0] >= _HISTORY_SPACING:
            self._history.append((ego.stamp, self._position, ego.speed))

    def _travel(self, ego: EgoState, speed_before: float, change: float, elapsed: float) -> float:
        """The metres from the last odometry to `ego`."""
        if elapsed > self.config.safety.odometry_timeout:
            _, travel = self._dead_reckon(speed_before, change, elapsed)
            return travel
        # Where the wheels read zero, the estimate is all there is.
        first = self.ego.speed if self.ego.speed != 0 else speed_before
        last = ego.speed if ego.speed != 0 else self._filter.value
        return (first + last) / 2 * elapsed

    def _reset_speed(self, ego: EgoState, elapsed: float) -> None:
        """Set the speed to the reading, and learn nothing from the jump."""
        self._wheels.read(ego.speed, elapsed, None)
        self._filter.value = ego.speed

    def _filter_speed(self, ego: EgoState, elapsed: float, change: float) -> None:
        """`change` is the change of speed that the model accounts for, in m/s."""
        estimate = self._filter
        wheels = self._wheels
        modelled = estimate.value + change
        predicted = modelled + estimate.drift * elapsed
        if elapsed > _LONGEST_ODOMETRY_HOLE:
            self._reset_speed(ego, elapsed)
        elif self._held_by_brakes(ego, modelled):
            wheels.read(ego.speed, elapsed, 0.0)
            estimate.value = ego.speed if abs(ego.speed) > 3 * wheels.noise else 0.0
        elif not self.config.estimator:
            self._reset_speed(ego, elapsed)
        elif ego.speed == 0:
            # Zero says only that the speed is below the floor. Within that the model knows better.
            wheels.read(0.0, elapsed, None)
            self._correct(min(max(predicted, 0.0), wheels.floor), elapsed, change, adaptive=False)
        else:
            wheels.read(ego.speed, elapsed, change if self.ego.speed != 0 else None)
            rolling_back = is_rolling_back(ego.speed, wheels.noise)
            # A large load that suddenly lets go was most likely a driver's foot.
            innovation = ego.speed - predicted
            released = abs(estimate.drift) > _LARGE_DISTURBANCE and innovation * estimate.drift < 0
            self._correct(ego.speed, elapsed, change, adaptive=rolling_back or released)

    def _correct(self, speed: float, elapsed: float, change: float, adaptive: bool) -> None:
        estimate = self._filter
        estimate.update(speed, self._wheels.variance, elapsed, change, adaptive)
        estimate.drift = min(max(estimate.drift, -MAX_DISTURBANCE), MAX_DISTURBANCE)

    def motion(self, now: float) -> Motion:
        """The car's state at `now`, extrapolated from the last odometry by the model."""
        car = self.config.vehicle
        speed, position = self._extrapolated(now)
        force = self._actuator.at(now).force
        pending, target = self._actuator.pending(now)
        load = road_load(car, speed, self.ego.grade)

        def acceleration(force: float) -> float:
            given = (force - load) / car.mass + self.disturbance
            return max(given, 0.0) if speed < STANDING_SPEED and force < 0 else given

        present = acceleration(force)
        committed = car.actuator_lag * present + car.actuator_delay * acceleration(pending)
        return Motion(
            speed=speed,
            lead_speed=max(speed + committed, 0.0),
            position=position,
            acceleration=present,
            force=force,
            target_force=target,
            grade=self.ego.grade,
            disturbance=self.disturbance,
            noise=self._wheels.noise,
        )

    def _extrapolated(self, now: float) -> tuple[float, float]:
        """The speed and the position at `now`."""
        elapsed = now - self.ego.stamp
        if elapsed <= 0:
            return self._filter.value, self._position
        speed, travel = self._dead_reckon(self._filter.value, self._explained_change(now), elapsed)
        return speed, self._position + travel

    @property
    def disturbance(self) -> float:
        """The acceleration that the model leaves out, in m/s²."""
        return self._filter.drift if self.config.estimator else 0.0

    def position_at(self, stamp: float) -> float:
        """The odometer's reading at a recent `stamp`, in m."""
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
        car = self.config.vehicle
        impulse = self._actuator.at(time).impulse - self._impulse
        load = road_load(car, self._filter.value, self.ego.grade)
        return (impulse - load * (time - self.ego.stamp)) / car.mass

    def _dead_reckon(self, speed: float, change: float, elapsed: float) -> tuple[float, float]:
        """The speed reached and the distance covered. Braking ends at rest."""
        total = change + self.disturbance * elapsed
        if speed + total >= 0:
            return speed + total, (speed + total / 2) * elapsed
        if speed <= 0:
            return speed, 0.0
        return 0.0, speed * speed / (-2 * total) * elapsed

    def _held_by_brakes(self, ego: EgoState, modelled: float) -> bool:
        """At rest the brakes give only what is needed, so the model says nothing of the load."""
        if min(ego.speed, modelled) > STANDING_SPEED + 3 * self._wheels.noise:
            return False
        force = self._actuator.at(self.ego.stamp).force
        released_force = self._actuator.command - _RELEASE_LAG * self.config.vehicle.mass
        return self._holding or force < min(released_force, 0.0)

    def _follow_driver(self, ego: EgoState, acceleration: float) -> None:
        """Infer the driver's force, so that the hand-back starts from it."""
        car = self.config.vehicle
        force = car.mass * (acceleration - self.disturbance) + road_load(car, ego.speed, ego.grade)
        self._actuator.impose(self.ego.stamp, min(max(force, car.min_force), car.max_force))


class RawOdometry(EgoEstimator):
    """The paper's car: it takes each speed unfiltered, and learns no load."""

    def _filter_speed(self, ego: EgoState, elapsed: float, change: float) -> None:
        self._reset_speed(ego, elapsed)
