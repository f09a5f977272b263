"""From an acceleration to a wheel force, and back."""

from __future__ import annotations

import math

from eacc_core.config import GRAVITY, Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Motion, Scene

#: The car coasts until the withheld demand adds up to the whole band for this long, in s.
_COAST_PATIENCE = 2.5
#: At a crawl, in m/s, coasting would be felt, and a change of sign is not.
_CRAWL = 2.0
#: Beyond this much over the set speed, in m/s, braking is never withheld.
_OVERSPEED = 0.3
#: The demand's noise in m/s² for each m/s of noise on the car's speed and on the leader's.
_OWN_NOISE_GAIN, _LEADER_NOISE_GAIN = 8.0, 1.0
#: The band opens above this much noise, so that clean signals have none, and is at most this wide.
_QUIET, _WIDEST_BAND = 0.12, 0.3


def acceleration_of(config: Config, force: float, motion: Motion) -> float:
    car = config.vehicle
    return (force - road_load(car, motion.speed, motion.grade)) / car.mass + motion.disturbance


def full_braking(config: Config, motion: Motion) -> float:
    """The deceleration that the brakes and the slope give together."""
    return -config.vehicle.min_force / config.vehicle.mass + GRAVITY * math.sin(motion.grade)


def force_for(config: Config, acceleration: float, motion: Motion) -> float:
    return config.vehicle.mass * (acceleration - acceleration_of(config, 0.0, motion))


class Linearisation:
    """Adds the road load, and cancels what is known of the rest."""

    def force(self, config: Config, acceleration: float, scene: Scene) -> tuple[float, str]:
        """The force, and the name of what kept it from giving `acceleration`, if anything did."""
        car = config.vehicle
        demand = acceleration - acceleration_of(config, 0.0, scene.motion)
        if self._coasts(config, demand, scene):
            return 0.0, "coast"
        force = min(max(car.mass * demand, car.min_force), car.max_force)
        return force, "" if force == car.mass * demand else "force_limit"

    def _coasts(self, config: Config, demand: float, scene: Scene) -> bool:
        return False


class CoastingLinearisation(Linearisation):
    """It coasts through a change between drive and brake for as long as noise could explain it."""

    def __init__(self) -> None:
        self._driving = True
        self._withheld = 0.0

    def _coasts(self, config: Config, demand: float, scene: Scene) -> bool:
        if (demand > 0) == self._driving:
            self._withheld = max(self._withheld - abs(demand) * scene.elapsed, 0.0)
            return False
        self._withheld += abs(demand) * scene.elapsed
        band = _coast_band(config, demand, scene)
        if abs(demand) < band and self._withheld < _COAST_PATIENCE * band:
            return True
        self._driving, self._withheld = demand > 0, 0.0
        return False


def _coast_band(config: Config, demand: float, scene: Scene) -> float:
    """In m/s². It is zero for clean signals, at a crawl, and when the car must slow down."""
    motion, leader = scene.motion, scene.traffic.leader
    if motion.speed <= _CRAWL or (demand < 0 and motion.speed > config.set_speed + _OVERSPEED):
        return 0.0
    noise = _OWN_NOISE_GAIN * motion.noise
    noise += _LEADER_NOISE_GAIN * leader.speed_noise if leader else 0.0
    return min(max(noise - _QUIET, 0.0), _WIDEST_BAND)
