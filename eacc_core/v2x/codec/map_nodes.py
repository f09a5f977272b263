"""Reads where the lanes of a MAP run, from their nodes or as copies of other lanes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from eacc_core.v2x.contents import Course, degrees
from eacc_core.v2x.plane import Plane

#: The least distance between two points of a lane, in m.
_SPACING = 0.05
#: The unit of a computed lane's rotation, in degrees.
_ROTATION_UNIT = 0.0125
#: A whole turn in that unit, which stands for no rotation.
_WHOLE_TURN = 28800
#: The unit of a computed lane's scaling, as a share of its size.
_SCALE_UNIT = 0.0005


class Drawing(NamedTuple):
    """The geometry of a lane, which has two or more points."""

    points: Course
    #: The nodes that it was drawn from.
    nodes: list[Any]
    #: Whether a node is marked as the stop line, which is then the first point.
    has_line: bool
    #: False if it ends early, at a node that cannot be read.
    is_whole: bool


class Frame(NamedTuple):
    """What a junction's nodes are measured from."""

    latitude: float
    longitude: float
    plane: Plane
    #: What to add to a longitude, in its own units.
    shift: int
    #: The reference point, on the plane. NaN if the map has none.
    reference: complex


def frame_of(junction: Any, shift: int) -> Frame | None:
    """The origin of a junction's nodes, or `None` if the junction has no position.

    With no reference point, it is the first absolute position that starts a lane.
    """
    origin = degrees(junction["refPoint"]["lat"], junction["refPoint"]["long"] + shift)
    if not math.isnan(origin[0]):
        return Frame(*origin, Plane(*origin), shift, 0j)
    for kind, delta in (node["delta"] for node in _first_nodes(junction["laneSet"])):
        if kind == "node-LatLon":
            origin = degrees(delta["lat"], delta["lon"] + shift)
            if not math.isnan(origin[0]):
                return Frame(*origin, Plane(*origin), shift, complex(math.nan))
    return None


def _first_nodes(lanes: Iterable[Any]) -> Iterator[Any]:
    lists = (lane["nodeList"] for lane in lanes)
    return (nodes[0] for kind, nodes in lists if kind == "nodes" and nodes)


def radius(lanes: Iterable[Any], frame: Frame) -> float:
    """How far out the furthest lane starts, in m, even if the rest of it cannot be read."""
    starts = (_node_position(node, frame.reference, frame) for node in _first_nodes(lanes))
    return max((abs(start) for start in starts if cmath.isfinite(start)), default=0.0)


def drawings(lanes: Mapping[int, Any], frame: Frame) -> dict[int, Drawing]:
    """The geometry of each lane, by number. A lane whose position is not known is left out."""
    found: dict[int, Drawing] = {}
    copies: dict[int, list[tuple[int, Any]]] = {}
    for number, lane in lanes.items():
        kind, nodes = lane["nodeList"]
        if kind == "computed":
            copies.setdefault(nodes["referenceLaneId"], []).append((number, nodes))
        elif kind == "nodes" and (drawing := _drawn(nodes, frame)):
            found[number] = drawing
    originals = list(found)
    while originals:
        original = originals.pop()
        for number, rule in copies.get(original, []):
            if drawing := _computed(rule, found[original]):
                found[number] = drawing
                originals.append(number)
    return found


def _drawn(nodes: list[Any], frame: Frame) -> Drawing | None:
    positions: list[complex] = []
    for node in nodes:
        position = _node_position(node, positions[-1] if positions else frame.reference, frame)
        if not cmath.isfinite(position):
            break
        positions.append(position)
    marks = ("stopLine" in node.get("attributes", {}).get("localNode", []) for node in nodes)
    line = next((index for index, is_line in enumerate(marks) if is_line), None)
    points = _spaced(positions[line:])
    is_whole = len(positions) == len(nodes)
    if line and is_whole and len(points) == 1:
        # A lane that ends on its stop line was drawn towards the junction.
        points = _spaced(positions[::-1])
    return Drawing(points, nodes, line is not None, is_whole) if len(points) > 1 else None


def _node_position(node: Any, before: complex, frame: Frame) -> complex:
    """NaN if the node cannot be read."""
    kind, delta = node["delta"]
    if kind == "node-LatLon":
        return frame.plane.point(*degrees(delta["lat"], delta["lon"] + frame.shift))
    if kind.startswith("node-XY"):
        return before + complex(delta["x"], delta["y"]) / 100
    return complex(math.nan)


def _spaced(positions: list[complex]) -> Course:
    """The points, without those that are too near to the one before."""
    points = positions[:1]
    for position in positions[1:]:
        if abs(position - points[-1]) > _SPACING:
            points.append(position)
    return tuple(points)


def _computed(rule: Any, original: Drawing) -> Drawing | None:
    """A copy of a lane: scaled and rotated about its first point, and then moved."""
    start = original.points[0]
    offset = complex(rule["offsetXaxis"][1], rule["offsetYaxis"][1]) / 100
    turn = cmath.rect(1, -math.radians(_ROTATION_UNIT * min(rule.get("rotateXY", 0), _WHOLE_TURN)))
    east, north = (1 + _SCALE_UNIT * rule.get(axis, 0) for axis in ("scaleXaxis", "scaleYaxis"))
    arms = (one - start for one in original.points)
    points = _spaced(
        [start + offset + turn * complex(east * arm.real, north * arm.imag) for arm in arms]
    )
    return original._replace(points=points) if min(east, north) > 0 and len(points) > 1 else None
