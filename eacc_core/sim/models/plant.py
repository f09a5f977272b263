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
_Number = TypeVar("_Number", float, Array)


def true_mass(config: Config) -> float:
    return config.vehicle.mass * config.plant.mass_factor


def resistances(config: Config, speed: _Number, grade: _Number) -> tuple[_Number, _Number]:
    """The true backward force of air and slope, and the rolling friction, on a rise over run."""
    car, plant = config.vehicle, config.plant
    normal = true_mass(config) * GRAVITY / (1 + grade * grade) ** 0.5
    air = speed + plant.wind
    drag = car.drag * plant.drag_factor * air * abs(air)
    return drag + normal * grade, normal * (car.rolling * plant.rolling_factor)


def forces_along(config: Config, times: Array, speeds: Array, grades: Array, push: Array) -> Array:
    """The wheel force that drives the true car through these speeds, for each interval."""
    mean = (speeds[1:] + speeds[:-1]) / 2
    load, rolling = resistances(config, mean, grades)
    force = true_mass(config) * (np.diff(speeds) / np.diff(times) - push) + load + rolling
    return np.where(mean > 0, force, 0.0)


class Plant:
    def __init__(self, config: Config, speed: float, grade: float) -> None:
        self.position, self.speed = 0.0, speed
        held = -true_mass(config) * (GRAVITY * abs(grade) + 0.5)
        self.force = self.steady_force(config, grade) if speed > 0 else held
        #: Commands that are still in the delay, with the times at which they come out of it.
        self._queue: deque[tuple[float, float]] = deque()
        self._time, self._arrived, self._ramped = 0.0, self.force, self.force

    def steady_force(self, config: Config, grade: float) -> float:
        return sum(resistances(config, self.speed, grade))

    def advance(
        self, config: Config, command: float, duration: float, grade: float, push: float
    ) -> float:
        """Hold `command` for `duration`, with the disturbance `push`. Return the mean force."""
        car, end = config.vehicle, self._time + duration
        due = self._time + car.actuator_delay * config.plant.delay_factor
        self._queue.append((due, min(max(command, car.min_force), car.max_force)))
        impulse = 0.0
        while self._time < end - 1e-9:
            while self._queue and self._queue[0][0] <= self._time + 1e-9:
                self._arrived = self._queue.popleft()[1]
            span = min(self._queue[0][0] if self._queue else end, end) - self._time
            impulse += span * self._integrate(config, span, grade, push)
            self._time += span
        return impulse / duration

    def _integrate(self, config: Config, duration: float, grade: float, push: float) -> float:
        car, mass = config.vehicle, true_mass(config)
        euler = config.plant.integrator == "euler"
        steps = 1 if euler else max(math.ceil(duration / config.plant.step - 1e-9), 1)
        step, lag = duration / steps, car.actuator_lag * config.plant.lag_factor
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
        command, rate = self._arrived, config.vehicle.force_rate
        if config.plant.gate:
            least, fastest = gate_limits(config.vehicle, abs(self.speed))
            command, rate = max(command, least), min(rate or math.inf, fastest)
        start, change = self._ramped, command - self._ramped
        needed = abs(change) / rate if rate else 0.0
        share = min(step / needed, 1.0) if needed else 1.0
        self._ramped = start + share * change
        return self._ramped - share * change / 2 * min(needed / step, 1.0)

    def _move(self, driving: float, friction: float, duration: float) -> float:
        """Friction opposes motion and can stop the car, but never reverses it."""
        speed = self.speed
        if speed == 0 and abs(driving) <= friction:
            return 0.0
        acceleration = driving - math.copysign(friction, speed or driving)
        self.speed = speed + acceleration * duration
        if speed * self.speed >= 0:
            return (speed + self.speed) / 2 * duration
        stopping, self.speed = -speed / acceleration, 0.0
        return speed / 2 * stopping + self._move(driving, friction, duration - stopping)
