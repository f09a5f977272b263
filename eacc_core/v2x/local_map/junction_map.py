"""One junction's map, joined from the parts and the revisions that are heard.

The revision does not tell a part from a new map, since real parts differ in theirs. The lanes do:
a map is new if it draws a known lane again under another revision.
"""

from __future__ import annotations

import cmath
import dataclasses
import math
from typing import NamedTuple

from eacc_core.v2x.contents import Connection, Course, Lane, Layout
from eacc_core.v2x.local_map.turns import from_nearer_end, outwards, with_turns
from eacc_core.v2x.plane import Plane

#: So many approaches are kept, which bounds the time to search them. More count as not placed.
_MOST_LANES = 96
#: So many messages are remembered, so that a repeat costs nothing.
_MOST_REPEATS = 16
#: A reference point that moves further, in m, is that of another junction with the same number.
_SAME_JUNCTION = 200.0
#: Lanes within this angle of each other, in rad, run the same way.
_SAME_WAY = math.radians(45)
#: They are of one approach if their lines are within this distance, in m,
_SAME_APPROACH = 30.0
#: and are the same lane if they are also within this of each other sideways, in m.
_SAME_LANE = 1.5
#: An approach that a new revision lacks keeps its line this long, in s. It may be in a later part.
_OUTDATED_TIME = 30.0

#: The revisions of the parts that one message has of a junction.
_Edition = frozenset[int]


class _Held(NamedTuple):
    number: int
    edition: _Edition
    lane: Lane
    outwards: complex
    #: When a new revision was first heard.
    outdated: float = math.inf

    def offset(self, other: _Held) -> complex:
        """Of the other's line, along this lane and beside it. Infinite if it runs another way."""
        if abs(cmath.phase(other.outwards / self.outwards)) > _SAME_WAY:
            return complex(math.inf)
        return (other.lane.points[0] - self.lane.points[0]) / self.outwards

    def has_number_of(self, other: _Held) -> bool:
        return self.number == other.number and cmath.isfinite(self.offset(other))

    def is_beside(self, other: _Held) -> bool:
        return self.has_number_of(other) or abs(self.offset(other)) < _SAME_APPROACH

    def is_redrawn_as(self, other: _Held) -> bool:
        overlaps = self.is_beside(other) and abs(self.offset(other).imag) < _SAME_LANE
        return self.edition != other.edition and (overlaps or self.has_number_of(other))


class JunctionMap:
    """Its points are measured from `origin`, the reference point that was heard first."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self.origin = latitude, longitude
        self.approaches: list[Lane] = []
        #: The exits of arms that have no approach, each as an approach with no group.
        self.bare_arms: list[Lane] = []
        #: The connections of approaches that could be anywhere.
        self.unplaced: list[Connection] = []
        #: Whether an approach is known to be missing.
        self.has_gaps = True
        #: How far the furthest lane starts from `origin`, in m.
        self.radius = 0.0
        self._held: list[_Held] = []
        self._exits: dict[int, Course] = {}
        self._unplaced: dict[int, tuple[_Edition, tuple[Connection, ...]]] = {}
        self._parts: set[tuple[int, int]] = set()
        self._repeats: list[Layout] = []

    def is_site_of(self, layout: Layout) -> bool:
        return abs(self._shift(layout)) < _SAME_JUNCTION

    def _shift(self, layout: Layout) -> complex:
        place = layout.latitude, layout.longitude
        return 0j if place == self.origin else Plane(*self.origin).point(*place)

    def hear(self, layout: Layout, now: float) -> None:
        lasting = [one for one in self._held if now - one.outdated < _OUTDATED_TIME]
        if layout in self._repeats and len(lasting) == len(self._held):
            return
        edition, shift = layout.issued_with | {layout.revision}, self._shift(layout)
        news = []
        for number, lane in layout.approaches.items():
            points = tuple(one + shift for one in lane.points)
            moved = dataclasses.replace(lane, points=points)
            news.append(_Held(number, edition, moved, outwards(points)))
        for number, points in layout.exits.items():
            self._exits[number] = tuple(one + shift for one in points)
        kept, replaced = _renewed(lasting, news[:_MOST_LANES], now)
        if replaced or len(kept) < len(self._held):
            self._repeats = []
        self._repeats = [*self._repeats, layout][-_MOST_REPEATS:]
        held = news + kept
        self._held = held[:_MOST_LANES]
        self._unplaced = {
            number: (old, ways)
            for number, (old, ways) in self._unplaced.items()
            if old not in replaced and number not in layout.approaches
        }
        self._unplaced |= {number: (edition, ways) for number, ways in layout.unplaced.items()}
        for one in held[_MOST_LANES:]:
            self._unplaced[one.number] = one.edition, one.lane.connections
        self.radius = max(self.radius, layout.radius + abs(shift))
        self._parts.add(layout.part)
        self._join(parts=layout.part[1])

    def _join(self, parts: int) -> None:
        self.approaches = [with_turns(one.lane, self._exits) for one in self._held]
        exits = [from_nearer_end(points, 0j) for points in self._exits.values()]
        self.bare_arms = [
            Lane(points, 0.0, (Connection(None, frozenset()),))
            for points in exits[:_MOST_LANES]
            if not self._has_approach(outwards(points))
        ]
        self.unplaced = [way for _, ways in self._unplaced.values() for way in ways]
        lacks_part = any((part + 1, parts) not in self._parts for part in range(parts))
        self.has_gaps = lacks_part or bool(self.unplaced) or not self.approaches
        lines = (abs(lane.points[0]) for lane in self.approaches)
        self.radius = min(max([self.radius, *lines]), _SAME_JUNCTION)

    def _has_approach(self, arm: complex) -> bool:
        return any(abs(cmath.phase(one.outwards / arm)) < _SAME_WAY for one in self._held)


def _renewed(held: list[_Held], news: list[_Held], now: float) -> tuple[list[_Held], set[_Edition]]:
    """The lanes that stay beside `news`, and the editions that it replaces."""
    replaced = {old.edition for old in held if any(map(old.is_redrawn_as, news))}
    kept = []
    for old in held:
        if old.edition not in replaced:
            if not any(map(old.has_number_of, news)):
                kept.append(old)
        elif not any(map(old.is_beside, news)):
            # The new revision may have given the numbers of its groups to others.
            ways = tuple(way._replace(group=None) for way in old.lane.connections)
            lane = dataclasses.replace(old.lane, connections=ways)
            kept.append(old._replace(lane=lane, outdated=min(old.outdated, now)))
    return kept, replaced
