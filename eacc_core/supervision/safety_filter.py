"""The safety filter: the greatest force from which the car can still stop behind the leader.

It works on the lead state x + τv, v + τa, which follows the command with no lag. The true position
is that state through a low-pass filter, so it never passes the lead state's furthest point.
docs/safety.md has the whole argument.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from eacc_core.config import GRAVITY, Config
from eacc_core.model.vehicle import disturbance_bounds, road_load
from eacc_core.perception.scene import Motion, Threat
from eacc_core.supervision.stopping import closest_approach

#: For this long after hard braking, in s, a new track is no excuse: it may be the same vehicle.
_ALERT_TIME = 1.0
#: During a recovery the leader may brake this many times as hard as it is measured to.
_MEASURED_BRAKING = 1.25
#: `safety.odometry_error` covers noise up to this, in m/s. More is added to the speed.
_COVERED_NOISE = 0.05
#: Halvings of the range of force, which leave an error of under 0.03% of it.
_BISECTIONS = 12
#: Stand in for no braking (m/s²) and no room (m), so that the arithmetic stays finite.
_LEAST_BRAKING = _LEAST_ROOM = 0.1


class SafetyFilter:
    """Call `observe` with each new view of the road, and then ask for limits."""

    def __init__(self, config: Config) -> None:
        self.reconfigure(config)
        self._granted = self._granted_at = 0.0
        self._braked_hard = -math.inf
        self._cases: list[tuple[float, float, float]] = []

    def reconfigure(self, config: Config) -> None:
        self._config = config
        self._worst_push = disturbance_bounds(config)[1]

    def observe(
        self,
        now: float,
        motion: Motion,
        threats: Sequence[Threat],
        newcomer: bool,
        remaining: float | None = None,
    ) -> None:
        """Set up the worst cases, for a command that lasts a period or the `remaining` part of one.

        A `newcomer` may find the car in an unsafe state.
        """
        car, safety = self._config.vehicle, self._config.safety
        self._hold = self._config.time_step + safety.jitter
        # Air drag is left out of braking, since it fades with speed.
        self._push = max(self._worst_push, motion.disturbance) - GRAVITY * (
            math.sin(motion.grade) + car.rolling * math.cos(motion.grade)
        )
        self._drag = car.drag * motion.speed**2
        self._braking = max(-self._acceleration(car.min_force + self._drag), _LEAST_BRAKING)
        speed = max(motion.speed, 0.0) + motion.doubt + safety.odometry_error
        speed += max(motion.noise - _COVERED_NOISE, 0.0)
        #: The fastest that the lead state can be.
        self.speed = max(speed + car.actuator_lag * self._acceleration(motion.force), 0.0)
        self._front = motion.position + car.actuator_lag * speed + safety.gap_error + safety.margin
        self._now = now
        self._cases = [self._worst_case(threat) for threat in threats]

        if newcomer or self._granted > 0:
            self._update_allowance(motion, newcomer)
        if remaining is not None:
            self._hold = max(remaining, 0.0) + safety.jitter
        if self._granted > 0:
            allowance = self.allowance_at(now + self._hold)
            self._cases = [(gap + allowance, pace, rate) for gap, pace, rate in self._cases]
            self._cases += [self._measured_case(threat) for threat in threats]

    def _update_allowance(self, motion: Motion, newcomer: bool) -> None:
        """A state is safe if the car may keep its speed for one more step."""
        deficit = -self.margin(road_load(self._config.vehicle, motion.speed, motion.grade))
        if deficit <= 0:
            self._granted = 0.0
        elif newcomer and not 0 <= self._now - self._braked_hard < _ALERT_TIME:
            # Easing off an acceleration in comfort costs some more distance.
            gain = max(motion.acceleration, 0.0)
            gain *= self._hold + gain / self._config.comfort.jerk
            self._granted = deficit + gain * self.speed / self._braking
            self._granted_at = self._now

    @property
    def recovering(self) -> bool:
        """Whether the car is still in the unsafe state that a newcomer put it in."""
        return self._granted > 0

    def allowance_at(self, time: float) -> float:
        """The part of the safe distance that a cut-in took and that is not yet due back."""
        share = (time - self._granted_at) / self._config.safety.recovery_time
        return self._granted * max(1 - share * share, 0.0)

    def _acceleration(self, force: float) -> float:
        """The most that `force` can accelerate the car, over the errors of mass and load."""
        force -= self._drag
        error = math.copysign(self._config.safety.mass_error, force)
        return force / (self._config.vehicle.mass * (1 - error)) + self._push

    def _worst_case(self, threat: Threat) -> tuple[float, float, float]:
        """Gap, speed and braking of a leader that has braked ever since it was measured."""
        safety = self._config.safety
        speed, braking = max(threat.speed - safety.speed_error, 0.0), safety.leader_braking
        age = min(self._now - threat.stamp, speed / braking)
        position = threat.position + (speed - braking * age / 2) * age
        return position - self._front, max(speed - braking * age, 0.0), braking

    def _measured_case(self, threat: Threat) -> tuple[float, float, float]:
        """The same for a leader that keeps on as measured, with a quarter more braking."""
        speed, braking = max(threat.speed, 0.0), max(-_MEASURED_BRAKING * threat.acceleration, 0.0)
        ahead = self._now - threat.stamp + self._config.vehicle.actuator_lag
        if braking > 0:
            ahead = min(ahead, speed / braking)
        gap = threat.position + (speed - braking * ahead / 2) * ahead - self._front
        # Inside the margin already, it is enough not to close in any further.
        return max(gap, _LEAST_ROOM), max(speed - braking * ahead, 0.0), braking

    def margin(self, force: float) -> float:
        """The metres to spare in the worst case, if `force` is commanded now."""
        least, acceleration = math.inf, self._acceleration(force)
        for gap, speed, braking in self._cases:
            approach = closest_approach(
                gap, self.speed, acceleration, self._hold, self._braking, speed, braking
            )
            least = min(least, approach)
        return least

    def limit(self, force: float) -> float:
        """`force` if it is safe, or else the greatest that is, or else full braking."""
        if self.margin(force) >= 0:
            return force
        safe = self._config.vehicle.min_force
        if self.margin(safe) >= 0:
            for _ in range(_BISECTIONS):
                middle = (safe + force) / 2
                if self.margin(middle) >= 0:
                    safe = middle
                else:
                    force = middle
        if safe < self._config.vehicle.min_force / 2:
            self._braked_hard = self._now
        return safe

    def margin_behind(self, threat: Threat, acceleration: float) -> float:
        """The metres to spare behind one `threat`, with no allowance for a cut-in."""
        gap, speed, braking = self._worst_case(threat)
        return closest_approach(
            gap, self.speed, acceleration, self._hold, self._braking, speed, braking
        )

    @property
    def stopping_time(self) -> float:
        """How long the car takes to stop, and so the metres that each m/s adds to its stop."""
        return self._hold + self._config.vehicle.actuator_lag + self.speed / self._braking

    def blind_deceleration(self) -> float:
        """The even braking that stops short of where the last known leader could have stopped."""
        room = min(
            (gap + speed * speed / (2 * braking) for gap, speed, braking in self._cases if braking),
            default=math.inf,
        )
        return self.speed**2 / (2 * max(room - self.speed * self._hold, _LEAST_ROOM))


class IdleFilter(SafetyFilter):
    """Knows the worst cases, and passes every force."""

    def limit(self, force: float) -> float:
        return force
