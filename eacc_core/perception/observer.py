"""Turns the inputs of a step into a `Scene`."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.guard.guard import Guard
from eacc_core.guard.stand_ins import CHOSEN
from eacc_core.inputs.intake import Inputs
from eacc_core.interface import LeaderReport
from eacc_core.perception.assumptions import Assumptions
from eacc_core.perception.ego.estimator import EgoEstimator
from eacc_core.perception.objects.selection import TargetSelection
from eacc_core.perception.road.sources import RoadSources
from eacc_core.perception.scene import Scene, Traffic
from eacc_core.perception.tracking.fusion import LeaderTracker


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
        #: There is none before the first list of objects.
        self._selection: TargetSelection | None = None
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

    def forget_vanished(self) -> None:
        """The driver has looked, and answers for a vehicle that is no longer seen."""
        self._tracker.release()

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
        chosen = self._choose_leaders(inputs, estimator, motion.speed) if inputs.lists else ()
        if inputs.overridden:
            self._tracker.release()
        traffic = self._tracker.look(now, motion.position)
        if self._selection:
            traffic = self._with_objects(self._selection, traffic, now, chosen)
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

    def _choose_leaders(
        self, inputs: Inputs, estimator: EgoEstimator, speed: float
    ) -> tuple[LeaderReport, ...]:
        """The leader of each list goes to the tracker, like a sensor's report."""
        selection = self._selection = self._selection or TargetSelection()
        chosen = []
        for seen in inputs.lists:
            choice = selection.take(self._config, seen, estimator.position_at(seen.stamp), speed)
            if choice:
                chosen.append(choice.report)
                channel = self._tracker.add(choice.report, inputs.time, estimator.position_at)
                if choice.is_other:
                    channel.change_vehicle(choice.report, choice.is_accounted_for)
        return tuple(chosen)

    def _with_objects(
        self,
        selection: TargetSelection,
        traffic: Traffic,
        now: float,
        chosen: tuple[LeaderReport, ...],
    ) -> Traffic:
        is_listed = any(one.report.source == CHOSEN[0] for one in traffic.tracked)
        return traffic._replace(
            unknown=traffic.unknown or selection.is_incomplete(now),
            problems=traffic.problems + selection.problems(now),
            leader_id=selection.leader_id if is_listed else "",
            others=selection.others(now),
            chosen=chosen,
        )
