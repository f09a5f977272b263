"""Turns the raw inputs of a step into a `Scene`."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from eacc_core.config import Config
from eacc_core.perception.clock import LATEST_TIME, Clock
from eacc_core.perception.leader_fusion import LeaderTracker
from eacc_core.perception.own_motion import EgoEstimator
from eacc_core.perception.refusals import Refusals
from eacc_core.perception.road_sources import RoadSources
from eacc_core.perception.scene import Scene, Threat
from eacc_core.perception.validation import RefusedError, checked_ego, number, with_grades


@dataclass(frozen=True)
class Senses:
    """The kinds of filter to perceive with."""

    estimator: type[EgoEstimator]
    tracker: type[LeaderTracker]


class NoSceneError(Exception):
    """There is nothing to go by. Its arguments are the problems."""


class Observer:
    def __init__(self, config: Config, senses: Senses) -> None:
        self._config, self._senses = config, senses
        self.refusals = Refusals()
        self.reset()

    def reset(self) -> None:
        """Start afresh, as for a car that has not been driven."""
        self._carried: tuple[Threat, ...] = ()
        self._road, self._stride = RoadSources(), 0.0
        self._force: float | None = None
        self._overridden = False
        self._restart()

    def _restart(self) -> None:
        """Start afresh on the move: the wheels keep their force; the threats and road stand."""
        self._clock, self._first = Clock(), True
        self._estimator: EgoEstimator | None = None
        self._tracker = self._senses.tracker(self._config)
        self._road.restart(self._stride)
        self.refusals.forget_complaint()

    def reconfigure(self, config: Config, senses: Senses) -> None:
        self._config = self._tracker.config = config
        if self._estimator:
            self._estimator.config = config
        if senses != self._senses:
            self._senses = senses
            self._restart()

    def commanded(self, force: float, holding: bool) -> None:
        """Learn of the force that has just gone to the wheels."""
        if self._estimator and not self._overridden:
            self._force = force
            self._estimator.commanded(self._clock.seen, force, holding)

    def observe(self, now: object, ego: object, reports: object, road: object) -> Scene:
        """The scene for a step. Raises `NoSceneError` with no time, or before any odometry."""
        time = number(now)
        self._road.offer(road)
        if not abs(time) < LATEST_TIME:
            raise NoSceneError("the time is not finite")
        if self._clock.stepped is not None and not self._clock.continues(time):
            self._restart()
        elapsed = self._clock.elapsed(time, self._config.time_step)
        self._clock.stepped = time
        scene = self._scene(time, elapsed, ego, reports)
        self._first, self._overridden = False, scene.ego.overridden
        return scene

    def glance(self, now: object, ego: object, reports: object) -> Scene | None:
        """The scene between two steps, if a step has been taken and the clock has not jumped."""
        time = number(now)
        if not self._clock.continues(time):
            return None
        try:
            scene = self._scene(
                time, self._clock.elapsed(time, self._config.time_step), ego, reports
            )
        except NoSceneError:
            return None
        return None if self._first else scene

    def _scene(self, now: float, elapsed: float, ego: object, reports: object) -> Scene:
        config, self._clock.seen = self._config, now
        blind, problems = self._take_odometry(now, ego)
        if not isinstance(reports, Iterable):
            reports = () if reports is None else [reports]
        accepted = self.refusals.accepted(reports, now, config.safety.leader_timeout)
        estimator = self._estimator
        if estimator:
            for reason in self._road.place(now, estimator.position_at)[:1]:
                self.refusals.refuse(now, f"refused part or all of the road: {reason}")
        problems += self.refusals.problems(now)
        if estimator is None or (blind and self._first):
            raise NoSceneError(*problems)

        for report in sorted(accepted, key=lambda report: (report.stamp, report.gap)):
            self._tracker.add(report, now, estimator.position_at)
        motion = estimator.motion(now)
        if estimator.ego.overridden:
            self._tracker.release()
        traffic = self._tracker.look(now, motion.position)
        # In case the clock jumps: the threats as the next step would find them.
        self._stride = motion.speed * config.time_step
        next_time, next_place = now + config.time_step, motion.position + self._stride
        self._carried = tuple(one.shifted(-next_time, -next_place) for one in traffic.threats)
        # A stale flag must not leave the car with neither the driver nor the controller.
        state = dataclasses.replace(estimator.ego, overridden=False) if blind else estimator.ego
        return Scene(
            time=now,
            elapsed=elapsed,
            ego=state,
            motion=motion,
            traffic=traffic,
            road=self._road.look(now, motion.position, config),
            blind=blind,
            first=self._first,
            handed_back=self._overridden,
            problems=problems + traffic.problems,
            dropped_reports=self.refusals.count,
        )

    def _take_odometry(self, now: float, ego: Any) -> tuple[bool, tuple[str, ...]]:
        """Return whether the car is blind, and the problem if there is one."""
        try:
            state = checked_ego(ego, now, self._config.safety.odometry_timeout)
        except RefusedError as error:
            return True, (f"no usable odometry: {error}",)
        problems: tuple[str, ...] = ()
        try:
            state = with_grades(state, ego)
        except RefusedError as error:
            problems = (f"ignored grade_ahead: {error}",)
        if self._estimator is None:
            self._estimator = self._senses.estimator(self._config, state, self._force)
            threats = tuple(one.shifted(now, 0.0) for one in self._carried)
            self._tracker = self._senses.tracker(self._config, threats)
        self._estimator.update(state)
        return False, problems
