"""The simulated car: nonlinear, with a slow actuator and brakes that hold."""

from __future__ import annotations

import math
from collections import deque
from typing import TypeVar

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY, Config
from eacc_core.sim.models.gate import gate_limits

#: The vehicle interface brakes at this rate, in m/s², once commands stop.
TIMEOUT_DECELERATION = 3.0
#: A car that starts at rest is held by this much more braking than its slope needs, in m/s².
_HOLDING_RESERVE = 0.5

_Number = TypeVar("_Number", float, Array)


def true_mass(config: Config) -> float:
    """Return the simulated car's mass, in kg, which may differ from the controller's model."""
    return config.vehicle.mass * config.plant.mass_factor


def resistances(config: Config, speed: _Number, grade: _Number) -> tuple[_Number, _Number]:
    """Return the true force of drag and slope, and the rolling friction, in N.

    Both are positive backwards. `grade` is rise over run.
    """
    car, plant = config.vehicle, config.plant
    normal = true_mass(config) * GRAVITY / (1 + grade * grade) ** 0.5
    airspeed = speed + plant.wind
    drag = car.drag * plant.drag_factor * airspeed * abs(airspeed)
    return drag + normal * grade, normal * (car.rolling * plant.rolling_factor)


def forces_along(config: Config, times: Array, speeds: Array, grades: Array, push: Array) -> Array:
    """Return the wheel force, in N, that drives the true car through `speeds`, for each interval.

    `push` is the disturbance, in m/s².
    """
    mean = (speeds[1:] + speeds[:-1]) / 2
    load, rolling = resistances(config, mean, grades)
    force = true_mass(config) * (np.diff(speeds) / np.diff(times) - push) + load + rolling
    return np.where(mean > 0, force, 0.0)


class Plant:
    """The car's true motion. A command passes a delay, a rate limit and a first-order lag."""

    def __init__(self, config: Config, speed: float, grade: float) -> None:
        self.position, self.speed = 0.0, speed
        holding = -true_mass(config) * (GRAVITY * abs(grade) + _HOLDING_RESERVE)
        #: At the wheels, in N.
        self.force = self.steady_force(config, grade) if speed > 0 else holding
        #: Commands that are still in the delay, with the times at which they come out of it.
        self._queue: deque[tuple[float, float]] = deque()
        self._time = 0.0
        #: The command after the delay, and after the rate limit too, in N.
        self._delayed = self._ramped = self.force

    def steady_force(self, config: Config, grade: float) -> float:
        """Return the force, in N, that keeps the present speed."""
        return sum(resistances(config, self.speed, grade))

    def advance(
        self, config: Config, command: float, duration: float, grade: float, push: float
    ) -> float:
        """Hold `command` N for `duration` s, and return the mean wheel force.

        `grade` is rise over run, and `push` is the disturbance in m/s².
        """
        car = config.vehicle
        end = self._time + duration
        due = self._time + car.actuator_delay * config.plant.delay_factor
        self._queue.append((due, min(max(command, car.min_force), car.max_force)))
        impulse = 0.0
        while self._time < end - 1e-9:
            while self._queue and self._queue[0][0] <= self._time + 1e-9:
                self._delayed = self._queue.popleft()[1]
            span = min(self._queue[0][0] if self._queue else end, end) - self._time
            impulse += span * self._integrate(config, span, grade, push)
            self._time += span
        return impulse / duration

    def _integrate(self, config: Config, duration: float, grade: float, push: float) -> float:
        """Move on while the delayed command stays the same. Return the mean wheel force."""
        car = config.vehicle
        mass = true_mass(config)
        euler = config.plant.integrator == "euler"
        steps = 1 if euler else max(math.ceil(duration / config.plant.step - 1e-9), 1)
        step = duration / steps
        lag = car.actuator_lag * config.plant.lag_factor
        decay = math.exp(-step / lag) if lag > 0 else 0.0
        total = 0.0
        for _ in range(steps):
            target = self._ramp(config, step)
            force = target + (self.force - target) * lag / step * (1 - decay)
            self.force = target + (self.force - target) * decay
            total += force
            load, rolling = resistances(config, self.speed, grade)
            driving = (max(force, 0.0) - load) / mass + push
            friction = (max(-force, 0.0) + rolling) / mass
            before = self.speed
            travelled = self._move(driving, friction, step)
            self.position += before * step if euler else travelled
        return total / steps

    def _ramp(self, config: Config, step: float) -> float:
        """Follow the command as the car and the gate allow. Return the mean over the step."""
        command, rate = self._delayed, config.vehicle.force_rate
        if config.plant.gate:
            least, fastest = gate_limits(config.vehicle, abs(self.speed))
            command = max(command, least)
            rate = min(rate or math.inf, fastest)
        change = command - self._ramped
        ramp_time = abs(change) / rate if rate else 0.0
        share = min(step / ramp_time, 1.0) if ramp_time else 1.0
        self._ramped += share * change
        return self._ramped - share * change / 2 * min(ramp_time / step, 1.0)

    def _move(self, driving: float, friction: float, duration: float) -> float:
        """Update the speed under these accelerations, and return the distance covered.

        Friction opposes motion and can stop the car, but never reverses it.
        """
        speed = self.speed
        if speed == 0 and abs(driving) <= friction:
            return 0.0
        acceleration = driving - math.copysign(friction, speed or driving)
        self.speed = speed + acceleration * duration
        if speed * self.speed >= 0:
            return (speed + self.speed) / 2 * duration
        stopping_time = -speed / acceleration
        self.speed = 0.0
        return speed / 2 * stopping_time + self._move(driving, friction, duration - stopping_time)
