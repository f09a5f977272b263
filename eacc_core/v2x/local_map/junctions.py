"""The junctions whose maps and signals are received, as a `RoadAhead`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from eacc_core.inputs.road_checks import MAX_LINES, UNKNOWN
from eacc_core.road import RoadAhead, StopLine
from eacc_core.settings import SafetySettings
from eacc_core.v2x.contents import ALWAYS_GREEN, JunctionId, Layout, Signals
from eacc_core.v2x.local_map.approach import PASSED, Approach, approaches
from eacc_core.v2x.local_map.junction_map import JunctionMap
from eacc_core.v2x.local_map.own_path import OwnPath, OwnState
from eacc_core.v2x.local_map.signal_groups import SignalGroups
from eacc_core.v2x.plane import Plane

#: The `source` of the road.
SOURCE = "v2x"
#: The most junctions that are kept, which bounds the memory that a flood takes.
_MOST_JUNCTIONS = 64
#: How many of the nearest junctions are searched, which bounds the time.
_SEARCHED = 8
#: Junctions count up to this distance, in m.
_RANGE = 1500.0
#: A junction's reference point lies within this distance of its stop lines, in m.
_EXTENT = 200.0
#: A line that stops matching is kept for this much travel, in m, so that noise releases no car.
_COASTING_DISTANCE = 15.0
#: A junction's speed limit holds for this far past its line, in m.
_LIMIT_REACH = 500.0
#: A line within this distance, in m, may call for a stop, so the road takes its signals' stamp.
_STOPPING_RANGE = 250.0


class _Line(NamedTuple):
    """A stop line, as it was found when the car had `travelled` this far, in m."""

    junction: JunctionId
    approach: Approach
    travelled: float

    def distance(self, own: OwnState) -> float:
        return self.approach.distance - (own.travelled - self.travelled)


class Junctions:
    """Keeps each junction's map and signals, and finds the stop lines ahead of the car."""

    def __init__(self, antenna_to_bumper: float, safety: SafetySettings) -> None:
        self._antenna_to_bumper = antenna_to_bumper
        self._safety = safety
        self._layouts: dict[JunctionId, JunctionMap] = {}
        self._positions: dict[JunctionId, tuple[Plane, complex]] = {}
        self._signals: dict[JunctionId, SignalGroups] = {}
        self._lines: list[_Line] = []
        self._stamp = -math.inf
        self.problems: list[str] = []

    def receive_signals(self, signals: Signals, arrived: float) -> None:
        name = signals.junction
        # Inserting it again keeps the junctions in the order in which they were last heard.
        groups = self._signals.pop(name, SignalGroups())
        self._signals[name] = groups
        groups.receive(signals, arrived)
        if len(self._signals) > _MOST_JUNCTIONS:
            del self._signals[next(iter(self._signals))]

    def receive_layout(self, layout: Layout, arrived: float) -> None:
        name = layout.junction
        known = self._layouts.pop(name, None)
        if known is None or not known.is_site_of(layout):
            known = JunctionMap(layout.latitude, layout.longitude)
            self._positions.pop(name, None)
        known.receive(layout, arrived)
        self._layouts[name] = known
        if len(self._layouts) > _MOST_JUNCTIONS:
            ahead = {line.junction for line in self._lines}
            oldest = min(self._layouts, key=lambda other: other in ahead)
            del self._layouts[oldest]
            self._positions.pop(oldest, None)

    def road(self, now: float, path: OwnPath, turn: str, next_turn: str) -> RoadAhead | None:
        """The road ahead.

        It is `None` if the car has lost its position before a stop line. The controller then
        carries the last road on by its odometry.
        """
        own = path.at(now)
        self.problems = self._unmapped(now)
        if own is None or path.plane is None or path.is_adrift(now):
            return None if self._lines else RoadAhead(now, source=SOURCE)
        self._find_lines(own, path.plane, turn, next_turn)
        lines = [one for one in self._lines if one.distance(own) > -PASSED]
        stamps = [
            signals.stamp
            for line in lines
            if line.distance(own) < _STOPPING_RANGE and (signals := self._fresh(line.junction, now))
        ]
        self._stamp = max(min(stamps, default=now), self._stamp)
        own_at_stamp = path.at(self._stamp) or own
        stop_lines = [self._stop_line(line, own_at_stamp, now, line is lines[0]) for line in lines]
        return RoadAhead(
            self._stamp, self._limits(own_at_stamp), stop_lines=stop_lines, source=SOURCE
        )

    def _fresh(self, name: JunctionId, now: float) -> SignalGroups | None:
        """A junction's signals, unless they have timed out."""
        alike = (one for other, one in self._signals.items() if name.is_like(other))
        signals = self._signals.get(name) or next(alike, None)
        return signals if signals and now - signals.stamp <= self._safety.signal_timeout else None

    def _unmapped(self, now: float) -> list[str]:
        """The problem of the first junction that sends signals but no map, if any does."""
        heard = (name for name in self._signals if self._fresh(name, now))
        lone = next((name for name in heard if not any(map(name.is_like, self._layouts))), None)
        return [f"junction {lone.number} sends signals but no map"] if lone else []

    def _nearby(self, own: OwnState, plane: Plane) -> Iterator[tuple[JunctionId, OwnState]]:
        """The nearest junctions that are not behind, each with the car as seen from it."""
        offsets = {}
        for name, layout in self._layouts.items():
            if name not in self._positions or self._positions[name][0] is not plane:
                self._positions[name] = plane, plane.point(*layout.origin)
            offset = self._positions[name][1] - own.position
            is_behind = own.facing and (offset / own.facing).real < -_EXTENT
            if abs(offset) < _RANGE and not is_behind:
                offsets[name] = offset
        for name in sorted(offsets, key=lambda name: abs(offsets[name]))[:_SEARCHED]:
            yield name, own._replace(position=-offsets[name])

    def _find_lines(self, own: OwnState, plane: Plane, turn: str, next_turn: str) -> None:
        ahead = (line for line in self._lines if line.distance(own) > -PASSED)
        coming = next((line.junction for line in ahead), None)
        found = [
            _Line(name, one, own.travelled)
            for name, seen in self._nearby(own, plane)
            for one in approaches(self._layouts[name], seen, next_turn if name == coming else turn)
        ]
        names = {line.junction for line in found}
        kept = [line for line in self._lines if line.junction not in names and _lasts(line, own)]
        lines = sorted(found + kept, key=lambda line: line.distance(own))
        passed = len([line for line in lines if line.distance(own) <= -PASSED])
        self._lines = lines[max(passed - _SEARCHED, 0) : passed + MAX_LINES]

    def _stop_line(self, line: _Line, own: OwnState, now: float, is_nearest: bool) -> StopLine:
        name, groups = line.junction, line.approach.groups
        signals = self._fresh(name, now)
        phases = UNKNOWN
        if signals or groups == {ALWAYS_GREEN}:
            lanes = self._layouts[name].approaches if name in self._layouts else []
            car_groups = {way.group for lane in lanes for way in lane.connections if way.group}
            phases = (signals or SignalGroups()).phases(
                groups, car_groups, self._safety.yellow_time
            )
        if is_nearest:
            colours = signals.colours(groups) if signals else set()
            self.problems += _problems(name.number, line.approach, colours, phases[0].colour)
        return StopLine(
            line.distance(own) - self._antenna_to_bumper, f"junction {name.number}", phases
        )

    def _limits(self, own: OwnState) -> list[tuple[float, float]]:
        """The speed limits. Each holds from its lane's start to the next, or its reach's end."""
        limits: list[tuple[float, float]] = []
        for line in self._lines:
            approach = line.approach
            distance = line.distance(own) - self._antenna_to_bumper
            if math.isfinite(approach.speed_limit):
                start = distance - approach.distance + approach.mapped_from
                limits = [pair for pair in limits if pair[0] < start]
                limits += [(start, approach.speed_limit), (distance + _LIMIT_REACH, math.inf)]
        return limits


def _problems(number: int, approach: Approach, colours: set[str], shown: str) -> Iterator[str]:
    """Why the colour shown may not be the car's own. `colours` are of its possible groups."""
    if approach.doubt:
        yield f"junction {number}: {approach.doubt}"
    if len(colours) > 1:
        advice = "give the turn" if approach.turn == "any" else "the lane is not certain"
        yield f"the groups of junction {number} differ; {advice}"
    if "unknown" in colours:
        yield f"junction {number}: a signal is dark, flashing or not reported"
    elif shown == "unknown" and not colours and not approach.doubt:
        yield f"junction {number} sends no signals"


def _lasts(line: _Line, own: OwnState) -> bool:
    """Whether to keep a line that was not found again. A passed one stays for its speed limit."""
    if line.approach.distance < _COASTING_DISTANCE and math.isfinite(line.approach.speed_limit):
        return line.distance(own) > -_LIMIT_REACH
    return abs(own.travelled - line.travelled) < _COASTING_DISTANCE
