"""Turns the inputs of a step into a `Scene`."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.guard.guard import Guard
from eacc_core.guard.stand_ins import CHOSEN
from eacc_core.inputs.intake import Inputs
from eacc_core.interface import EgoState, LeaderReport
from eacc_core.perception.assumptions import Assumptions
from eacc_core.perception.ego.estimator import EgoEstimator
from eacc_core.perception.objects.selection import TargetSelection
from eacc_core.perception.road.sources import RoadSources
from eacc_core.perception.scene import Motion, Scene, Traffic
from eacc_core.perception.tracking.fusion import LeaderTracker


@dataclass(frozen=True)
class Filters:
    """The classes of filter to perceive with: the full ones, or the paper's raw ones."""

    estimator: type[EgoEstimator]
    tracker: type[LeaderTracker]


class Observer:
    """Runs the ego estimator, the target selection, the tracker and the road's memory."""

    def __init__(self, config: Config, filters: Filters) -> None:
        self._config, self._filters = config, filters
        self._road = RoadSources()
        #: The metres that the car covers in a step. It places the road after a jump of the clock.
        self._step_distance = 0.0
        #: The last force that was commanded, in N.
        self._force: float | None = None
        self._overridden = False
        self._time = 0.0
        self._restart()

    def _restart(self) -> None:
        """Restart the filters on the move. The last force and the road are kept."""
        self._first = True
        self._estimator: EgoEstimator | None = None
        self._tracker = self._filters.tracker(self._config)
        #: There is none before the first list of objects.
        self._selection: TargetSelection | None = None
        self._assumptions = Assumptions()
        self._road.restart(self._step_distance)

    def reconfigure(self, config: Config, filters: Filters) -> None:
        """Take new settings. Other `filters` restart the filters."""
        self._config = config
        self._tracker.config = config
        if self._estimator:
            self._estimator.config = config
        if filters != self._filters:
            self._filters = filters
            self._restart()

    def commanded(self, force: float, holding: bool) -> None:
        """Take the force just commanded, in N, and whether it is holding the car at rest."""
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
        self._first = False
        self._overridden = scene.ego.overridden
        failed = self._assumptions.failed(self._config, scene)
        if failed:
            return scene._replace(problems=scene.problems + failed)
        return scene

    def observe_between_steps(self, inputs: Inputs, guard: Guard) -> Scene | None:
        """The scene between two steps, or `None` until a step has had one."""
        scene = self._scene(inputs, guard)
        return None if self._first else scene

    def _scene(self, inputs: Inputs, guard: Guard) -> Scene | None:
        config = self._config
        now = inputs.time
        blind = inputs.ego is None
        self._time = now
        estimator = self._take_odometry(inputs.ego)
        for road in inputs.roads:
            self._road.take(road, estimator.position_at(road.stamp) if estimator else 0.0)
        if estimator is None or (blind and self._first):
            return None

        motion = estimator.motion(now)
        traffic = self._traffic(inputs, estimator, motion)
        self._step_distance = motion.speed * config.time_step
        ego = estimator.ego
        if ego.overridden != inputs.overridden:
            ego = dataclasses.replace(ego, overridden=inputs.overridden)
        return Scene(
            time=now,
            elapsed=inputs.elapsed,
            ego=ego,
            motion=motion,
            traffic=traffic,
            road=self._road.view(now, motion.position, config, guard),
            blind=blind,
            first=self._first,
            handed_back=self._overridden,
            problems=inputs.problems + traffic.problems,
            dropped_reports=inputs.dropped_reports,
        )

    def _take_odometry(self, ego: EgoState | None) -> EgoEstimator | None:
        """Return the estimator, which the first odometry starts."""
        if ego:
            if self._estimator is None:
                self._estimator = self._filters.estimator(self._config, ego, self._force)
            self._estimator.update(ego)
        return self._estimator

    def _traffic(self, inputs: Inputs, estimator: EgoEstimator, motion: Motion) -> Traffic:
        now = inputs.time
        for report in inputs.reports:
            self._tracker.add(report, now, estimator.position_at)
        chosen = self._choose_leaders(inputs, estimator, motion.speed) if inputs.lists else ()
        if inputs.overridden:
            self._tracker.release()
        traffic = self._tracker.traffic(now, motion.position)
        if self._selection:
            return self._with_objects(self._selection, traffic, now, chosen)
        return traffic

    def _choose_leaders(
        self, inputs: Inputs, estimator: EgoEstimator, speed: float
    ) -> tuple[LeaderReport, ...]:
        """Give the leader of each list to the tracker, as a report. Return those reports."""
        if self._selection is None:
            self._selection = TargetSelection()
        selection = self._selection
        chosen = []
        for seen in inputs.lists:
            choice = selection.take(self._config, seen, estimator.position_at(seen.stamp), speed)
            if choice:
                chosen.append(choice.report)
                manager = self._tracker.add(choice.report, inputs.time, estimator.position_at)
                if choice.is_other:
                    manager.change_vehicle(choice.report, choice.is_accounted_for)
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
