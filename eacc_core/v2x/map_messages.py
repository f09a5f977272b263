"""Reads MAP."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from typing import Any

from eacc_core.v2x import schemas
from eacc_core.v2x.contents import (
    TURNS,
    Connection,
    JunctionId,
    Lane,
    Layout,
    UndecodableError,
    degrees,
    scaled,
)
from eacc_core.v2x.plane import Plane

#: In m: a lane's width where none is given, and the least distance between two of its points.
_WIDTH, _SPACING = 3.5, 0.05
_LIMIT_KINDS = ("vehicleMaxSpeed", "maxSpeedInConstructionZone")
#: A limit below this many units, 2 m/s, stands for none.
_LEAST_LIMIT = 100
#: The first of the 12 bits of manoeuvres. They run straight, left, right and about.
FIRST_BIT = 0x800
#: A lane's points and its own limit. One that cannot be placed has no points.
_Course = tuple[tuple[complex, ...], float]


def read_map(body: bytes, longitude_shift: int) -> list[Layout]:
    """J2735 counts longitudes from one unit further east, which is `longitude_shift`."""
    junctions = schemas.parsed("MapData", body).get("intersections", [])
    if not junctions:
        raise UndecodableError("a map with no junction")
    return [_layout(one, longitude_shift) for one in junctions]


def _layout(junction: Any, shift: int) -> Layout:
    origin = degrees(junction["refPoint"]["lat"], junction["refPoint"]["long"] + shift)
    if math.isnan(origin[0]):
        raise UndecodableError("a map with no position")
    plane, lanes = Plane(*origin), {lane["laneID"]: lane for lane in junction["laneSet"]}
    width = junction.get("laneWidth", 0) / 100 or _WIDTH
    general, approaches = _limit(junction.get("speedLimits", [])), {}
    drawn = {
        number: _drawn(lane["nodeList"][1], plane, shift)
        for number, lane in lanes.items()
        if lane["nodeList"][0] == "nodes"
    }
    for number, lane in lanes.items():
        # Real maps swap ingress and egress. What leads somewhere is an approach.
        if lane["laneAttributes"]["laneType"][0] == "vehicle" and lane.get("connectsTo"):
            points, own = drawn.get(number) or _computed(lane, drawn)
            connections = tuple(_connection(one, lane) for one in lane["connectsTo"])
            limit = own if math.isfinite(own) else general
            if len(points) > 1:
                approaches[number] = Lane(points, width, connections, limit)
    name = JunctionId(junction["id"].get("region"), junction["id"]["id"])
    return Layout(name, junction["revision"], *origin, approaches)


def _drawn(nodes: list[Any], plane: Plane, shift: int) -> _Course:
    data = (item for node in nodes for item in node.get("attributes", {}).get("data", []))
    limits = (limit for name, value in data if name == "speedLimits" for limit in value)
    return _points(nodes, plane, shift), _limit(limits)


def _computed(lane: Any, drawn: dict[int, _Course]) -> _Course:
    kind, nodes = lane["nodeList"]
    if kind != "computed" or nodes["referenceLaneId"] not in drawn:
        return (), math.inf
    points, limit = drawn[nodes["referenceLaneId"]]
    offset = complex(nodes["offsetXaxis"][1], nodes["offsetYaxis"][1]) / 100
    turn = cmath.rect(1, -math.radians(0.0125 * min(nodes.get("rotateXY", 0), 28800)))
    return tuple(points[0] + offset + turn * (one - points[0]) for one in points), limit


def _points(nodes: list[Any], plane: Plane, shift: int) -> tuple[complex, ...]:
    points: list[complex] = []
    place, line = 0j, None
    for node in nodes:
        kind, delta = node["delta"]
        if kind == "node-LatLon":
            place = plane.point(*degrees(delta["lat"], delta["lon"] + shift))
        elif kind.startswith("node-XY"):
            place += complex(delta["x"], delta["y"]) / 100
        if kind == "regional" or not cmath.isfinite(place):
            return ()
        if not points or abs(place - points[-1]) > _SPACING:
            points.append(place)
        if line is None and "stopLine" in node.get("attributes", {}).get("localNode", []):
            line = len(points) - 1
    # A lane that ends on its stop line was drawn towards the junction.
    return tuple(points[::-1] if line == len(points) - 1 else points[line:])


def _connection(connection: Any, lane: Any) -> Connection:
    bits, _ = connection["connectingLane"].get("maneuver") or lane.get("maneuvers") or (0, 0)
    turns = frozenset(turn for place, turn in enumerate(TURNS) if bits & FIRST_BIT >> place)
    about = frozenset(["about"] if bits & FIRST_BIT >> len(TURNS) else [])
    return Connection(connection.get("signalGroup"), turns | about)


def _limit(limits: Iterable[Any]) -> float:
    ours = (one["speed"] for one in limits if one["type"] in _LIMIT_KINDS)
    speeds = (scaled(speed, 0.02, 8191, _LEAST_LIMIT) for speed in ours)
    return min((speed for speed in speeds if not math.isnan(speed)), default=math.inf)
