"""The simulated car: nonlinear, with a lagging actuator and brakes that hold."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY, Config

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

    def steady_force(self, config: Config, grade: float) -> float:
        return sum(resistances(config, self.speed, grade))

    def advance(
        self, config: Config, command: float, duration: float, grade: float, push: float
    ) -> float:
        """Hold `command` for `duration`, with the disturbance `push`. Return the mean force."""
        car, mass = config.vehicle, true_mass(config)
        command = min(max(command, car.min_force), car.max_force)
        euler = config.plant.integrator == "euler"
        steps = 1 if euler else math.ceil(duration / config.plant.step - 1e-9)
        step, lag = duration / steps, car.actuator_lag * config.plant.lag_factor
        decay = math.exp(-step / lag) if lag > 0 else 0.0
        total = 0.0
        for _ in range(steps):
            force = command + (self.force - command) * lag / step * (1 - decay)
            self.force = command + (self.force - command) * decay
            total += force
            load, rolling = resistances(config, self.speed, grade)
            driving = (max(force, 0.0) - load) / mass + push
            friction = (max(-force, 0.0) + rolling) / mass
            before = self.speed
            travelled = self._move(driving, friction, step)
            self.position += before * step if euler else travelled
        return total / steps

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
