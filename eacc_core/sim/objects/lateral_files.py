"""Reads the size and the lateral moves of a scenario file's vehicle."""

from __future__ import annotations

from typing import Any

from eacc_core.errors import InputError
from eacc_core.io.tables.samples import MAX_DURATION
from eacc_core.settings import CAR_LENGTH
from eacc_core.sim.objects.bodies import CAR_WIDTH
from eacc_core.sim.objects.lateral import Lateral, LateralMove
from eacc_core.sim.scenarios.fields import listed, mapping, number, time_of
from eacc_core.sim.scenarios.road_layout import RoadLayout

#: Any of these, on any vehicle, gives the scenario lists of objects.
LATERAL_KEYS = ("id", "offset", "lateral_moves", "width", "length")
#: The range of an offset, in m: many lanes either way.
_OFFSETS = (-50.0, 50.0)
#: The range of a width, in m: from a post to an abnormal load.
_WIDTHS = (0.1, 10.0)
#: The range of a length, in m: from a post to a tram.
_LENGTHS = (0.1, 100.0)
#: The least duration of a lateral move, in s. A quicker one would be a jump between two frames.
_SHORTEST_MOVE = 0.2
#: The most characters in an id.
_LONGEST_ID = 40


def parse_lateral(item: dict[str, Any], enters: float) -> Lateral:
    moves = []
    free_from = enters
    for given in listed(item, "lateral_moves"):
        move = mapping(given, "a lateral move", ("at", "to", "duration"))
        start = time_of(move, "at")
        if start < free_from - 1e-9:
            raise InputError(
                f"the lateral move at {start:g} s begins before its vehicle enters, "
                "or before the last one ends"
            )
        duration = number(move, "duration", "s", (_SHORTEST_MOVE, MAX_DURATION))
        moves.append(LateralMove(start, number(move, "to", "m", _OFFSETS), duration))
        free_from = start + duration
    return Lateral(
        number(item, "offset", "m", _OFFSETS, 0.0),
        number(item, "width", "m", _WIDTHS, CAR_WIDTH),
        number(item, "length", "m", _LENGTHS, CAR_LENGTH),
        tuple(moves),
    )


def parse_id(item: dict[str, Any], ordinal: int) -> str:
    """Return the vehicle's `id`, or else its `ordinal` in the file, counted from 1."""
    given = item.get("id", ordinal)
    is_plain = isinstance(given, str | int) and not isinstance(given, bool)
    name = str(given).strip()
    if not (is_plain and name.isprintable() and 0 < len(name) <= _LONGEST_ID):
        raise InputError(
            f"id must be up to {_LONGEST_ID} characters or a whole number, not {given!r:.60}"
        )
    return name


def refuse_inside_bend(name: str, lateral: Lateral, layout: RoadLayout) -> None:
    """Raise `InputError` if an offset reaches a curve's centre, where no lane can be."""
    offsets = [lateral.offset, *(move.to for move in lateral.moves)]
    for _, curvature in layout.curvatures:
        if any(offset * curvature >= 1 for offset in offsets):
            raise InputError(
                f"vehicle {name!r} is further to the inside than a curve's radius of "
                f"{1 / abs(curvature):g} m"
            )
