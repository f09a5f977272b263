"""Reads MAP."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

from eacc_core.v2x.codec import schemas
from eacc_core.v2x.codec.map_nodes import Drawing, drawings, frame_of, radius
from eacc_core.v2x.contents import (
    TURNS,
    Connection,
    Course,
    JunctionId,
    Lane,
    Layout,
    UndecodableError,
    scaled,
)
from eacc_core.v2x.local_map.turns import from_nearer_end, with_turns

#: A lane's width where none is given, in m.
_WIDTH = 3.5
_LIMIT_KINDS = ("vehicleMaxSpeed", "maxSpeedInConstructionZone")
#: A limit below this many units, 2 m/s, stands for none.
_LEAST_LIMIT = 100
#: The first of the 12 bits of manoeuvres. They run straight, left, right and about.
FIRST_BIT = 0x800
#: The bits of a lane's direction of use.
_INGRESS = 0b10
_EGRESS = 0b01
#: The kinds of lane that are never for cars, and those that are if they have the bit for it.
_NOT_FOR_CARS = ("crosswalk", "sidewalk", "median", "striping")
_SHARED_KINDS = ("bikeLane", "trackedVehicle", "parking")
_SHARED_WITH_CARS = 0x40
#: A reference point within this distance of a lane's end, in m, is the middle of the junction.
_CENTRAL = 40.0


def read_map(body: bytes, longitude_shift: int) -> list[Layout]:
    """J2735 counts longitudes from one unit further east, which is `longitude_shift`."""
    message = schemas.parsed("MapData", body)
    junctions = message.get("intersections", [])
    if not junctions:
        raise UndecodableError("a map with no junction")
    layouts = [layout for one in junctions if (layout := _layout(one, longitude_shift))]
    if not layouts:
        raise UndecodableError("a map with no position")
    # The layer 32 is the second of three messages.
    parts, part = divmod(message.get("layerID", 0), 10)
    return [
        dataclasses.replace(
            layout,
            issued_with=frozenset(
                one.revision for one in layouts if one.junction == layout.junction
            ),
            part=(part, parts) if 1 <= part <= parts else (1, 1),
        )
        for layout in layouts
    ]


def _layout(junction: Any, shift: int) -> Layout | None:
    frame = frame_of(junction, shift)
    if frame is None:
        return None
    lanes = _numbered(junction["laneSet"])
    drawn = drawings(lanes, frame)
    cars = {number: lane for number, lane in lanes.items() if _is_for_cars(lane)}
    targets = {number for lane in cars.values() for number in _leads_to(lane).values()}
    inbound = _inbound(cars, targets)
    exits = {
        number: drawn[number].points
        for number in cars
        if number in drawn and (number in targets or number not in inbound)
    }
    approaches = {
        number: _approach(cars[number], drawn[number], junction, exits)
        for number in inbound
        if number in drawn
    }
    unplaced = {number: _connections(cars[number]) for number in inbound if number not in drawn}
    name = JunctionId(junction["id"].get("region"), junction["id"]["id"])
    origin, extent = (frame.latitude, frame.longitude), radius(lanes.values(), frame)
    return Layout(name, junction["revision"], *origin, approaches, exits, unplaced, extent)


def _numbered(lanes: list[Any]) -> dict[int, Any]:
    """A lane whose number is taken gets a negative one, so that it hides no other."""
    numbered: dict[int, Any] = {}
    for index, lane in enumerate(sorted(lanes, key=lambda lane: not _is_for_cars(lane))):
        numbered[-index if lane["laneID"] in numbered else lane["laneID"]] = lane
    return numbered


def _is_for_cars(lane: Any) -> bool:
    """A kind of lane that is not known may be."""
    attributes = lane["laneAttributes"]
    if attributes["laneType"][0] in _SHARED_KINDS:
        return bool(attributes["sharedWith"][0] & _SHARED_WITH_CARS)
    return attributes["laneType"][0] not in _NOT_FOR_CARS


def _inbound(cars: Mapping[int, Any], targets: set[int]) -> list[int]:
    """The lanes that lead somewhere, and those marked as they are to which nothing leads.

    Real maps swap the marks for ingress and egress.
    """
    uses = {number: lane["laneAttributes"]["directionalUse"][0] for number, lane in cars.items()}
    connected = [uses[number] for number, lane in cars.items() if lane.get("connectsTo")]
    mark = _EGRESS if connected.count(_EGRESS) > connected.count(_INGRESS) else _INGRESS
    return [
        number
        for number, lane in cars.items()
        if lane.get("connectsTo") or (uses[number] & mark and number not in targets)
    ]


def _approach(lane: Any, drawing: Drawing, junction: Any, exits: Mapping[int, Course]) -> Lane:
    connections, leads_to = _connections(lane), _leads_to(lane)
    kind = lane["laneAttributes"]["laneType"][0]
    if not drawing.is_whole or kind not in ("vehicle", *_SHARED_KINDS):
        connections = tuple(one._replace(group=None) for one in connections)
    points, own_exits = drawing.points, [exits[one] for one in leads_to.values() if one in exits]
    if not drawing.has_line and _is_drawn_inwards(points, own_exits):
        points = points[::-1]
    data = (item for node in drawing.nodes for item in node.get("attributes", {}).get("data", []))
    limit = _limit(limit for name, value in data if name == "speedLimits" for limit in value)
    if not math.isfinite(limit):
        limit = _limit(junction.get("speedLimits", []))
    width = junction.get("laneWidth", 0) / 100 or _WIDTH
    return with_turns(Lane(points, width, connections, limit, leads_to), exits)


def _is_drawn_inwards(points: Course, exits: list[Course]) -> bool:
    """Whether its last point is clearly the one at the junction.

    The reference point alone is weak evidence, since it may lie beside an approach.
    """
    first, last = points[0], points[-1]
    if not exits:
        return abs(last) < min(_CENTRAL, abs(first) / 2)
    middle = sum(from_nearer_end(one, 0j)[0] for one in exits) / len(exits)
    return abs(last) < abs(first) and abs(last - middle) < abs(first - middle)


def _leads_to(lane: Any) -> dict[int, int]:
    """The number of a lane at another junction means nothing at this one."""
    return {
        index: way["connectingLane"]["lane"]
        for index, way in enumerate(lane.get("connectsTo", []))
        if "remoteIntersection" not in way
    }


def _connections(lane: Any) -> tuple[Connection, ...]:
    """With the turns that the map states. A lane with no connection gets one with no group."""
    general = _stated(lane.get("maneuvers"))
    connections = tuple(
        Connection(
            way.get("signalGroup"), _stated(way["connectingLane"].get("maneuver")) or general
        )
        for way in lane.get("connectsTo", [])
    )
    return connections or (Connection(None, general),)


def _stated(manoeuvres: tuple[int, int] | None) -> frozenset[str]:
    bits = manoeuvres[0] if manoeuvres else 0
    names = enumerate((*TURNS, "about"))
    return frozenset(turn for place, turn in names if bits & FIRST_BIT >> place)


def _limit(limits: Iterable[Any]) -> float:
    ours = (one["speed"] for one in limits if one["type"] in _LIMIT_KINDS)
    speeds = (scaled(speed, 0.02, 8191, _LEAST_LIMIT) for speed in ours)
    return min((speed for speed in speeds if not math.isnan(speed)), default=math.inf)
