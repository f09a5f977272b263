"""Writes CAM, SPATEM and MAPEM, for the simulator and for tests."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from eacc_core.road import Phase
from eacc_core.v2x.codec import schemas
from eacc_core.v2x.codec.framing import CAM_ID, MAPEM_ID, SPATEM_ID
from eacc_core.v2x.codec.map_messages import FIRST_BIT
from eacc_core.v2x.codec.spat_messages import ENDS, NO_MARK, NO_MINUTE
from eacc_core.v2x.codec.vehicle_messages import CAM_PERIOD
from eacc_core.v2x.contents import HOUR, MINUTE, TURNS, JunctionId, Lane, Layout, Signals, Vehicle

#: The protocol version in an ETSI header.
_VERSION = 2
#: The state that is sent for each colour.
_STATES = {
    "green": "protected-Movement-Allowed",
    "yellow": "protected-clearance",
    "red": "stop-And-Remain",
    "unknown": "unavailable",
}
#: The earliest end is rounded down, and the latest up.
_ROUNDINGS: tuple[Callable[[float], int], ...] = (math.floor, round, math.ceil)
#: The station type of a CAM's sender.
_PASSENGER_CAR = 5
#: The lane that every connection leads to. No exits are drawn, so any spare number serves.
_EXIT_LANE = 255


def _raw(value: float, unit: float, unavailable: int) -> int:
    """A field's integer for a value, or its code for "unavailable"."""
    return min(round(value / unit), unavailable - 1) if math.isfinite(value) else unavailable


def cam(vehicle: Vehicle) -> bytes:
    """The bytes of a CAM. The vehicle's `name` must be a number."""
    error = _raw(vehicle.position_error, 0.01, 4095)
    position = {
        "latitude": round(vehicle.latitude * 1e7),
        "longitude": round(vehicle.longitude * 1e7),
        "positionConfidenceEllipse": {
            "semiMajorConfidence": error,
            "semiMinorConfidence": error,
            "semiMajorOrientation": 0,
        },
        "altitude": {
            "altitudeValue": _raw(vehicle.altitude, 0.01, 800001),
            "altitudeConfidence": "unavailable",
        },
    }
    motion = {
        "heading": {
            "headingValue": _raw(vehicle.heading % 360, 0.1, 3601),
            "headingConfidence": 127,
        },
        "speed": {"speedValue": _raw(abs(vehicle.speed), 0.01, 16383), "speedConfidence": 127},
        "driveDirection": "backward" if vehicle.speed < 0 else "forward",
        "vehicleLength": {
            "vehicleLengthValue": _raw(vehicle.length, 0.1, 1023),
            "vehicleLengthConfidenceIndication": "noTrailerPresent",
        },
        "vehicleWidth": 62,
        "longitudinalAcceleration": {
            "longitudinalAccelerationValue": _raw(vehicle.acceleration, 0.1, 161),
            "longitudinalAccelerationConfidence": 102,
        },
        "curvature": {"curvatureValue": 1023, "curvatureConfidence": "unavailable"},
        "curvatureCalculationMode": "unavailable",
        "yawRate": {"yawRateValue": 32767, "yawRateConfidence": "unavailable"},
    }
    parameters = {
        "basicContainer": {"stationType": _PASSENGER_CAR, "referencePosition": position},
        "highFrequencyContainer": ("basicVehicleContainerHighFrequency", motion),
    }
    time = round(vehicle.time * 1000) % round(CAM_PERIOD * 1000)
    header = {"protocolVersion": _VERSION, "messageID": CAM_ID, "stationID": int(vehicle.name)}
    body = {"generationDeltaTime": time, "camParameters": parameters}
    return schemas.encoded("CAM", {"header": header, "cam": body})


def _header(kind: int, junction: JunctionId) -> bytes:
    return bytes([_VERSION, kind]) + junction.number.to_bytes(4, "big")


def _id(junction: JunctionId) -> dict[str, int]:
    if junction.region is None:
        return {"id": junction.number}
    return {"id": junction.number, "region": junction.region}


def _time_mark(now: float, end: float, rounded: Callable[[float], int]) -> int:
    """Tenths of a second in the hour, or the code for "unknown". `end` counts from `now`."""
    if abs(end) < HOUR / 2:
        return rounded(round(10 * (now + end), 3)) % NO_MARK
    return NO_MARK + 1


def _event(phase: Phase, now: float) -> dict[str, Any]:
    ends = phase.earliest_end, phase.likely_end, phase.latest_end
    timing = {
        name: _time_mark(now, end, rounded)
        for name, end, rounded in zip(ENDS, ends, _ROUNDINGS, strict=True)
    }
    return {"eventState": _STATES[phase.colour], "timing": timing}


def spatem(signals: Signals) -> bytes:
    """The bytes of a SPATEM. `signals.time` counts from the start of any hour."""
    minute, milliseconds = divmod(round(signals.time * 1000), round(MINUTE * 1000))
    states = [
        {"signalGroup": group, "state-time-speed": [_event(one, signals.time) for one in phases]}
        for group, phases in signals.groups.items()
    ]
    junction = {"id": _id(signals.junction), "revision": 0, "status": (0, 16), "states": states}
    junction |= {"moy": minute % NO_MINUTE, "timeStamp": milliseconds}
    return _header(SPATEM_ID, signals.junction) + schemas.encoded(
        "SPAT", {"intersections": [junction]}
    )


def _lane(number: int, lane: Lane) -> dict[str, Any]:
    steps = (end - start for start, end in zip((0j, *lane.points), lane.points, strict=False))
    nodes: list[dict[str, Any]] = [
        {"delta": ("node-XY6", {"x": round(100 * step.real), "y": round(100 * step.imag)})}
        for step in steps
    ]
    if math.isfinite(lane.speed_limit):
        limit = {"type": "vehicleMaxSpeed", "speed": round(lane.speed_limit / 0.02)}
        nodes[0]["attributes"] = {"data": [("speedLimits", [limit])]}
    connections = []
    for group, turns in lane.connections:
        bits = sum(FIRST_BIT >> index for index, turn in enumerate(TURNS) if turn in turns)
        way = {"connectingLane": {"lane": _EXIT_LANE, "maneuver": (bits, 12)}}
        connections.append(way | ({} if group is None else {"signalGroup": group}))
    use = {"directionalUse": (2, 2), "sharedWith": (0, 10), "laneType": ("vehicle", (0, 8))}
    course = {"nodeList": ("nodes", nodes), "connectsTo": connections}
    return {"laneID": number, "laneAttributes": use, **course}


def mapem(layout: Layout) -> bytes:
    """The bytes of a MAPEM, which has the approach lanes only."""
    junction = {
        "id": _id(layout.junction),
        "revision": layout.revision,
        "refPoint": {"lat": round(layout.latitude * 1e7), "long": round(layout.longitude * 1e7)},
        "laneSet": [_lane(number, lane) for number, lane in layout.approaches.items()],
    }
    body = {"msgIssueRevision": layout.revision, "intersections": [junction]}
    return _header(MAPEM_ID, layout.junction) + schemas.encoded("MapData", body)
