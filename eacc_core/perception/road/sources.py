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

#: A green that outlasts its announced end by this, in s, is being extended. Its times are ignored.
_GREEN_OVERRUN = 2.0
#: The car rests far enough from a line to allow for this much of the odometer's drift, in m.
_TOLERATED_DRIFT = 0.35


class _Note(NamedTuple):
    """What perception remembers of one of the guard's stop lines."""

    key: int
    #: The soonest that the line's present green was ever said to end.
    announced_end: float
    #: The last phases that could be read, and their stamp on the guard's clock.
    phases: tuple[Phase, ...] = ()
    stamp: float = -math.inf


class RoadSources:
    """Keeps a `RoadMemory` for each source, and gives the one road of the scene."""

    def __init__(self) -> None:
        self._memories: dict[str, RoadMemory] = {}
        self._keys = itertools.count()
        self._notes: dict[stop_lines.Line, _Note] = {}

    def restart(self, travelled: float) -> None:
        """The clock and the odometer start afresh, `travelled` metres after the last `view`."""
        self._notes = {}
        for memory in self._memories.values():
            memory.restart(travelled)

    def take(self, road: CheckedRoad, origin: float) -> None:
        """Take a road. `origin` is the odometer's reading at its stamp, in m."""
        if road.source not in self._memories:
            self._memories[road.source] = RoadMemory()
        self._memories[road.source].take(road, origin)

    def view(self, now: float, position: float, config: Config, guard: Guard) -> Road | None:
        """The road for a car whose odometer reads `position`, or `None` until one is given."""
        roads = {name: one.view(now, position, config) for name, one in self._memories.items()}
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
        before = self._notes
        self._notes = {}
        for line in guard.lines.ahead:
            note = before.get(line) or _Note(next(self._keys), math.inf)
            self._notes[line] = note if line.colour == "unknown" else _updated(note, line, guard)
        return tuple(_line(config, guard, line, note) for line, note in self._notes.items())


def _updated(note: _Note, line: stop_lines.Line, guard: Guard) -> _Note:
    phases = tuple(line.phases)
    announced_end = math.inf
    if phases and phases[0].colour == "green":
        announced_end = min(note.announced_end, phases[0].likely_end)
        if line.stamp - guard.clock_offset > announced_end + _GREEN_OVERRUN:
            phases = (Phase("green"),)
    return _Note(note.key, announced_end, phases, line.stamp)


def _shown(
    config: Config, guard: Guard, line: stop_lines.Line, note: _Note
) -> tuple[str, tuple[Phase, ...], float]:
    """The colour and the phases to show, and the seconds for which they have been unreadable.

    An unreadable message counts as a lost one: the last colour holds until it is stale.
    """
    if line.colour != "unknown":
        return line.colour, note.phases, 0.0
    if note.phases and guard.now - note.stamp <= config.safety.signal_timeout:
        return note.phases[0].colour, note.phases, line.stamp - note.stamp
    return line.colour, tuple(line.phases), 0.0


def _line(config: Config, guard: Guard, line: stop_lines.Line, note: _Note) -> Line:
    """The guard's `line`, as a scene holds it."""
    colour, phases, unread = _shown(config, guard, line, note)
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
