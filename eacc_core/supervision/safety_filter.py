"""The safety filter: the greatest force from which the car can still stop behind the leader.

docs/safety.md has the whole argument.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.model.vehicle import road_load
from eacc_core.perception.scene import Motion, Threat
from eacc_core.supervision.stopping import Obstacle, WorstCar

#: During a recovery the leader may brake this many times as hard as it is measured to.
_MEASURED_BRAKING = 1.25
#: A vehicle that reverses is taken to go on doing so for this long, in s.
_REVERSING_TIME = 2.0
#: Halvings of the range of force, which leave an error of under 0.03% of it.
_BISECTIONS = 12
#: Stands in for no room, in m, so that the arithmetic stays finite.
_LEAST_ROOM = 0.1


class _Grant(NamedTuple):
    """Metres of the safe distance that a newcomer took from the car at `time`."""

    time: float
    distance: float


class SafetyFilter:
    """Call `observe` with each new view of the traffic, and then ask for limits."""

    car: WorstCar

    def __init__(self, config: Config) -> None:
        self._config = config
        #: By source, so that a false radio position excuses nothing that the sensor sees.
        self._grants: dict[str, _Grant] = {}
        self._threats: Sequence[Threat] = ()
        self._cases: list[Obstacle] = []

    def reconfigure(self, config: Config) -> None:
        self._config = config

    def forget(self) -> None:
        """The car was not in the filter's hands, so it is not to blame for where it is."""
        self._threats = ()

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
        self._now, self.car = now, WorstCar(self._config, motion)
        if newcomer or self._grants:
            self._update_grants(motion, threats, newcomer)
        if remaining is not None:
            self.car.hold = max(remaining, 0.0) + self._config.safety.jitter
        self._threats, self._cases = threats, []
        for threat in threats:
            gap, speed, braking = self.worst_case(threat)
            allowance = self.allowance(threat.source, now + self.car.hold)
            self._cases.append(Obstacle(gap + allowance, speed, braking))
            if self._grants:
                self._cases.append(self._measured_case(threat))

    def guard(self, position: float) -> None:
        """Also stay able to stop before this place on the odometer, until the next `observe`."""
        if math.isfinite(position):
            self._cases.append(Obstacle(position - self.car.front, 0.0, 0.0))

    def _update_grants(self, motion: Motion, threats: Sequence[Threat], newcomer: bool) -> None:
        """A state is safe if the car may keep its speed for one more step."""
        steady = road_load(self._config.vehicle, motion.speed, motion.grade)

        def deficit(among: Sequence[Threat], source: str) -> float:
            cases = [self.worst_case(one) for one in among if source in ("", one.source)]
            return max(-self.car.margin(steady, cases), 0.0)

        if not deficit(threats, ""):
            self._grants = {}
        elif newcomer:
            # Easing off an acceleration in comfort costs some more distance.
            gain = max(motion.acceleration, 0.0)
            gain *= self.car.hold + gain / self._config.comfort.jerk
            easing, grants = gain * self.car.speed / self.car.braking, {}
            for source in {threat.source for threat in threats}:
                # What was already missing behind the last vehicle is no newcomer's doing.
                owed = max(deficit(self._threats, source) - self.allowance(source, self._now), 0.0)
                taken = deficit(threats, source) - owed
                grants[source] = _Grant(self._now, taken + easing if taken > 0 else 0.0)
            self._grants = grants if any(one.distance for one in grants.values()) else {}

    @property
    def recovering(self) -> bool:
        """Whether the car is still in the unsafe state that a newcomer put it in."""
        return bool(self._grants)

    def allowance(self, source: str, time: float) -> float:
        """The part of the safe distance that a cut-in took and that is not yet due back."""
        if not self._grants:
            return 0.0
        # A source that takes over from another takes over its allowance.
        grant = self._grants.get(source) or max(self._grants.values())
        share = (time - grant.time) / self._config.safety.recovery_time
        return grant.distance * max(1 - share * share, 0.0)

    def _room(self, threat: Threat) -> float:
        safety = self._config.safety
        error = safety.gap_error + safety.gap_error_share * threat.gap
        backwards = max(-threat.speed - safety.speed_error, 0.0)
        backed = backwards * (self._now - threat.stamp + _REVERSING_TIME)
        return threat.position - error - backed - safety.margin - self.car.front

    def worst_case(self, threat: Threat) -> Obstacle:
        """A leader that has braked ever since it was measured."""
        safety = self._config.safety
        braking = safety.leader_braking
        speed = max(threat.speed - safety.speed_error - braking * safety.speed_lag, 0.0)
        age = min(self._now - threat.stamp, speed / braking)
        gap = self._room(threat) + (speed - braking * age / 2) * age
        return Obstacle(gap, max(speed - braking * age, 0.0), braking)

    def _measured_case(self, threat: Threat) -> Obstacle:
        """A leader that keeps on as measured, with a quarter more braking."""
        speed, braking = max(threat.speed, 0.0), max(-_MEASURED_BRAKING * threat.acceleration, 0.0)
        ahead = self._now - threat.stamp + self._config.vehicle.actuator_lag
        if braking > 0:
            ahead = min(ahead, speed / braking)
        gap = self._room(threat) + (speed - braking * ahead / 2) * ahead
        # Inside the margin already, it is enough not to close in any further.
        return Obstacle(max(gap, _LEAST_ROOM), max(speed - braking * ahead, 0.0), braking)

    def margin(self, force: float) -> float:
        """The metres to spare in the worst case, if `force` is commanded now."""
        return self.car.margin(force, self._cases)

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
        return safe

    def blind_deceleration(self) -> float:
        """The even braking that stops short of where the last known leader could have stopped."""
        room = min(
            (gap + speed * speed / (2 * braking) for gap, speed, braking in self._cases if braking),
            default=math.inf,
        )
        room -= self.car.speed * (self.car.hold + self._config.vehicle.actuator_delay)
        return self.car.speed**2 / (2 * max(room, _LEAST_ROOM))


class IdleFilter(SafetyFilter):
    """Knows the worst cases, and passes every force."""

    def limit(self, force: float) -> float:
        return force
