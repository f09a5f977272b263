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

#: The most approach lanes that are kept, which bounds the search. Any more count as unplaced.
_MOST_LANES = 96
#: How many messages are remembered, so that a repeated one costs nothing.
_MOST_REPEATS = 16
#: A reference point that moves further, in m, is that of another junction with the same number.
_SAME_JUNCTION = 200.0
#: Lanes within this angle of each other, in rad, run the same way.
_PARALLEL_ANGLE = math.radians(45)
#: Such lanes are of one approach if their stop lines are within this distance, in m.
_SAME_APPROACH = 30.0
#: They are the same lane if they are also within this lateral distance, in m.
_SAME_LANE = 1.5
#: An approach that a new revision lacks keeps its line this long, in s. It may be in a later part.
_OUTDATED_TIME = 30.0

#: The revisions of the parts that one message has of a junction.
_Edition = frozenset[int]


class _StoredLane(NamedTuple):
    """An approach lane, with the edition of the map that it came from."""

    number: int
    edition: _Edition
    lane: Lane
    outwards: complex
    #: When a new revision was first heard.
    outdated: float = math.inf

    def offset(self, other: _StoredLane) -> complex:
        """The other's stop line, in this lane's axes. Infinite if it runs another way."""
        if abs(cmath.phase(other.outwards / self.outwards)) > _PARALLEL_ANGLE:
            return complex(math.inf)
        return (other.lane.points[0] - self.lane.points[0]) / self.outwards

    def has_number_of(self, other: _StoredLane) -> bool:
        return self.number == other.number and cmath.isfinite(self.offset(other))

    def is_beside(self, other: _StoredLane) -> bool:
        return self.has_number_of(other) or abs(self.offset(other)) < _SAME_APPROACH

    def is_redrawn_as(self, other: _StoredLane) -> bool:
        overlaps = self.is_beside(other) and abs(self.offset(other).imag) < _SAME_LANE
        return self.edition != other.edition and (overlaps or self.has_number_of(other))


class JunctionMap:
    """A junction's lanes. Points are from `origin`, the first reference point received."""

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
        self._stored: list[_StoredLane] = []
        self._exits: dict[int, Course] = {}
        self._unplaced: dict[int, tuple[_Edition, tuple[Connection, ...]]] = {}
        self._parts: set[tuple[int, int]] = set()
        self._repeats: list[Layout] = []

    def is_site_of(self, layout: Layout) -> bool:
        """Whether a layout is of this junction, and not of another with its number."""
        return abs(self._shift(layout)) < _SAME_JUNCTION

    def _shift(self, layout: Layout) -> complex:
        """The layout's reference point, from `origin`."""
        position = layout.latitude, layout.longitude
        return 0j if position == self.origin else Plane(*self.origin).point(*position)

    def receive(self, layout: Layout, now: float) -> None:
        """Merge a part or a new revision into the map."""
        lasting = [one for one in self._stored if now - one.outdated < _OUTDATED_TIME]
        if layout in self._repeats and len(lasting) == len(self._stored):
            return
        edition = layout.issued_with | {layout.revision}
        shift = self._shift(layout)
        received = _shifted_lanes(layout, edition, shift)
        for number, points in layout.exits.items():
            self._exits[number] = tuple(one + shift for one in points)
        kept, replaced = _renewed(lasting, received[:_MOST_LANES], now)
        if replaced or len(kept) < len(self._stored):
            self._repeats = []
        if replaced:
            # The other parts must be heard again, since they may have changed too.
            self._parts = set()
        self._repeats = [*self._repeats, layout][-_MOST_REPEATS:]
        stored = received + kept
        self._stored = stored[:_MOST_LANES]
        self._update_unplaced(layout, edition, replaced, surplus=stored[_MOST_LANES:])
        self.radius = max(self.radius, layout.radius + abs(shift))
        self._parts.add(layout.part)
        self._join(parts=layout.part[1])

    def _update_unplaced(
        self, layout: Layout, edition: _Edition, replaced: set[_Edition], surplus: list[_StoredLane]
    ) -> None:
        self._unplaced = {
            number: (old, ways)
            for number, (old, ways) in self._unplaced.items()
            if old not in replaced and number not in layout.approaches
        }
        self._unplaced |= {number: (edition, ways) for number, ways in layout.unplaced.items()}
        for one in surplus:
            self._unplaced[one.number] = one.edition, one.lane.connections

    def _join(self, parts: int) -> None:
        """Derive the public attributes from all that is stored."""
        self.approaches = [with_turns(one.lane, self._exits) for one in self._stored]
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
        return any(abs(cmath.phase(one.outwards / arm)) < _PARALLEL_ANGLE for one in self._stored)


def _shifted_lanes(layout: Layout, edition: _Edition, shift: complex) -> list[_StoredLane]:
    lanes = []
    for number, lane in layout.approaches.items():
        points = tuple(one + shift for one in lane.points)
        moved = dataclasses.replace(lane, points=points)
        lanes.append(_StoredLane(number, edition, moved, outwards(points)))
    return lanes


def _renewed(
    stored: list[_StoredLane], received: list[_StoredLane], now: float
) -> tuple[list[_StoredLane], set[_Edition]]:
    """The lanes that stay beside the `received` ones, and the editions that those replace."""
    replaced = {old.edition for old in stored if any(map(old.is_redrawn_as, received))}
    kept = []
    for old in stored:
        if old.edition not in replaced:
            if not any(map(old.has_number_of, received)):
                kept.append(old)
        elif not any(map(old.is_beside, received)):
            # The new revision may have given the numbers of its groups to others.
            ways = tuple(way._replace(group=None) for way in old.lane.connections)
            lane = dataclasses.replace(old.lane, connections=ways)
            kept.append(old._replace(lane=lane, outdated=min(old.outdated, now)))
    return kept, replaced
