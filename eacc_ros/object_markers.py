"""Markers for a list of objects, its path, and the targets among them."""

from __future__ import annotations

import math
from typing import Any

from visualization_msgs.msg import Marker

from eacc_core.stack.messages import Fields

#: The colour of an object that is no target, as RGBA: a translucent grey.
_OTHER = (0.6, 0.6, 0.6, 0.5)
#: The colour of a target: orange.
_TARGET = (0.9, 0.6, 0.0, 1.0)
#: The colour of the target that governs the force: red.
_GOVERNING = (0.85, 0.2, 0.1, 1.0)
#: The colour of the path: light blue.
_PATH = (0.35, 0.7, 0.9, 1.0)
#: The width or length of an object that states none, in m.
_POINT_SIZE = 0.5
#: The height of every vehicle and object that is drawn, in m.
HEIGHT = 1.4
#: How far above the ground a target's label is, in m.
_LABEL_HEIGHT = 3.0


def object_markers(seen: Any, chosen: Any, front: float) -> list[Fields]:
    """From `ObjectList` and `Targets`. The front bumper is `front` metres along the x axis."""
    roles = {one.id: one.role for one in chosen.targets}
    markers = []
    for number, one in enumerate(seen.objects):
        if not math.isfinite(one.x + one.y):
            continue
        length, width = _size(one.length), _size(one.width)
        centre = {"x": front + one.x + length / 2, "y": one.y}
        # An object with no id cannot be told from another.
        role = roles.get(one.id) if one.id else None
        colour = _OTHER
        if role:
            colour = _GOVERNING if one.id == chosen.governing else _TARGET
            label = _marker("target", number, Marker.TEXT_VIEW_FACING, colour, {"z": 1.0})
            markers.append(label | _at(centre, _LABEL_HEIGHT) | {"text": role})
        size = {"x": length, "y": width, "z": HEIGHT}
        cube = _marker("object", number, Marker.CUBE, colour, size)
        markers.append(cube | _at(centre, HEIGHT / 2))
    path = [{"x": front + one.x, "y": one.y} for one in seen.path if math.isfinite(one.x + one.y)]
    if len(path) > 1:
        markers.append(_marker("path", 0, Marker.LINE_STRIP, _PATH, {"x": 0.2}) | {"points": path})
    return markers


def _size(given: float) -> float:
    return given if 0 < given < math.inf else _POINT_SIZE


def _at(centre: Fields, height: float) -> Fields:
    return {"pose": {"position": centre | {"z": height}}}


def _marker(name: str, number: int, kind: int, colour: tuple[float, ...], size: Fields) -> Fields:
    shade = dict(zip("rgba", colour, strict=True))
    return {"ns": name, "id": number, "type": kind, "color": shade, "scale": size}
