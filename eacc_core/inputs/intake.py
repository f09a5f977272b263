"""Turns the arguments of a step into `Inputs`, which the guard and perception both read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from eacc_core.config import Config
from eacc_core.inputs.clock import LATEST_TIME, Clock
from eacc_core.inputs.list_intake import ListIntake
from eacc_core.inputs.object_checks import PlacedObjects
from eacc_core.inputs.refusals import Refusals
from eacc_core.inputs.road_checks import MAX_SOURCES, CheckedRoad, checked_road
from eacc_core.inputs.validation import (
    RefusedError,
    Unreadable,
    checked_ego,
    checked_stamp,
    number,
    with_charge_limit,
    with_grades,
)
from eacc_core.interface import EgoState, LeaderReport
from eacc_core.objects import ObjectList
from eacc_core.road import RoadAhead

#: The greatest age of a road, in s. The odometer is remembered for little longer.
_OLDEST_ROAD = 5.0


class Inputs(NamedTuple):
    """What arrived, as it was measured. Only what is malformed or stale has been left out."""

    time: float
    #: Seconds since the last step, capped so that no rate limit jumps after a late step.
    elapsed: float
    #: Whether the clock has jumped since the last inputs.
    jumped: bool
    #: `None` if there is no usable odometry.
    ego: EgoState | None
    overridden: bool
    #: In order of stamp, and then of gap.
    reports: Sequence[LeaderReport]
    roads: Sequence[CheckedRoad]
    problems: tuple[str, ...]
    dropped_reports: int
    #: In order of stamp.
    lists: Sequence[PlacedObjects] = ()


class Intake:
    """Checks whatever a caller passes, and counts what it refuses."""

    def __init__(self) -> None:
        self._refusals = Refusals()
        self.reset()

    @property
    def dropped_reports(self) -> int:
        """How many inputs have been refused, in whole or in part."""
        return self._refusals.count

    def reset(self) -> None:
        """Start afresh, as for a car that has not been driven."""
        #: Each source's newest road, until there is odometry to place it by. Whatever has no
        #: valid source waits under `None`, to be refused.
        self._waiting_roads: dict[str | None, object] = {}
        self._road_sources: set[str] = set()
        self._lists = ListIntake(self._refusals)
        self._restart_clock()

    def _restart_clock(self) -> None:
        self._clock = Clock()
        self._has_had_odometry = False
        self._road_stamps: dict[str, float] = {}
        self._refusals.forget_problem()
        self._lists.restart_clock()

    def at_step(
        self, config: Config, now: object, ego: object, reports: object, road: object
    ) -> Inputs | None:
        """The inputs of a step, or `None` if the time is not finite, or out of range."""
        self._queue_roads(road)
        time = number(now)
        if not abs(time) < LATEST_TIME:
            return None
        jumped = self._clock.last_step is not None and not self._clock.continues(time)
        if jumped:
            self._restart_clock()
        inputs = self._take(config, time, jumped, ego, reports)
        self._clock.last_step = time
        return inputs

    def between_steps(
        self, config: Config, now: object, ego: object, reports: object
    ) -> Inputs | None:
        """The inputs between two steps, or `None` before the first or after a jump of the clock."""
        time = number(now)
        if not self._clock.continues(time):
            return None
        return self._take(config, time, False, ego, reports)

    def _take(self, config: Config, now: float, jumped: bool, ego: Any, reports: object) -> Inputs:
        self._clock.last_call = now
        state, problems = _checked_odometry(ego, now, config.safety.odometry_timeout)
        if state is not None:
            self._has_had_odometry = True
        given_lists, others = _lists_and_others(reports)
        accepted = self._refusals.accepted(others, now, config.safety.leader_timeout)
        roads = self._checked_roads(now) if self._has_had_odometry else []
        if state:
            self._lists.prediction.take_odometry(state)
        for road in roads:
            self._lists.prediction.take_road(road)
        lists = self._lists.accepted(config, now, given_lists) if given_lists else ()
        return Inputs(
            time=now,
            elapsed=self._clock.elapsed(now, config.time_step),
            jumped=jumped,
            ego=state,
            # A stale flag must not leave the car with neither the driver nor the controller.
            overridden=state is not None and state.overridden,
            reports=sorted(accepted, key=lambda report: (report.stamp, report.gap)),
            roads=roads,
            problems=problems + self._refusals.problems(now),
            dropped_reports=self._refusals.count,
            lists=lists,
        )

    def _queue_roads(self, roads: object) -> None:
        """Take `None`, a road, or a list of roads."""
        if roads is None:
            return
        for road in roads if isinstance(roads, list | tuple) else [roads]:
            source = road.source if isinstance(road, RoadAhead) else None
            if isinstance(source, str) and len(self._road_sources | {source}) <= MAX_SOURCES:
                self._road_sources.add(source)
                self._waiting_roads[source] = road
            else:
                self._waiting_roads[None] = road

    def _checked_roads(self, now: float) -> list[CheckedRoad]:
        """The roads that were waiting. One that is out of order is left out."""
        waiting = self._waiting_roads
        self._waiting_roads = {}
        roads = []
        reasons = []
        for source, offered in waiting.items():
            try:
                road = _as_road(offered, source)
                stamp = checked_stamp(road.stamp, now, _OLDEST_ROAD)
            except RefusedError as error:
                reasons.append(str(error))
                continue
            if stamp >= self._road_stamps.get(road.source, -math.inf):
                self._road_stamps[road.source] = stamp
                checked, refused_parts = checked_road(road, stamp)
                roads.append(checked)
                reasons += refused_parts
        if reasons:
            self._refusals.refuse(now, f"refused part or all of the road: {reasons[0]}")
        return roads


def _lists_and_others(reports: object) -> tuple[list[ObjectList], list[object]]:
    """Separate the lists of objects from the rest. `reports` is `None`, one, or several."""
    lists: list[ObjectList] = []
    others: list[object] = []
    if reports is None:
        return lists, others
    for report in reports if isinstance(reports, Iterable) else [reports]:
        if isinstance(report, ObjectList):
            lists.append(report)
        else:
            others.append(report)
    return lists, others


def _as_road(offered: object, source: str | None) -> RoadAhead:
    if isinstance(offered, Unreadable):
        raise RefusedError(offered.reason)
    if not isinstance(offered, RoadAhead):
        raise RefusedError("it is not a RoadAhead")
    if source is None:
        raise RefusedError(f"its source is no text, or one of more than {MAX_SOURCES}")
    return offered


def _checked_odometry(
    ego: Any, now: float, timeout: float
) -> tuple[EgoState | None, tuple[str, ...]]:
    """The odometry if it can be used, and the problem if there is one."""
    try:
        state = checked_ego(ego, now, timeout)
    except RefusedError as error:
        return None, (f"no usable odometry: {error}",)
    problems: tuple[str, ...] = ()
    for name, with_part in (("grade_ahead", with_grades), ("charge_limit", with_charge_limit)):
        try:
            state = with_part(state, ego)
        except RefusedError as error:
            problems += (f"ignored {name}: {error}",)
    return state, problems
