"""Finds the columns of a table of objects, and their units."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from eacc_core.errors import InputError
from eacc_core.io.tables.headings import Heading, listed

# The words that the headings are made of.
_OBJECT = r"object|obj|track|target|of|the"
_OWN = r"ego|own|host|car|vehicle"
_RELATIVE = r"rel|relative"
#: A unit may follow the name with no brackets, as in `x_m`.
_UNITS = r"m|cm|mm|ft|feet|met(er|re)s?|s|mps|kmh|kph|km|h|mph|fps|per|in"
_VELOCITY = r"v|vel|velocity|speed"
_ALONG = r"x|long|longitudinal"
_ACROSS = r"y|lat|lateral"
_POSITION = r"pos|position|dist|distance"
#: The metres in the units that `Heading.length_scale` does not know.
_SMALL_UNITS = {"cm": 0.01, "mm": 0.001}


class ObjectColumns(NamedTuple):
    """`speed` and `yaw_rate` are the car's own. The other columns describe an object."""

    speed: Heading
    id: Heading
    x: Heading
    y: Heading
    vx: Heading
    vy: Heading | None
    width: Heading | None
    length: Heading | None
    yaw_rate: Heading | None

    @property
    def roles(self) -> dict[Heading, str]:
        """Those beside the car's own speed, for the note of what was read."""
        names = {"yaw_rate": "yaw rate"}
        return {
            heading: names.get(name, f"object's {name}")
            for name, heading in zip(self._fields, self, strict=True)
            if heading and name != "speed"
        }


def object_columns(headings: list[Heading]) -> ObjectColumns | None:
    """`None` unless it has an id, an x, a y, a vx, and another speed for the car."""

    def named(*words: str, others: str = _OBJECT) -> list[Heading]:
        allowed = "|".join((*words, others, _UNITS))
        return [one for one in headings if all(map(one.has, words)) and one.is_just(allowed)]

    def velocity(symbol: str, axis: str) -> list[Heading]:
        others = f"{_OBJECT}|{_RELATIVE}|abs|absolute"
        return named(symbol, others=others) or named(_VELOCITY, axis, others=others)

    position_words = f"{_OBJECT}|{_POSITION}|{_RELATIVE}"
    found = {
        "id": named("id") or named("object|obj|track|target"),
        "x": named(_ALONG, others=position_words),
        "y": named(_ACROSS, others=position_words),
        "vx": velocity("vx", _ALONG),
        "vy": velocity("vy", _ACROSS),
        "width": named("width"),
        "length": named("length"),
        "yaw_rate": named("yawrate|yaw ?rate", others=f"{_OWN}|yaw|rate|rad|deg|radps|dps"),
    }
    theirs = found["vx"] + found["vy"]
    speeds = [one for one in headings if one.is_speed and one not in theirs]
    found = {"speed": [one for one in speeds if one.has(_OWN)] or speeds, **found}
    if not all(found[name] for name in ("speed", "id", "x", "y", "vx")):
        return None
    for name, candidates in found.items():
        if len(candidates) > 1:
            raise InputError(
                f"it is a table of objects with several columns for {name}, {listed(candidates)}; "
                "keep one, or read a plain leader with --speed-column"
            )
    first = {name: next(iter(candidates), None) for name, candidates in found.items()}
    return ObjectColumns(**first)  # type: ignore[arg-type]


def is_relative(heading: Heading) -> bool:
    return heading.has(_RELATIVE)


def metres_in(heading: Heading, unstated: float) -> float:
    """The metres in one unit of a column of lengths."""
    small = (scale for unit, scale in _SMALL_UNITS.items() if heading.has(unit))
    if scale := heading.length_scale or next(small, None):
        return scale
    if re.search(r"[(\[].+[)\]]", heading.text) or heading.cell_unit:
        raise InputError(f"column {heading} states no known unit; use m, cm, mm or ft")
    return unstated


def radians_in(heading: Heading) -> float:
    """The rad/s in one unit of a column of yaw rates."""
    if "°" in heading.text + heading.cell_unit or heading.has("deg|degrees?|dps"):
        return math.pi / 180
    if heading.has("rad|radians?|radps"):
        return 1.0
    raise InputError(f"column {heading} states no unit; put (rad/s) or (deg/s) in its heading")
