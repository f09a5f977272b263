"""From an acceleration to a wheel force, and back."""

from __future__ import annotations

import math

from eacc_core.config import GRAVITY, Config
from eacc_core.control.estimator import Motion
from eacc_core.control.perception import Scene
from eacc_core.model.vehicle import road_load

#: At rest the brakes hold this much more than the known slope, in m/s².
_HOLD_RESERVE = 1.5
#: With no odometry the car may still be rolling, so the brakes close at this rate, in m/s³.
_BLIND_CLOSING = 0.3
#: The car coasts until the withheld demand adds up to the whole band for this long, in s.
_COAST_PATIENCE = 2.5


def acceleration_of(config: Config, force: float, motion: Motion) -> float:
    car = config.vehicle
    return (force - road_load(car, motion.speed, motion.grade)) / car.mass + motion.disturbance


def holding_force(config: Config, scene: Scene, previous: float, elapsed: float) -> float:
    car, motion = config.vehicle, scene.motion
    slope = car.mass * abs(motion.disturbance - GRAVITY * math.sin(motion.grade))
    force = -slope - car.mass * _HOLD_RESERVE
    if scene.blind:
        force = max(force, min(previous, -slope) - _BLIND_CLOSING * car.mass * elapsed)
    return max(force, car.min_force)


class Linearisation:
    """Adds the road load, and cancels what is known of the rest.

    It coasts through a change between drive and brake for as long as noise could explain it.
    """

    def __init__(self) -> None:
        self._driving = True
        self._withheld = 0.0

    def force(self, config: Config, acceleration: float, scene: Scene, elapsed: float) -> float:
        car = config.vehicle
        demand = acceleration - acceleration_of(config, 0.0, scene.motion)
        if (demand > 0) == self._driving:
            self._withheld = max(self._withheld - abs(demand) * elapsed, 0.0)
        else:
            self._withheld += abs(demand) * elapsed
            band = _coast_band(config, demand, scene)
            if abs(demand) < band and self._withheld < _COAST_PATIENCE * band:
                return 0.0
            self._driving, self._withheld = demand > 0, 0.0
        return min(max(car.mass * demand, car.min_force), car.max_force)


def _coast_band(config: Config, demand: float, scene: Scene) -> float:
    """In m/s². It is zero for clean signals, at a crawl, and when the car must slow down."""
    motion, leader = scene.motion, scene.road.leader
    too_fast = demand < 0 and motion.speed > config.set_speed + 0.3
    if not config.supervisor or motion.speed <= 2 or too_fast:
        return 0.0
    noise = 8 * motion.noise + (3 * leader.speed_noise if leader else 0.0)
    return min(max(noise - 0.12, 0.0), 0.3)
