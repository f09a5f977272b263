"""A simulated drive as a receiver and a V2X radio would give it. The road is laid out straight."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

from eacc_core.interface import LeaderReport
from eacc_core.road import Phase, RoadAhead, StopLine
from eacc_core.settings import CAR_LENGTH
from eacc_core.sim.world import World
from eacc_core.stack.messages import CAR_FRAME, Fields, header
from eacc_core.v2x.codec import encoding
from eacc_core.v2x.codec.vehicle_messages import CAM_PERIOD
from eacc_core.v2x.contents import (
    HOUR,
    Connection,
    JunctionId,
    Lane,
    Layout,
    Signals,
    Vehicle,
    shifted,
)
from eacc_core.v2x.plane import Plane, direction

#: The latitude and longitude at which the road starts, in degrees.
_START = (53.55, 10.0)
#: The road's heading, in degrees from north.
_HEADING = 60.0
#: The mapped part of an approach, in m, which is as short as real ones are.
_MAPPED_LENGTH = 60.0
#: The width of that lane, in m.
_LANE_WIDTH = 3.5
#: A junction repeats its map this often, in s.
_MAP_PERIOD = 1.0
#: Each junction has this one signal group.
_GROUP = 1
#: `NavSatFix.COVARIANCE_TYPE_KNOWN`. The simulated fix is exact.
_COVARIANCE_KNOWN = 3


class RadioEncoder:
    """Encodes a simulated world as satellite fixes and V2X packets."""

    def __init__(self) -> None:
        self._plane = Plane(*_START)
        self._direction = direction(_HEADING)
        self._stations: dict[str, int] = {}
        #: Each junction's map, and when that was last sent.
        self._maps: dict[JunctionId, tuple[bytes, float]] = {}

    def _degrees(self, position: float) -> tuple[float, float]:
        return self._plane.degrees(position * self._direction)

    def fix(self, world: World, epoch: float) -> Fields:
        """Return the `NavSatFix` of the odometry's origin. `epoch` is added to the clock, in s."""
        origin = world.plant.position - world.config.vehicle.front_overhang
        latitude, longitude = self._degrees(origin)
        return {
            "header": header(epoch + world.clock, CAR_FRAME),
            "status": {"status": 0},
            "latitude": latitude,
            "longitude": longitude,
            "position_covariance_type": _COVARIANCE_KNOWN,
        }

    def packets(
        self, world: World, reports: list[LeaderReport], road: RoadAhead | None, epoch: float
    ) -> Iterator[bytes]:
        """A CAM for each V2V report, and a SPATEM and a MAPEM for each signal in range."""
        for report in reports:
            if (
                report.source == "v2v"
                and len(report.speeds)
                and math.isfinite(report.gap + report.speeds[0])
            ):
                yield self._cam(report, world.position_at(report.stamp), epoch)
        if road is None:
            return
        for line in road.stop_lines:
            if line.phases and line.phases[0].colour != "unknown":
                yield from self._junction(line, road.stamp, world.position_at(road.stamp), epoch)

    def _station(self, name: str) -> int:
        return self._stations.setdefault(name, len(self._stations) + 1)

    def _cam(self, report: LeaderReport, position: float, epoch: float) -> bytes:
        latitude, longitude = self._degrees(position + report.gap + CAR_LENGTH)
        vehicle = Vehicle(
            kind="CAM",
            name=str(self._station(report.vehicle_id)),
            time=epoch + report.stamp,
            period=CAM_PERIOD,
            latitude=latitude,
            longitude=longitude,
            altitude=math.nan,
            speed=float(report.speeds[0]),
            heading=_HEADING,
            acceleration=math.nan,
            length=CAR_LENGTH,
            position_error=math.nan,
        )
        return encoding.cam(vehicle)

    def _junction(
        self, line: StopLine, stamp: float, position: float, epoch: float
    ) -> Iterator[bytes]:
        name = JunctionId(None, self._station(line.id))
        if name not in self._maps:
            connection = Connection(_GROUP, frozenset(["straight"]))
            lane = Lane((0j, -_MAPPED_LENGTH * self._direction), _LANE_WIDTH, (connection,))
            layout = Layout(name, 0, *self._degrees(position + line.distance), {1: lane})
            self._maps[name] = encoding.mapem(layout), -math.inf
        packet, sent = self._maps[name]
        if not 0 <= stamp - sent < _MAP_PERIOD:
            self._maps[name] = packet, stamp
            yield packet
        phases = tuple(shifted(one, -stamp) for one in line.phases)
        yield encoding.spatem(Signals(name, epoch + stamp, HOUR, {_GROUP: phases}))


def as_mapped(road: RoadAhead) -> RoadAhead:
    """Return the road as a map knows it: where the signals are, and not what they show."""
    lines = [
        dataclasses.replace(line, phases=[Phase("unknown")] if line.phases else ())
        for line in road.stop_lines
    ]
    return dataclasses.replace(road, stop_lines=lines)
