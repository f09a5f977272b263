"""Joins the roads of several sources, such as a map and a radio, so that the strictest holds."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from eacc_core.config import Config
from eacc_core.perception.road_memory import RoadMemory
from eacc_core.perception.road_view import Line, Profile, Road
from eacc_core.perception.validation import Unreadable
from eacc_core.road import RoadAhead

MAX_SOURCES = 8
#: Two sources' signals within this many metres are taken for one.
_SAME_SIGNAL = 15.0
_NO_COLOUR = ("unknown", "stale")


class RoadSources:
    def __init__(self) -> None:
        self._memories: dict[str, RoadMemory] = {}
        self._keys = itertools.count()
        #: What waits for odometry to place it by: each source's newest road, and any non-road.
        self._news: dict[str | None, object] = {}
        #: For each signal with no colour, where on the odometer another source has it.
        self._stand_ins: dict[int, float] = {}

    def restart(self, travelled: float) -> None:
        self._stand_ins = {}
        for memory in self._memories.values():
            memory.restart(travelled)

    def offer(self, roads: object) -> None:
        """Take `None`, a road, or a list of roads."""
        listed = roads if isinstance(roads, list | tuple) else () if roads is None else [roads]
        for road in listed:
            name = road.source if isinstance(road, RoadAhead) else None
            known = {*self._memories, *self._news} - {None}
            fits = isinstance(name, str) and (name in known or len(known) < MAX_SOURCES)
            self._news[name if fits else None] = road

    def place(self, now: float, odometer: Callable[[float], float]) -> list[str]:
        """Place what was offered. Return the reasons for whatever was refused."""
        news, self._news, reasons = self._news, {}, []
        for name, road in news.items():
            if not isinstance(road, RoadAhead):
                reasons.append(
                    road.reason if isinstance(road, Unreadable) else "it is not a RoadAhead"
                )
            elif name is None:
                reasons.append(f"its source is no text, or one of more than {MAX_SOURCES}")
            else:
                if name not in self._memories:
                    self._memories[name] = RoadMemory(self._keys)
                reasons += self._memories[name].take(road, now, odometer)
        return reasons

    def look(self, now: float, position: float, config: Config) -> Road | None:
        seen = (memory.look(now, position, config) for memory in self._memories.values())
        roads = [road for road in seen if road]
        if len(roads) < 2:
            return roads[0] if roads else None
        lines = sorted(self._lines(roads, position), key=lambda line: line.distance)
        coloured = (
            road
            for road in roads
            if any(line.phases and line.colour not in _NO_COLOUR for line in road.lines)
        )
        return Road(
            speed_limits=functools.reduce(_lower, (road.speed_limits for road in roads)),
            curve_speeds=functools.reduce(_lower, (road.curve_speeds for road in roads)),
            grades=next((road.grades for road in roads if road.grades), None),
            lines=tuple(lines),
            usual_age=max((road.usual_age for road in coloured), default=0.0),
        )

    def _lines(self, roads: list[Road], position: float) -> Iterator[Line]:
        """All of them, but for a signal with no colour that another source knows better."""
        before, self._stand_ins = self._stand_ins, {}
        for road in roads:
            others = [one for other in roads if other is not road for one in other.lines]
            for line in road.lines:
                better = [one for one in others if _stands_in(one, line)]
                if better:
                    self._stand_ins[line.key] = position + better[0].distance
                elif before.get(line.key, math.inf) < position:
                    # The car has crossed its other self, so it must not spring up just beyond.
                    self._stand_ins[line.key] = before[line.key]
                else:
                    yield line


def _stands_in(other: Line, line: Line) -> bool:
    if line.colour not in _NO_COLOUR or not other.phases:
        return False
    better = other.colour not in _NO_COLOUR or other.green_at > line.green_at
    return better and abs(other.distance - line.distance) < _SAME_SIGNAL


def _lower(one: Profile, other: Profile) -> Profile:
    starts = np.union1d(one.starts, other.starts)
    return Profile(starts, np.minimum(one.at(starts), other.at(starts)))
