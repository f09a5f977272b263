"""The junctions on the air, as a `RoadAhead`."""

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
from eacc_core.v2x.local_map.own_path import Own, OwnPath
from eacc_core.v2x.local_map.signal_groups import SignalGroups
from eacc_core.v2x.plane import Plane

SOURCE = "v2x"
#: So many junctions are kept, which bounds the memory that a flood takes.
_MOST = 64
#: The nearest so many are searched, which bounds the time.
_SEARCHED = 8
#: In m: junctions count this far ahead, and their reference point lies within this of their lines.
_RANGE, _EXTENT = 1500.0, 200.0
#: A line that no longer fits is kept for this much travel, in m, so that noise releases no car.
_KEPT = 15.0
#: A junction's speed limit holds for this far past its line, in m.
_LIMIT_REACH = 500.0
#: The colours of lines within this distance, in m, may call for a stop, so the road has their age.
_STOPPING = 250.0


class _Line(NamedTuple):
    """An approach that the car had found when it had `travelled` this far."""

    junction: JunctionId
    approach: Approach
    travelled: float

    def distance(self, own: Own) -> float:
        return self.approach.distance - (own.travelled - self.travelled)


class Junctions:
    """`reach` runs from the antenna to the front bumper."""

    def __init__(self, reach: float, safety: SafetySettings) -> None:
        self._reach, self._safety = reach, safety
        self._layouts: dict[JunctionId, JunctionMap] = {}
        self._places: dict[JunctionId, tuple[Plane, complex]] = {}
        self._signals: dict[JunctionId, SignalGroups] = {}
        self._lines: list[_Line] = []
        self._stamp = -math.inf
        self.problems: list[str] = []

    def hear_signals(self, signals: Signals, arrived: float) -> None:
        name = signals.junction
        groups = self._signals[name] = self._signals.pop(name, SignalGroups())
        groups.hear(signals, arrived)
        if len(self._signals) > _MOST:
            del self._signals[next(iter(self._signals))]

    def hear_layout(self, layout: Layout, arrived: float) -> None:
        name = layout.junction
        known = self._layouts.pop(name, None)
        if known is None or not known.is_site_of(layout):
            known = JunctionMap(layout.latitude, layout.longitude)
            self._places.pop(name, None)
        known.hear(layout, arrived)
        self._layouts[name] = known
        if len(self._layouts) > _MOST:
            ahead = {line.junction for line in self._lines}
            oldest = min(self._layouts, key=lambda other: other in ahead)
            del self._layouts[oldest]
            self._places.pop(oldest, None)

    def road(self, now: float, path: OwnPath, turn: str, next_turn: str) -> RoadAhead | None:
        """`None` if the car has lost its place before a line: the controller carries that on."""
        own, self.problems = path.at(now), self._unmapped(now)
        if own is None or path.plane is None or path.is_adrift(now):
            return None if self._lines else RoadAhead(now, source=SOURCE)
        self._find_lines(own, path.plane, turn, next_turn)
        lines = [one for one in self._lines if one.distance(own) > -PASSED]
        stamps = [
            signals.stamp
            for line in lines
            if line.distance(own) < _STOPPING and (signals := self._fresh(line.junction, now))
        ]
        self._stamp = max(min(stamps, default=now), self._stamp)
        then = path.at(self._stamp) or own
        stop_lines = [self._stop_line(line, then, now, line is lines[0]) for line in lines]
        return RoadAhead(self._stamp, self._limits(then), stop_lines=stop_lines, source=SOURCE)

    def _fresh(self, name: JunctionId, now: float) -> SignalGroups | None:
        alike = (one for other, one in self._signals.items() if name.is_like(other))
        signals = self._signals.get(name) or next(alike, None)
        return signals if signals and now - signals.stamp <= self._safety.signal_timeout else None

    def _unmapped(self, now: float) -> list[str]:
        heard = (name for name in self._signals if self._fresh(name, now))
        lone = next((name for name in heard if not any(map(name.is_like, self._layouts))), None)
        return [f"junction {lone.number} sends signals but no map"] if lone else []

    def _nearby(self, own: Own, plane: Plane) -> Iterator[tuple[JunctionId, Own]]:
        """The nearest junctions that are not behind, each with the car as seen from it."""
        offsets = {}
        for name, layout in self._layouts.items():
            if name not in self._places or self._places[name][0] is not plane:
                self._places[name] = plane, plane.point(*layout.origin)
            offset = self._places[name][1] - own.place
            if abs(offset) < _RANGE and not (own.facing and (offset / own.facing).real < -_EXTENT):
                offsets[name] = offset
        for name in sorted(offsets, key=lambda name: abs(offsets[name]))[:_SEARCHED]:
            yield name, own._replace(place=-offsets[name])

    def _find_lines(self, own: Own, plane: Plane, turn: str, next_turn: str) -> None:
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
        passed = sum(line.distance(own) <= -PASSED for line in lines)
        self._lines = lines[max(passed - _SEARCHED, 0) : passed + MAX_LINES]

    def _stop_line(self, line: _Line, own: Own, now: float, first: bool) -> StopLine:
        name, groups = line.junction, line.approach.groups
        signals, phases = self._fresh(name, now), UNKNOWN
        if signals or groups == {ALWAYS_GREEN}:
            lanes = self._layouts[name].approaches if name in self._layouts else []
            cars = {way.group for lane in lanes for way in lane.connections if way.group}
            phases = (signals or SignalGroups()).phases(groups, cars, self._safety.yellow_time)
        if first:
            colours = signals.colours(groups) if signals else set()
            self.problems += _problems(name.number, line.approach, colours, phases[0].colour)
        return StopLine(line.distance(own) - self._reach, f"junction {name.number}", phases)

    def _limits(self, own: Own) -> list[tuple[float, float]]:
        """Each holds from where its lane is mapped, until the next or the end of its reach."""
        limits: list[tuple[float, float]] = []
        for line in self._lines:
            distance, approach = line.distance(own) - self._reach, line.approach
            if math.isfinite(approach.speed_limit):
                start = distance - approach.distance + approach.mapped_from
                limits = [pair for pair in limits if pair[0] < start]
                limits += [(start, approach.speed_limit), (distance + _LIMIT_REACH, math.inf)]
        return limits


def _problems(number: int, approach: Approach, colours: set[str], shown: str) -> Iterator[str]:
    """Why the car may not be shown its own colour. `colours` are those of its possible groups."""
    if approach.doubt:
        yield f"junction {number}: {approach.doubt}"
    if len(colours) > 1:
        advice = "give the turn" if approach.turn == "any" else "the lane is not certain"
        yield f"the groups of junction {number} differ; {advice}"
    if "unknown" in colours:
        yield f"junction {number}: a signal is dark, flashing or not reported"
    elif shown == "unknown" and not colours and not approach.doubt:
        yield f"junction {number} sends no signals"


def _lasts(line: _Line, own: Own) -> bool:
    """A line that was passed lasts for its speed limit."""
    if line.approach.distance < _KEPT and math.isfinite(line.approach.speed_limit):
        return line.distance(own) > -_LIMIT_REACH
    return abs(own.travelled - line.travelled) < _KEPT
