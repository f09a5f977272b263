"""How near the car comes to an obstacle, if all its errors are against it and it then brakes.

It works on the lead state x + τv, v + τa, which follows the lag's input with no lag. The true
position is that state through a low-pass filter, so it never passes that state's furthest point.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from eacc_core.config import GRAVITY, Config
from eacc_core.model.vehicle import disturbance_bounds
from eacc_core.perception.scene import Motion

#: `safety.odometry_error` covers noise up to this, in m/s. More is added to the speed.
_COVERED_NOISE = 0.05
#: Stands in for no braking, in m/s², so that the arithmetic stays finite.
_LEAST_BRAKING = 0.1


class Obstacle(NamedTuple):
    """It is `gap` ahead of `WorstCar.front`, and brakes to rest from `speed`."""

    gap: float
    speed: float
    braking: float


def closest_approach(
    gap: float,
    speed: float,
    acceleration: float,
    hold: float,
    braking: float,
    leader_speed: float,
    leader_braking: float,
    before: Sequence[tuple[float, float]] = (),
) -> float:
    """The least gap to come, if the car accelerates for `hold` seconds and then brakes to rest.

    The leader brakes to rest from the start. Both rates of braking are positive. `before` holds
    the duration and acceleration of phases that come first.
    """
    least = math.inf
    for duration, rate in (*before, (hold, acceleration), (math.inf, -braking)):
        while duration > 0:
            own = rate if speed > 0 or rate > 0 else 0.0
            other = -leader_braking if leader_speed > 0 else 0.0
            if own == 0 and duration == math.inf:
                break
            own_stop = speed / -own if own < 0 else math.inf
            other_stop = leader_speed / -other if other < 0 else math.inf
            span = min(duration, own_stop, other_stop)
            opening, curvature = leader_speed - speed, other - own
            if 0 < -opening < curvature * span:
                least = min(least, gap - opening * opening / (2 * curvature))
            gap += (opening + curvature * span / 2) * span
            least = min(least, gap)
            speed = 0.0 if span == own_stop else speed + own * span
            leader_speed = 0.0 if span == other_stop else leader_speed + other * span
            duration -= span
    return least


class WorstCar:
    def __init__(self, config: Config, motion: Motion) -> None:
        car, safety = config.vehicle, config.safety
        self._car, self._motion = car, motion
        #: For how long the next command stands.
        self.hold = config.time_step + safety.jitter
        self._mass_error, self._drag = safety.mass_error, car.drag * motion.speed**2
        self._push = max(disturbance_bounds(config)[1], motion.disturbance) - GRAVITY * (
            math.sin(motion.grade) + car.rolling * math.cos(motion.grade)
        )
        # Air drag is left out of braking, since it fades with speed.
        self.braking = max(-self._acceleration(car.min_force + self._drag), _LEAST_BRAKING)
        speed = max(motion.speed, 0.0) + motion.doubt + safety.odometry_error
        speed += max(motion.noise - _COVERED_NOISE, 0.0)
        #: The fastest that the lead state can be, and the furthest on.
        self.speed = max(speed + car.actuator_lag * self._acceleration(motion.force), 0.0)
        # The mean force stands in for those in the delay. Their order adds at most this much.
        order = (car.max_force - car.min_force) / car.mass * car.actuator_delay**2 / 8
        self.front = motion.position + car.actuator_lag * speed + order

    def _acceleration(self, force: float) -> float:
        """The most that `force` can accelerate the car, over the errors of mass and load."""
        force -= self._drag
        error = math.copysign(self._mass_error, force)
        return force / (self._car.mass * (1 - error)) + self._push

    def force_for(self, acceleration: float) -> float:
        """The force that gives at most `acceleration`."""
        wanted = acceleration - self._push
        return wanted * self._car.mass * (1 - math.copysign(self._mass_error, wanted)) + self._drag

    def _ramp(self, start: float, end: float) -> float:
        rate = self._car.force_rate
        return max(start - end, 0.0) / rate if rate else 0.0

    @property
    def stopping_time(self) -> float:
        """How long the car takes to stop, and so the metres that each m/s adds to its stop."""
        car = self._car
        ramp = self._ramp(0.0, car.min_force) / 2
        return self.hold + car.response_time + ramp + self.speed / self.braking

    def margin(self, force: float, obstacles: Iterable[Obstacle]) -> float:
        """The least gap to come, if `force` is commanded now and full braking after it.

        A falling ramp of force takes the car less far than a step at the ramp's middle does.
        """
        car, motion = self._car, self._motion
        down = self._ramp(motion.target_force, force)
        before = [(car.actuator_delay, motion.pending_force), (down / 2, motion.target_force)]
        before = [(time, self._acceleration(level)) for time, level in before if time]
        hold = max(self.hold, down) - down / 2 + self._ramp(force, car.min_force) / 2
        acceleration, least = self._acceleration(force), math.inf
        for gap, speed, braking in obstacles:
            approach = closest_approach(
                gap, self.speed, acceleration, hold, self.braking, speed, braking, before
            )
            least = min(least, approach)
        return least
