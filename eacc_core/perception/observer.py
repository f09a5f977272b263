"""Turns the inputs of a step into a `Scene`."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.guard.guard import Guard
from eacc_core.inputs.intake import Inputs
from eacc_core.perception.assumptions import Assumptions
from eacc_core.perception.leader_fusion import LeaderTracker
from eacc_core.perception.own_motion import EgoEstimator
from eacc_core.perception.road_sources import RoadSources
from eacc_core.perception.scene import Scene


@dataclass(frozen=True)
class Senses:
    """The kinds of filter to perceive with."""

    estimator: type[EgoEstimator]
    tracker: type[LeaderTracker]


class Observer:
    def __init__(self, config: Config, senses: Senses) -> None:
        self._config, self._senses = config, senses
        self._road, self._stride = RoadSources(), 0.0
        self._force: float | None = None
        self._overridden = False
        self._time = 0.0
        self._restart()

    def _restart(self) -> None:
        """Start afresh on the move: the wheels keep their force, and the road stands."""
        self._first = True
        self._estimator: EgoEstimator | None = None
        self._tracker = self._senses.tracker(self._config)
        self._assumptions = Assumptions()
        self._road.restart(self._stride)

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
            self._estimator.commanded(self._time, force, holding)

    def observe(self, inputs: Inputs, guard: Guard) -> Scene | None:
        """The scene for a step. There is none before any odometry."""
        if inputs.jumped:
            self._restart()
        scene = self._scene(inputs, guard)
        if scene is None:
            return None
        self._first, self._overridden = False, scene.ego.overridden
        if doubts := self._assumptions.failed(self._config, scene):
            return scene._replace(problems=scene.problems + doubts)
        return scene

    def glance(self, inputs: Inputs, guard: Guard) -> Scene | None:
        """The scene between two steps, if a step has had one."""
        scene = self._scene(inputs, guard)
        return None if self._first else scene

    def _scene(self, inputs: Inputs, guard: Guard) -> Scene | None:
        config, now, blind = self._config, inputs.time, inputs.ego is None
        self._time = now
        if inputs.ego:
            if self._estimator is None:
                self._estimator = self._senses.estimator(config, inputs.ego, self._force)
            self._estimator.update(inputs.ego)
        estimator = self._estimator
        for road in inputs.roads:
            self._road.take(road, estimator.position_at(road.stamp) if estimator else 0.0)
        if estimator is None or (blind and self._first):
            return None

        for report in inputs.reports:
            self._tracker.add(report, now, estimator.position_at)
        motion = estimator.motion(now)
        if inputs.overridden:
            self._tracker.release()
        traffic = self._tracker.look(now, motion.position)
        # In case the clock jumps: how far on the next step would find the car.
        self._stride = motion.speed * config.time_step
        ego = estimator.ego
        if ego.overridden != inputs.overridden:
            ego = dataclasses.replace(ego, overridden=inputs.overridden)
        return Scene(
            time=now,
            elapsed=inputs.elapsed,
            ego=ego,
            motion=motion,
            traffic=traffic,
            road=self._road.look(now, motion.position, config, guard),
            blind=blind,
            first=self._first,
            handed_back=self._overridden,
            problems=inputs.problems + traffic.problems,
            dropped_reports=inputs.dropped_reports,
        )
