"""Joins the roads of several sources, such as a map and a radio, so that the strictest holds.

The stop lines are the guard's, so that a plan never counts on passing one that holds the car.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard import stop_lines
from eacc_core.guard.guard import Guard
from eacc_core.inputs.road_checks import CheckedRoad
from eacc_core.perception.road.memory import RoadMemory
from eacc_core.perception.road.view import Line, Profile, Road
from eacc_core.road import Phase

#: A green that outlives an announced end by this long, in s, is being extended: its times go.
_OUTLIVED = 2.0
#: The car rests far enough from a line to allow for this much of the odometer's drift, in m.
_TOLERATED_DRIFT = 0.35


class _Note(NamedTuple):
    key: int
    #: The soonest that the line's present green was ever said to end.
    promised: float
    #: The last phases that could be read, and their stamp on the guard's clock.
    phases: tuple[Phase, ...] = ()
    stamp: float = -math.inf


class RoadSources:
    def __init__(self) -> None:
        self._memories: dict[str, RoadMemory] = {}
        self._keys = itertools.count()
        self._notes: dict[stop_lines.Line, _Note] = {}

    def restart(self, travelled: float) -> None:
        self._notes = {}
        for memory in self._memories.values():
            memory.restart(travelled)

    def take(self, road: CheckedRoad, origin: float) -> None:
        if road.source not in self._memories:
            self._memories[road.source] = RoadMemory()
        self._memories[road.source].take(road, origin)

    def look(self, now: float, position: float, config: Config, guard: Guard) -> Road | None:
        """`None` until a road has been given."""
        roads = {name: one.look(now, position, config) for name, one in self._memories.items()}
        if not roads:
            return None
        coloured = [line for line in guard.lines.ahead if line.phases and line.has_colour]
        return Road(
            speed_limits=functools.reduce(
                Profile.lower, (one.speed_limits for one in roads.values())
            ),
            curve_speeds=functools.reduce(
                Profile.lower, (one.curve_speeds for one in roads.values())
            ),
            grades=next((one.grades for one in roads.values() if one.grades), None),
            lines=self._lines(config, guard),
            usual_age=max((roads[line.source].usual_age for line in coloured), default=0.0),
        )

    def _lines(self, config: Config, guard: Guard) -> tuple[Line, ...]:
        before, self._notes = self._notes, {}
        for line in guard.lines.ahead:
            note = before.get(line) or _Note(next(self._keys), math.inf)
            self._notes[line] = note if line.colour == "unknown" else _read(note, line, guard)
        return tuple(_view(config, guard, line, note) for line, note in self._notes.items())


def _read(note: _Note, line: stop_lines.Line, guard: Guard) -> _Note:
    phases, promised = tuple(line.phases), math.inf
    if phases and phases[0].colour == "green":
        promised = min(note.promised, phases[0].likely_end)
        if line.stamp - guard.clock_offset > promised + _OUTLIVED:
            phases = (Phase("green"),)
    return _Note(note.key, promised, phases, line.stamp)


def _view(config: Config, guard: Guard, line: stop_lines.Line, note: _Note) -> Line:
    """An unreadable frame is like a lost one: the last colour stands until it is stale."""
    colour, phases, unread = line.colour, note.phases, 0.0
    if colour == "unknown":
        if phases and guard.now - note.stamp <= config.safety.signal_timeout:
            colour, unread = phases[0].colour, line.stamp - note.stamp
        else:
            phases = tuple(line.phases)
    odometer = guard.motion.odometer
    distance = line.position - odometer.measured
    if line.holds:
        distance = min(distance, line.least_distance(odometer) + _TOLERATED_DRIFT)
    return Line(
        key=note.key,
        name=line.name,
        distance=distance,
        colour=colour,
        phases=phases,
        green_at=line.green_at - guard.clock_offset,
        holds=line.holds,
        left_out=line.left_out,
        goes_on=line.goes_on,
        unread=unread,
    )
