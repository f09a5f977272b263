"""Finds the stop lines of a junction that the car is heading for, and their signal groups."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from eacc_core.v2x.contents import Lane, Layout
from eacc_core.v2x.own_path import Own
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


class Approach(NamedTuple):
    """Distances are from the antenna: to the line, and to the start of the mapped part."""

    distance: float
    mapped_from: float
    #: The groups that may apply.
    groups: frozenset[int]
    speed_limit: float


class _Fit(NamedTuple):
    distance: float
    mapped_from: float
    aside: float
    lane: Lane
    #: False for a lane that counts only as the neighbour of one that the car heads for.
    is_ahead: bool


def approaches(layout: Layout, own: Own, turn: str) -> Iterator[Approach]:
    """`own.place` is measured from the junction. The nearest line comes first."""
    fits = [fit for lane in layout.approaches.values() if (fit := _fit(lane, own))]
    fits.sort(key=lambda fit: fit.distance)
    while fits:
        nearest, *others = fits
        fits = [fit for fit in others if fit.mapped_from > nearest.distance - _OVERLAP]
        abreast = [nearest, *(fit for fit in others if fit not in fits)]
        if any(fit.is_ahead for fit in abreast) and (approach := _approach(abreast, own, turn)):
            yield approach


def _fit(lane: Lane, own: Own) -> _Fit | None:
    near = foot(lane.points, own.place)
    inwards, length = -near.direction, foot(lane.points, lane.points[-1]).along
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


def _approach(fits: list[_Fit], own: Own, turn: str) -> Approach | None:
    """Of the lanes that the car may be in, or else of all, the connections that make the turn."""
    nearest = min(fit.aside or math.inf for fit in fits)
    likely = [fit for fit in fits if fit.aside <= max(fit.lane.width / 2 + 2 * own.error, nearest)]
    for lanes, wanted in ((likely, turn), (fits, turn), (likely, "any")):
        ways = [
            (fit, way.group)
            for fit in lanes
            for way in fit.lane.connections
            if wanted == "any" or wanted in (way.turns or {wanted})
        ]
        if ways:
            break
    ways = [(fit, group) for fit, group in ways if fit.distance > -PASSED]
    if not ways:
        return None
    first = ways[0][0]
    groups = frozenset(group for _, group in ways if group is not None)
    limit = min(fit.lane.speed_limit for fit, _ in ways)
    return Approach(first.distance, first.mapped_from, groups, limit)
