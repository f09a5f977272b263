"""A planner and settings that leave only the safety layer between the car and a crash."""

import math

import numpy as np

from eacc_core import Config, CruiseController
from eacc_core.planning.protocol import Plan, Situation

from .plant import GRAVITY


class FullThrottle:
    """Always asks for the greatest acceleration."""

    plans_road = True

    def __init__(self, config: Config) -> None:
        self.steps = config.horizon
        self._time_step = config.time_step
        self._accelerations = np.full(self.steps, config.vehicle.max_force / config.vehicle.mass)

    def plan(self, situation: Situation) -> Plan:
        return Plan.from_accelerations(situation.speed, self._accelerations, self._time_step)


def reckless_controller(config: Config) -> CruiseController:
    return CruiseController(config, planner=FullThrottle)


def reckless_settings(config: Config) -> dict[str, float]:
    """The least cautious values that `Config` accepts for settings outside the promise."""
    car = config.vehicle
    spare_force = car.max_force - car.mass * GRAVITY * car.rolling
    top_speed = math.sqrt(spare_force / car.drag) if car.drag else math.inf
    return {
        "set_speed": min(70.0, 0.99 * top_speed),
        "gap.standstill": max(1.5, config.safety.margin + 0.01),
        "gap.min_time": 0.3,
        "comfort.acceleration": 4.0,
        "comfort.deceleration": 6.0,
        "comfort.jerk": 10.0,
    }
