"""Turns the raw inputs of a step into the car's motion and a view of the road."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.control.estimator import EgoEstimator, Motion
from eacc_core.control.signals import EgoState
from eacc_core.control.tracker import LeaderTracker, Road, Threat
from eacc_core.control.validation import RefusedError, checked_ego, checked_report

#: A refused report stays among the problems for this long, in s.
_COMPLAINT_TIME = 1.0


@dataclass(frozen=True)
class Scene:
    ego: EgoState
    motion: Motion
    road: Road
    #: Whether `motion` is dead reckoning, for want of odometry.
    blind: bool
    problems: tuple[str, ...]


class Perception:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.dropped = 0
        self.reset()

    def reset(self, force: float | None = None) -> None:
        """Start afresh. If the wheels keep a `force`, the car drives on, and so do the threats."""
        if force is None:
            self._carried: tuple[float, float, tuple[Threat, ...]] = 0.0, 0.0, ()
        self._force = force
        self._estimator: EgoEstimator | None = None
        self._tracker = LeaderTracker(self._config)
        self._complaint, self._complained = "", -math.inf

    def _carried_threats(self, now: float) -> tuple[Threat, ...]:
        """The last threats, on the new clock and odometer, as if one period had passed."""
        time, position, threats = self._carried
        return tuple(
            dataclasses.replace(one, stamp=one.stamp - time + now, position=one.position - position)
            for one in threats
        )

    def reconfigure(self, config: Config) -> None:
        self._config = self._tracker.config = config
        if self._estimator:
            self._estimator.config = config

    def commanded(self, now: float, force: float, holding: bool) -> None:
        if self._estimator:
            self._estimator.commanded(now, force, holding)

    def refuse(self, now: float, reason: str) -> None:
        self.dropped += 1
        self._complaint, self._complained = f"dropped a report: {reason}", now

    def observe(self, now: float, ego: object, reports: object) -> Scene:
        safety = self._config.safety
        problems = []
        try:
            state = checked_ego(ego, now, safety.odometry_timeout)
            if self._estimator is None:
                self._estimator = EgoEstimator(self._config, state, self._force)
                self._tracker = LeaderTracker(self._config, self._carried_threats(now))
            self._estimator.update(state)
        except RefusedError as error:
            problems.append(f"no usable odometry: {error}")
        blind, estimator = bool(problems), self._estimator

        if not isinstance(reports, Iterable):
            reports = () if reports is None else [reports]
        accepted = []
        for report in reports:
            try:
                accepted.append(checked_report(report, now, safety.leader_timeout))
            except RefusedError as error:
                self.refuse(now, str(error))
        if now - self._complained < _COMPLAINT_TIME:
            problems.append(self._complaint)
        if estimator is None:
            still = Motion(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
            return Scene(EgoState(now, 0.0), still, Road(unknown=True), True, tuple(problems))

        for report in sorted(accepted, key=lambda report: report.stamp):
            self._tracker.add(report, now, estimator.position_at)
        motion = estimator.motion(now)
        road = self._tracker.look(now, motion.position, motion.speed)
        travelled = motion.position + motion.speed * self._config.time_step
        self._carried = now + self._config.time_step, travelled, road.threats
        # A stale flag must not leave the car with neither the driver nor the controller.
        state = dataclasses.replace(estimator.ego, overridden=False) if blind else estimator.ego
        return Scene(state, motion, road, blind, (*problems, *road.problems))
