"""From an acceleration to a wheel force, and back."""

from __future__ import annotations

import math

from eacc_core.config import GRAVITY, Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Motion, Scene

#: The car coasts until the withheld demand adds up to the whole dead band for this long, in s.
_COAST_TIME = 2.5
#: No coasting up to this speed, in m/s. There it would be felt, and a change of sign is not.
_CRAWL_SPEED = 2.0
#: Beyond this much over the set speed, in m/s, braking is never withheld.
_OVERSPEED = 0.3
#: The demand's noise in m/s² for each m/s of noise on the car's own speed.
_OWN_NOISE_GAIN = 8.0
#: The same for noise on the leader's speed.
_LEADER_NOISE_GAIN = 1.0
#: The dead band opens above this much noise, in m/s², so that clean signals have none.
_NOISE_FLOOR = 0.12
#: The widest dead band, in m/s².
_WIDEST_BAND = 0.3


def acceleration_of(config: Config, force: float, motion: Motion) -> float:
    """The acceleration that `force` gives by the model and the estimated disturbance, in m/s²."""
    car = config.vehicle
    return (force - road_load(car, motion.speed, motion.grade)) / car.mass + motion.disturbance


def full_braking(config: Config, motion: Motion) -> float:
    """The deceleration that the brakes and the slope give together, in m/s²."""
    return -config.vehicle.min_force / config.vehicle.mass + GRAVITY * math.sin(motion.grade)


def force_for(config: Config, acceleration: float, motion: Motion) -> float:
    """The inverse of `acceleration_of`, in N. It is not clipped to the car's limits."""
    return config.vehicle.mass * (acceleration - acceleration_of(config, 0.0, motion))


class Linearisation:
    """Feedback linearisation: it adds the road load, and cancels the estimated disturbance."""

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
    """Coasts through a change between drive and brake for as long as noise could explain it."""

    def __init__(self) -> None:
        self._driving = True
        #: The integral of the demand that coasting has withheld, in m/s.
        self._withheld = 0.0

    def _coasts(self, config: Config, demand: float, scene: Scene) -> bool:
        if (demand > 0) == self._driving:
            self._withheld = max(self._withheld - abs(demand) * scene.elapsed, 0.0)
            return False
        self._withheld += abs(demand) * scene.elapsed
        band = _coast_band(config, demand, scene)
        if abs(demand) < band and self._withheld < _COAST_TIME * band:
            return True
        self._driving = demand > 0
        self._withheld = 0.0
        return False


def _coast_band(config: Config, demand: float, scene: Scene) -> float:
    """The dead band, in m/s². It is zero for clean signals, at a crawl, and when too fast."""
    motion, leader = scene.motion, scene.traffic.leader
    must_slow = demand < 0 and motion.speed > config.set_speed + _OVERSPEED
    if motion.speed <= _CRAWL_SPEED or must_slow:
        return 0.0
    leader_noise = _LEADER_NOISE_GAIN * leader.speed_noise if leader else 0.0
    noise = _OWN_NOISE_GAIN * motion.noise + leader_noise
    return min(max(noise - _NOISE_FLOOR, 0.0), _WIDEST_BAND)
