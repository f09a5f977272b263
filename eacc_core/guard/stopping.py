"""How far the car goes before it stands, if every error is against it.

A lag τ is taken out by working on the lead state, x + τv and v + τa, which follows the lag's input
at once. The car never passes its lead position.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from eacc_core.config import Config

#: Stands in for no braking, in m/s², on a slope that the brakes cannot hold.
_LEAST_BRAKING = 0.1
#: Halvings of the range of force, which leave an error of under 0.03% of it.
_BISECTIONS = 12


def advance(
    position: float, speed: float, acceleration: float, duration: float
) -> tuple[float, float]:
    """The position and speed after a constant acceleration. Braking ends at rest."""
    reached = speed + acceleration * duration
    if reached < 0:
        return stopping_point(position, speed, -acceleration), 0.0
    return position + (speed + reached) / 2 * duration, reached


def stopping_point(position: float, speed: float, braking: float) -> float:
    """Where a vehicle comes to rest, in m, at the deceleration `braking`, in m/s²."""
    return position + speed * speed / (2 * braking)


def leader_braking(config: Config) -> float:
    """B, the hardest braking of a vehicle ahead, in m/s².

    It is at least the car's own, so that comparing two stopping points is enough.
    """
    own = -config.vehicle.min_force / (config.vehicle.mass * (1 + config.safety.mass_error))
    return max(config.safety.leader_braking, own)


def greatest_acceleration(config: Config, force: float, push: float) -> float:
    """The most that `force` gives, in m/s², over the error of the mass. Air drag is left out."""
    error = config.safety.mass_error
    mass = config.vehicle.mass * (1 - error if force > 0 else 1 + error)
    return force / mass + push


@dataclass
class WorstCar:
    """Upper bounds on the car's state now."""

    config: Config
    speed: float
    wheel_force: float
    #: The greatest force that earlier commands may still bring about.
    pending_force: float
    #: What slope, wind and rolling resistance add to the acceleration, in m/s².
    push: float
    #: For how long the next command stands, in s.
    hold: float

    def __post_init__(self) -> None:
        self._hardest_braking = leader_braking(self.config)
        self.braking = max(-self.acceleration(self.config.vehicle.min_force), _LEAST_BRAKING)

    def acceleration(self, force: float) -> float:
        """The most that `force` gives, in m/s². It never brakes harder than B."""
        return max(greatest_acceleration(self.config, force, self.push), -self._hardest_braking)

    def lead_state(self, force: float) -> tuple[float, float]:
        """The lead position and speed. A force that rises may reach the wheels at once."""
        lag = self.config.vehicle.actuator_lag
        acceleration = self.acceleration(max(self.wheel_force, force))
        return lag * self.speed, max(self.speed + lag * acceleration, 0.0)

    def phases(self, force: float) -> list[tuple[float, float]]:
        """The acceleration and duration of what comes before full braking.

        A falling ramp of force takes the car less far than a step at the ramp's middle does.
        """
        car = self.config.vehicle
        pending = max(self.pending_force, force)
        first_ramp = self._ramp_time(pending - force)
        second_ramp = self._ramp_time(force - car.min_force)
        held = max(self.hold, first_ramp) - first_ramp / 2 + second_ramp / 2
        return [
            (self.acceleration(pending), car.actuator_delay + first_ramp / 2),
            (self.acceleration(force), held),
        ]

    def _ramp_time(self, fall: float) -> float:
        rate = self.config.vehicle.force_rate
        return fall / rate if rate else 0.0

    def stopping_distance(self, force: float) -> float:
        """The metres that it goes if `force` is commanded now, and full braking after `hold`."""
        position, speed = self.lead_state(force)
        for acceleration, duration in self.phases(force):
            position, speed = advance(position, speed, acceleration, duration)
        return stopping_point(position, speed, self.braking)


def greatest_force(config: Config, force: float, is_safe: Callable[[float], bool]) -> float:
    """`force` if it is safe, or else the greatest that is, or else full braking."""
    if is_safe(force):
        return force
    safe = config.vehicle.min_force
    for _ in range(_BISECTIONS):
        middle = (safe + force) / 2
        if is_safe(middle):
            safe = middle
        else:
            force = middle
    return safe


def safe_force(car: WorstCar, force: float, room: float) -> float:
    """The greatest force up to `force` after which the car can stop within `room`.

    A force that keeps the car at rest needs no room.
    """
    return greatest_force(car.config, force, lambda one: car.stopping_distance(one) <= max(room, 0))
