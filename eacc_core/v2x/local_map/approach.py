"""Finds the stop lines of a junction that the car is heading for, and their signal groups."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from eacc_core.v2x.contents import UNKNOWN_GROUP, Connection, Lane
from eacc_core.v2x.local_map.junction_map import JunctionMap
from eacc_core.v2x.local_map.own_path import Own
from eacc_core.v2x.plane import along_arc, foot

#: A lane ahead runs within this angle of the car's way, in rad, and this far aside, in m.
_SAME_WAY, _ASIDE = math.radians(45), 6.0
#: Before the mapped part that widens by this share of the way to it, and by this much more for
#: each radian that the road must turn, up to this, in m.
_WIDENING, _WIDENING_IN_BENDS, _WIDEST = 0.012, 0.15, 25.0
#: With no heading yet, a lane is taken to run straight on for this far, in m, and to be no wider
#: than it is, but for within this distance of its line.
_BLIND_REACH, _AT_THE_LINE = 100.0, 15.0
#: A line counts until the antenna is this far past it, in m, and its lane is ours for this far.
PASSED, _CROSSING = 5.0, 30.0
#: A lane that is mapped from this far before another's line, in m, lies beside it, and not beyond.
_OVERLAP = 5.0
#: The other lanes of an approach lie up to this much further aside, in m.
_APPROACH_WIDTH = 8.0
#: A line that has to be guessed lies this far before the furthest that is known, in m,
_GUESS_MARGIN = 5.0
#: and at least this far before the reference point, in m, as the lines of a wide junction do.
_LEAST_RADIUS = 30.0
_UNREAD = "its map is incomplete, or has a lane that cannot be read"


class Approach(NamedTuple):
    """Distances are from the antenna: to the line, and to the start of the mapped part."""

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
    distance: float
    mapped_from: float
    aside: float
    lane: Lane
    #: False for a lane that counts only as the neighbour of one that the car heads for.
    is_ahead: bool


def approaches(junction: JunctionMap, own: Own, turn: str) -> list[Approach]:
    """`own.place` is measured from the junction. The nearest line comes first."""
    found = list(_along(junction.approaches, own, turn))
    if any(_makes(way, turn) for way in junction.unplaced):
        found = [_doubted(one, _UNREAD) for one in found]
    if not found:
        bare = _along(junction.bare_arms, own, "any")
        found = [_doubted(one, "its map has no approach on this arm") for one in bare]
    if not found and junction.has_gaps:
        found = list(_guessed(junction.radius, own))
    return found


def _doubted(approach: Approach, doubt: str) -> Approach:
    return approach._replace(groups=approach.groups | {UNKNOWN_GROUP}, doubt=doubt)


def _guessed(radius: float, own: Own) -> Iterator[Approach]:
    """A line before the whole junction, if the car is heading into it."""
    if own.facing:
        middle, radius = -own.place / own.facing, max(radius + _GUESS_MARGIN, _LEAST_RADIUS)
        distance = middle.real - radius
        if abs(middle.imag) < radius and distance > -PASSED:
            yield Approach(distance, distance, frozenset([UNKNOWN_GROUP]), math.inf, doubt=_UNREAD)


def _along(lanes: list[Lane], own: Own, turn: str) -> Iterator[Approach]:
    fits = [fit for lane in lanes if (fit := _fit(lane, own))]
    fits.sort(key=lambda fit: fit.distance)
    while fits:
        nearest, *others = fits
        fits = [fit for fit in others if fit.mapped_from > nearest.distance - _OVERLAP]
        abreast = [nearest, *(fit for fit in others if fit not in fits)]
        if any(fit.is_ahead for fit in abreast) and (approach := _approach(abreast, own, turn)):
            yield approach


def _fit(lane: Lane, own: Own) -> _Fit | None:
    near = foot(lane.points, own.place)
    inwards = -near.direction
    length = sum(abs(end - start) for start, end in itertools.pairwise(lane.points))
    facing = own.facing or inwards
    entry = lane.points[-1] if near.outside > 0 else own.place
    beyond, aside, turn = along_arc(own.place, facing, entry, inwards)
    distance = length + beyond if near.outside > 0 else near.along
    aside = abs(aside if near.outside > 0 else near.left)
    gate = min(
        max(_ASIDE, 3 * own.error) + (_WIDENING + _WIDENING_IN_BENDS * turn) * beyond, _WIDEST
    )
    if own.facing is None and distance > _AT_THE_LINE:
        gate = (lane.width / 2 + own.error) * (beyond < _BLIND_REACH)
    if not (
        turn < _SAME_WAY
        and aside < gate + _APPROACH_WIDTH
        and beyond >= 0
        and distance > -_CROSSING
    ):
        return None
    # Before the mapped part, the car may yet take any lane.
    return _Fit(distance, distance - length, 0.0 if near.outside > 0 else aside, lane, aside < gate)


def _makes(way: Connection, turn: str) -> bool:
    """A connection whose turn is not known may make any."""
    return turn == "any" or not way.turns or turn in way.turns


def _ways(fits: list[_Fit], turn: str) -> list[tuple[_Fit, Connection]]:
    return [(fit, way) for fit in fits for way in fit.lane.connections if _makes(way, turn)]


def _approach(fits: list[_Fit], own: Own, turn: str) -> Approach | None:
    """The connections that make the turn from the lanes that the car may be in.

    If there are none, the car may change lanes or keep to its own, so both count.
    """
    nearest = min(fit.aside or math.inf for fit in fits)
    likely = [fit for fit in fits if fit.aside <= max(fit.lane.width / 2 + 2 * own.error, nearest)]
    ways = _ways(likely, turn) or _ways(likely, "any") + _ways(fits, turn)
    ways = [(fit, way) for fit, way in ways if fit.distance > -PASSED]
    if not ways:
        return None
    first = min((fit for fit, _ in ways), key=lambda fit: fit.distance)
    groups = frozenset(way.group or UNKNOWN_GROUP for _, way in ways)
    limit = min(fit.lane.speed_limit for fit, _ in ways)
    approach = Approach(first.distance, first.mapped_from, groups, limit, turn)
    if not _ways(fits, turn):
        return _doubted(approach, f"its map has no way {turn} from here")
    if UNKNOWN_GROUP in groups:
        return _doubted(approach, "a way that the car may take has no signal group")
    return approach
