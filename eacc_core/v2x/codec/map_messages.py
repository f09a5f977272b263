"""Reads MAP, the message that gives a junction's lanes and their signal groups."""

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
_DEFAULT_WIDTH = 3.5
#: The kinds of speed limit that apply to a car.
_LIMIT_KINDS = ("vehicleMaxSpeed", "maxSpeedInConstructionZone")
#: A limit below this many units, 2 m/s, stands for none.
_LEAST_LIMIT = 100
#: The first of the 12 bits of manoeuvres. They run straight, left, right and about.
FIRST_BIT = 0x800
#: The bit of a lane's direction of use that says "towards the junction".
_INGRESS = 0b10
#: The bit that says "away from the junction".
_EGRESS = 0b01
#: The kinds of lane that are never for cars.
_NOT_FOR_CARS = ("crosswalk", "sidewalk", "median", "striping")
#: The kinds of lane that are for cars only if they have the bit `_SHARED_WITH_CARS`.
_SHARED_KINDS = ("bikeLane", "trackedVehicle", "parking")
#: The bit of a lane's `sharedWith` that stands for cars.
_SHARED_WITH_CARS = 0x40
#: A reference point within this distance of a lane's end, in m, is the middle of the junction.
_CENTRAL = 40.0


def read_map(body: bytes, longitude_shift: int) -> list[Layout]:
    """The junctions in a MAP.

    `longitude_shift` is 1 for J2735, which counts longitudes from one unit further east than ETSI.
    """
    message = schemas.parsed("MapData", body)
    junctions = message.get("intersections", [])
    if not junctions:
        raise UndecodableError("a map with no junction")
    layouts = [layout for one in junctions if (layout := _layout(one, longitude_shift))]
    if not layouts:
        raise UndecodableError("a map with no position")
    # A layer id of 32 means the second of three messages.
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
    origin = frame.latitude, frame.longitude
    extent = radius(lanes.values(), frame)
    return Layout(name, junction["revision"], *origin, approaches, exits, unplaced, extent)


def _numbered(lanes: list[Any]) -> dict[int, Any]:
    """The lanes by number. A duplicate gets a negative number, so that it hides no other."""
    numbered: dict[int, Any] = {}
    for index, lane in enumerate(sorted(lanes, key=lambda lane: not _is_for_cars(lane))):
        numbered[-index if lane["laneID"] in numbered else lane["laneID"]] = lane
    return numbered


def _is_for_cars(lane: Any) -> bool:
    """A lane of an unknown kind counts as one for cars."""
    attributes = lane["laneAttributes"]
    if attributes["laneType"][0] in _SHARED_KINDS:
        return bool(attributes["sharedWith"][0] & _SHARED_WITH_CARS)
    return attributes["laneType"][0] not in _NOT_FOR_CARS


def _inbound(cars: Mapping[int, Any], targets: set[int]) -> list[int]:
    """The approach lanes: those with connections, and those marked alike that are no exit.

    Real maps swap the marks for ingress and egress, so the connected lanes tell which is in use.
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
    connections = _connections(lane)
    leads_to = _leads_to(lane)
    kind = lane["laneAttributes"]["laneType"][0]
    if not drawing.is_whole or kind not in ("vehicle", *_SHARED_KINDS):
        connections = tuple(one._replace(group=None) for one in connections)
    points = drawing.points
    own_exits = [exits[number] for number in leads_to.values() if number in exits]
    if not drawing.has_line and _is_drawn_inwards(points, own_exits):
        points = points[::-1]
    width = junction.get("laneWidth", 0) / 100 or _DEFAULT_WIDTH
    limit = _lane_limit(drawing, junction)
    return with_turns(Lane(points, width, connections, limit, leads_to), exits)


def _lane_limit(drawing: Drawing, junction: Any) -> float:
    """The lowest speed limit on the lane's nodes, or else the junction's, in m/s."""
    data = (item for node in drawing.nodes for item in node.get("attributes", {}).get("data", []))
    limit = _limit(limit for name, value in data if name == "speedLimits" for limit in value)
    return limit if math.isfinite(limit) else _limit(junction.get("speedLimits", []))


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
    """The exit lane's number, by connection index. Lanes of other junctions are left out."""
    return {
        index: way["connectingLane"]["lane"]
        for index, way in enumerate(lane.get("connectsTo", []))
        if "remoteIntersection" not in way
    }


def _connections(lane: Any) -> tuple[Connection, ...]:
    """With the turns that the map states. A lane with none gets one that has no group."""
    general = _stated_turns(lane.get("maneuvers"))
    connections = tuple(
        Connection(
            way.get("signalGroup"), _stated_turns(way["connectingLane"].get("maneuver")) or general
        )
        for way in lane.get("connectsTo", [])
    )
    return connections or (Connection(None, general),)


def _stated_turns(manoeuvres: tuple[int, int] | None) -> frozenset[str]:
    bits = manoeuvres[0] if manoeuvres else 0
    names = enumerate((*TURNS, "about"))
    return frozenset(turn for index, turn in names if bits & (FIRST_BIT >> index))


def _limit(limits: Iterable[Any]) -> float:
    ours = (one["speed"] for one in limits if one["type"] in _LIMIT_KINDS)
    speeds = (scaled(speed, 0.02, 8191, _LEAST_LIMIT) for speed in ours)
    return min((speed for speed in speeds if not math.isnan(speed)), default=math.inf)
