"""Finds the stop lines of a junction that the car is heading for, and their signal groups."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from eacc_core.v2x.contents import UNKNOWN_GROUP, Connection, Lane
from eacc_core.v2x.local_map.junction_map import JunctionMap
from eacc_core.v2x.local_map.own_path import OwnState
from eacc_core.v2x.plane import Offset, along_arc, project_onto

#: A lane ahead runs within this angle of the car's heading, in rad.
_MAX_ANGLE = math.radians(45)
#: It lies within this lateral distance, in m, or within three standard deviations of the fix.
_LATERAL_GATE = 6.0
#: Before the mapped part of a lane, the gate widens by this share of the distance to it.
_WIDENING = 0.012
#: That share grows by this much for each radian that the road must turn.
_WIDENING_IN_BENDS = 0.15
#: The widest that the gate becomes, in m.
_WIDEST_GATE = 25.0
#: While the car's heading is unknown, a lane is taken to run straight on for this far, in m.
_REACH_WITHOUT_HEADING = 100.0
#: Its gate is then its own width, except within this distance of the stop line, in m.
_AT_THE_LINE = 15.0
#: A stop line counts until the antenna is this far past it, in m.
PASSED = 5.0
#: A lane still counts as the car's own for this far past its stop line, in m.
_CROSSING_LENGTH = 30.0
#: A lane that is mapped from this far before another's line, in m, lies beside it, and not beyond.
_OVERLAP = 5.0
#: The other lanes of an approach lie up to this much outside the gate, in m.
_APPROACH_WIDTH = 8.0
#: A line that has to be guessed lies this far before the furthest that is known, in m.
_GUESS_MARGIN = 5.0
#: It lies at least this far before the reference point, in m, as the lines of a wide junction do.
_LEAST_RADIUS = 30.0
#: The doubt about a junction whose map has gaps.
_UNREAD = "its map is incomplete, or has a lane that cannot be read"


class Approach(NamedTuple):
    """A stop line ahead. Distances are in m from the antenna: to it, and to its lane's start."""

    distance: float
    mapped_from: float
    #: The groups that may apply. `UNKNOWN_GROUP` stands for a movement that has none.
    groups: frozenset[int]
    speed_limit: float
    #: The turn that the groups were chosen for.
    turn: str = "any"
    #: Why `UNKNOWN_GROUP` is among them, if it is.
    doubt: str = ""


class _Fit(NamedTuple):
    """A lane that the car may be heading for, with its distances as in `Approach`."""

    distance: float
    mapped_from: float
    lateral: float
    lane: Lane
    #: False for a lane that counts only as the neighbour of one that the car heads for.
    is_ahead: bool


def approaches(junction: JunctionMap, own: OwnState, turn: str) -> list[Approach]:
    """The junction's stop lines ahead, nearest first. `own.position` is from the junction."""
    found = list(_along(junction.approaches, own, turn))
    if any(_makes_turn(way, turn) for way in junction.unplaced):
        found = [_with_doubt(one, _UNREAD) for one in found]
    if not found:
        bare = _along(junction.bare_arms, own, "any")
        found = [_with_doubt(one, "its map has no approach on this arm") for one in bare]
    if not found and junction.has_gaps:
        found = list(_guessed(junction.radius, own))
    return found


def _with_doubt(approach: Approach, doubt: str) -> Approach:
    return approach._replace(groups=approach.groups | {UNKNOWN_GROUP}, doubt=doubt)


def _guessed(radius: float, own: OwnState) -> Iterator[Approach]:
    """A line before the whole junction, if the car is heading into it."""
    if own.facing:
        middle = -own.position / own.facing
        extent = max(radius + _GUESS_MARGIN, _LEAST_RADIUS)
        distance = middle.real - extent
        if abs(middle.imag) < extent and distance > -PASSED:
            yield Approach(distance, distance, frozenset([UNKNOWN_GROUP]), math.inf, doubt=_UNREAD)


def _along(lanes: list[Lane], own: OwnState, turn: str) -> Iterator[Approach]:
    """One approach for each set of `lanes` that lie side by side ahead of the car."""
    fits = [fit for lane in lanes if (fit := _fit(lane, own))]
    fits.sort(key=lambda fit: fit.distance)
    while fits:
        nearest, *others = fits
        fits = [fit for fit in others if fit.mapped_from > nearest.distance - _OVERLAP]
        abreast = [nearest, *(fit for fit in others if fit not in fits)]
        if any(fit.is_ahead for fit in abreast) and (approach := _approach(abreast, own, turn)):
            yield approach


def _fit(lane: Lane, own: OwnState) -> _Fit | None:
    """Where a lane lies from the car, or `None` if it is no part of an approach ahead."""
    near = project_onto(lane.points, own.position)
    inwards = -near.direction
    length = sum(abs(end - start) for start, end in itertools.pairwise(lane.points))
    is_before_lane = near.outside > 0
    entry = lane.points[-1] if is_before_lane else own.position
    to_entry = along_arc(own.position, own.facing or inwards, entry, inwards)
    if is_before_lane:
        distance, lateral = length + to_entry.along, abs(to_entry.lateral)
    else:
        distance, lateral = near.along, abs(near.left)
    gate = _lateral_gate(lane, own, to_entry, distance)
    if not (
        to_entry.turn < _MAX_ANGLE
        and lateral < gate + _APPROACH_WIDTH
        and to_entry.along >= 0
        and distance > -_CROSSING_LENGTH
    ):
        return None
    # Before the mapped part, the car may yet take any lane.
    return _Fit(
        distance, distance - length, 0.0 if is_before_lane else lateral, lane, lateral < gate
    )


def _lateral_gate(lane: Lane, own: OwnState, to_entry: Offset, distance: float) -> float:
    """How far to the side a lane may lie, in m, if the car is heading for it."""
    if own.facing is None and distance > _AT_THE_LINE:
        return lane.width / 2 + own.error if to_entry.along < _REACH_WITHOUT_HEADING else 0.0
    widening = (_WIDENING + _WIDENING_IN_BENDS * to_entry.turn) * to_entry.along
    return min(max(_LATERAL_GATE, 3 * own.error) + widening, _WIDEST_GATE)


def _makes_turn(way: Connection, turn: str) -> bool:
    """Whether a connection makes the turn. One whose turn is not known may make any."""
    return turn == "any" or not way.turns or turn in way.turns


def _connections(fits: list[_Fit], turn: str) -> list[tuple[_Fit, Connection]]:
    return [(fit, way) for fit in fits for way in fit.lane.connections if _makes_turn(way, turn)]


def _approach(fits: list[_Fit], own: OwnState, turn: str) -> Approach | None:
    """The connections that make the turn from the lanes that the car may be in.

    If there are none, the car may change lanes or keep to its own, so both count.
    """
    nearest = min(fit.lateral or math.inf for fit in fits)
    likely = [
        fit for fit in fits if fit.lateral <= max(fit.lane.width / 2 + 2 * own.error, nearest)
    ]
    ways = _connections(likely, turn) or _connections(likely, "any") + _connections(fits, turn)
    ways = [(fit, way) for fit, way in ways if fit.distance > -PASSED]
    if not ways:
        return None
    first = min((fit for fit, _ in ways), key=lambda fit: fit.distance)
    groups = frozenset(way.group or UNKNOWN_GROUP for _, way in ways)
    limit = min(fit.lane.speed_limit for fit, _ in ways)
    approach = Approach(first.distance, first.mapped_from, groups, limit, turn)
    if not _connections(fits, turn):
        return _with_doubt(approach, f"its map has no way {turn} from here")
    if UNKNOWN_GROUP in groups:
        return _with_doubt(approach, "a way that the car may take has no signal group")
    return approach
