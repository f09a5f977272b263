"""Reads the `road` of a scenario file."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any

from eacc_core.declaration import Setting
from eacc_core.errors import InputError
from eacc_core.io.tables.samples import MAX_DURATION
from eacc_core.sim.scenarios.fields import listed, mapping, number, speed_of, time_of
from eacc_core.sim.scenarios.road_layout import RoadLayout, Signal, Steps, Stop

#: No position, length or radius is greater than this, in m.
_LONGEST = 1e6
#: Checks the side to which a curve turns.
_TURN = Setting("left", "", choices=("left", "right"))
_Item = dict[str, Any]


def _items(road: _Item, key: str, *keys: str) -> list[tuple[float, _Item]]:
    """The items listed under `key`, each with its position. They may have `at` and `keys`."""
    items = [mapping(item, f"an item of {key}", ("at", *keys)) for item in listed(road, key)]
    positioned = [(number(item, "at", "m", (0, _LONGEST)), item) for item in items]
    if any(one[0] >= other[0] for one, other in itertools.pairwise(positioned)):
        raise InputError(f"{key} must be in order of `at`")
    return positioned


def _steps(road: _Item, key: str, value: Callable[[_Item], float], *keys: str) -> Steps:
    return tuple((at, value(item)) for at, item in _items(road, key, *keys))


def _curvatures(road: _Item) -> Steps:
    steps: list[tuple[float, float]] = []
    for at, item in _items(road, "curves", "length", "radius", "turn"):
        if steps and at < steps[-1][0]:
            raise InputError("curves must not overlap")
        radius = number(item, "radius", "m", (2, _LONGEST))
        length = number(item, "length", "m", (1, _LONGEST))
        turn = _TURN.check("turn", item.get("turn", _TURN.default))
        curvature = 1 / radius if turn == "left" else -1 / radius
        steps = [step for step in steps if step[0] < at] + [(at, curvature), (at + length, 0.0)]
    return tuple(steps)


def _signal(at: float, item: _Item) -> Signal:
    green, red = (number(item, colour, "s", (1, MAX_DURATION)) for colour in ("green", "red"))
    offset = number(item, "offset", "s", (-MAX_DURATION, MAX_DURATION), 0.0)
    return Signal(at, green, time_of(item, "yellow", 3.0), red, offset)


def parse_road_layout(item: Any) -> RoadLayout:
    road = mapping(item, "road", ("length", "speed_limits", "curves", "grades", "signals", "stops"))
    return RoadLayout(
        number(road, "length", "m", (1, _LONGEST), math.inf),
        _steps(
            road,
            "speed_limits",
            lambda one: speed_of(one, "speed", math.inf, 0.5),
            "speed",
            "speed_kmh",
        ),
        _curvatures(road),
        _steps(road, "grades", lambda one: number(one, "grade", "", (-0.3, 0.3)), "grade"),
        tuple(
            itertools.starmap(_signal, _items(road, "signals", "green", "yellow", "red", "offset"))
        ),
        tuple(Stop(at, time_of(one, "wait", 1.0)) for at, one in _items(road, "stops", "wait")),
    )
