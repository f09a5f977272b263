"""Tracks the vehicles that send their state by radio, relative to the car."""

from __future__ import annotations

import cmath
import copy
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from eacc_core.v2x.contents import Vehicle
from eacc_core.v2x.local_map.own_path import OwnState
from eacc_core.v2x.local_map.sender_clock import SenderClock
from eacc_core.v2x.plane import Offset, Plane, along_arc, direction, project_onto

#: The most vehicles that are tracked, which bounds the memory and the time that a flood takes.
_MOST_VEHICLES = 256
#: A vehicle is tracked within this distance, in m.
_RANGE = 400.0
#: A vehicle's track is deleted after this much silence, in s.
NEIGHBOUR_TIMEOUT = 10.0
#: A vehicle whose heading differs from ours by more than this, in rad, is crossing or oncoming.
_MAX_ANGLE = math.radians(60)
#: If its trail shows that it came our way, it is round a bend up to this angle, in rad.
_MAX_ANGLE_IN_BENDS = math.radians(135)
#: Beyond this angle, in rad, the road bends, and a vehicle's own trail shows the lane best.
_BEND = 0.05
#: How many past positions make up a vehicle's trail.
_TRAIL_POINTS = 50
#: The least distance between them, in m.
_TRAIL_SPACING = 6.0
#: A vehicle has another beside it while that is no more than this far ahead, in m.
_ABREAST = 10.0
#: The time constant of the filter on the lateral offset, in s.
_LATERAL_TIME = 1.0
#: A measured lateral offset is clipped to this, in m, which is two lanes.
_MAX_LATERAL = 7.0
#: Real positions and their times disagree by several metres of travel. So the position along the
#: road is predicted from the speeds, and corrected with this time constant, in s.
_ALONG_TIME = 1.5
#: A measured position that is this far from the prediction, in m, is taken unfiltered.
_RESET_DISTANCE = 15.0
#: A vehicle that is this much above or below the car's road, in m, is on another level.
_LEVEL_HEIGHT = 4.0
#: That height grows by this share of the distance, since the slope is uncertain.
_LEVEL_PER_METRE = 0.01
#: A greater difference in height than this, in m, comes from another datum, or is an error.
_MAX_LEVEL_HEIGHT = 30.0
#: A new name within this distance of a tracked vehicle, in m, may be its new pseudonym.
_PSEUDONYM_DISTANCE = 2.0
#: For that, their speeds must also agree within this, in m/s.
_PSEUDONYM_SPEED = 1.0
#: The length of a vehicle that states none, in m.
_USUAL_LENGTH = 5.0
#: The share of its length that lies behind the position that a vehicle sends.
_BEHIND = {"CAM": 1.0, "BSM": 0.5}


class Measurement(NamedTuple):
    """A vehicle's state from one message. `facing` is the unit vector of its heading."""

    stamp: float
    position: complex
    facing: complex
    speed: float
    #: From `position` back to the rear bumper.
    rear: float

    def position_at(self, time: float) -> complex:
        return self.position + self.facing * self.speed * (time - self.stamp)


class Neighbour:
    """The track of one vehicle. `name` is its first one, and outlasts a change of pseudonym."""

    def __init__(self, name: str, measurement: Measurement) -> None:
        self.name = name
        self.last = measurement
        self.first_heard = measurement.stamp
        #: Its filtered offset to the left of the car's lane, in m.
        self.lateral = math.nan
        self.on_our_level = True
        #: Whether a track under a new pseudonym has taken over from this one.
        self.renamed = False
        self.trail = deque([measurement.position], _TRAIL_POINTS)
        self._samples = 0
        #: Whether the road bends, and its trail runs through the car's position.
        self._came_our_way = False

    def distance(self, own: OwnState, time: float) -> float:
        """From the antenna to its rear bumper, in m. NaN if it does not go our way."""
        last = self.last
        offset = along_arc(
            own.position, own.facing or last.facing, last.position_at(time), last.facing
        )
        same_way = offset.turn < (_MAX_ANGLE_IN_BENDS if self._came_our_way else _MAX_ANGLE)
        return offset.along - last.rear if same_way else math.nan

    def passed_beside(self, other: Neighbour, distance: float) -> bool:
        """Whether its trail runs by the other's position, and further off than `distance`."""
        if other is self or len(self.trail) < 2:
            return False
        near = project_onto(
            [*self.trail, self.last.position + _ABREAST * self.last.facing], other.last.position
        )
        return not near.outside and abs(near.left) > distance

    def _gain(self, time_constants: float) -> float:
        """A first-order filter's gain. Over the first samples it is that of a plain mean."""
        return max(-math.expm1(-time_constants), 1 / self._samples)

    def _smoothed(self, new: Measurement, elapsed: float) -> Measurement:
        """The measurement, with its position filtered along its heading."""
        velocity = (new.facing * new.speed + self.last.facing * self.last.speed) / 2
        residual = ((new.position - self.last.position - velocity * elapsed) / new.facing).real
        if abs(residual) >= _RESET_DISTANCE:
            return new
        rejected = (1 - self._gain(elapsed / _ALONG_TIME)) * residual
        return new._replace(position=new.position - rejected * new.facing)

    def update(self, measurement: Measurement, own: OwnState, altitude: float) -> None:
        """Take a message. `own` is the car's state at its stamp."""
        self._samples += 1
        elapsed = measurement.stamp - self.last.stamp
        self.last = last = self._smoothed(measurement, elapsed)
        self.renamed = False
        if abs(last.position - self.trail[-1]) > _TRAIL_SPACING:
            self.trail.append(last.position)
        offset = along_arc(own.position, own.facing or last.facing, last.position, last.facing)
        by_trail = self._lateral_by_trail(own, offset)
        self._came_our_way = by_trail is not None
        self._filter_lateral(offset.lateral if by_trail is None else by_trail, elapsed)
        self.on_our_level = _is_on_our_level(altitude, own, offset.along)

    def _lateral_by_trail(self, own: OwnState, offset: Offset) -> float | None:
        """In a bend: its lateral offset where it passed the car's present position, if it did."""
        if own.facing and offset.turn > _BEND and offset.along > 0 and len(self.trail) > 1:
            near = project_onto(self.trail, own.position)
            if not near.outside and abs(cmath.phase(near.direction / own.facing)) < _MAX_ANGLE:
                return -near.left
        return None

    def _filter_lateral(self, measured: float, elapsed: float) -> None:
        clipped = min(max(measured, -_MAX_LATERAL), _MAX_LATERAL)
        gain = self._gain(elapsed / _LATERAL_TIME)
        self.lateral = clipped if gain == 1 else self.lateral + gain * (clipped - self.lateral)


def _is_on_our_level(altitude: float, own: OwnState, distance: float) -> bool:
    """False for a vehicle on a road above or below. An altitude of zero or NaN is not known."""
    height = abs(altitude - own.altitude - distance * math.sin(own.grade))
    least = _LEVEL_HEIGHT + _LEVEL_PER_METRE * abs(distance)
    return not (altitude and own.altitude and least < height < _MAX_LEVEL_HEIGHT)


class Neighbours:
    """The tracks of all vehicles in range."""

    def __init__(self) -> None:
        #: Both in the order in which they were last heard.
        self._known: dict[str, Neighbour] = {}
        self._clocks: dict[str, SenderClock] = {}
        self._plane: Plane | None = None

    def __iter__(self) -> Iterator[Neighbour]:
        return (one for one in self._known.values() if not one.renamed)

    def stamp(self, vehicle: Vehicle, arrived: float) -> float:
        """When the message was sent, on our clock."""
        clock = self._clocks.pop(vehicle.name, SenderClock())
        self._clocks[vehicle.name] = clock
        if len(self._clocks) > 4 * _MOST_VEHICLES:
            del self._clocks[next(iter(self._clocks))]
        return clock.stamp(vehicle.time, vehicle.period, arrived)

    def receive(
        self, vehicle: Vehicle, stamp: float, own: OwnState, plane: Plane
    ) -> Neighbour | None:
        """Update the sender's track and return it. `None` if the message is old or of no use."""
        self._maintain(plane, stamp)
        known = self._known.get(vehicle.name)
        if math.isnan(vehicle.latitude + vehicle.speed) or (known and stamp <= known.last.stamp):
            return None
        if math.isnan(vehicle.heading):
            # A standing vehicle may give no heading.
            facing = known.last.facing if known else own.facing
        else:
            facing = direction(vehicle.heading)
        position = plane.point(vehicle.latitude, vehicle.longitude)
        self._known.pop(vehicle.name, None)
        if facing is None or abs(position - own.position) > _RANGE:
            return None
        length = vehicle.length if vehicle.length > 0 else _USUAL_LENGTH
        measurement = Measurement(
            stamp, position, facing, vehicle.speed, length * _BEHIND[vehicle.kind]
        )
        track = known or self._new_track(vehicle.name, measurement)
        self._known[vehicle.name] = track
        track.update(measurement, own, vehicle.altitude)
        return track

    def _new_track(self, name: str, measurement: Measurement) -> Neighbour:
        """A track for a new name. It continues an old one if the name is its new pseudonym."""
        for old in self:
            near = (
                abs(old.last.position_at(measurement.stamp) - measurement.position)
                < _PSEUDONYM_DISTANCE
            )
            if near and abs(old.last.speed - measurement.speed) < _PSEUDONYM_SPEED:
                successor = copy.copy(old)
                successor.trail = old.trail.copy()
                old.renamed = True
                # If the old name is heard again, there are two vehicles, and each needs a name.
                old.name = f"{name}'s twin"
                return successor
        return Neighbour(name, measurement)

    def _maintain(self, plane: Plane, now: float) -> None:
        """Delete silent and surplus tracks, and move the rest to a new plane."""
        while self._known:
            name, oldest = next(iter(self._known.items()))
            if len(self._known) < _MOST_VEHICLES and now - oldest.last.stamp < NEIGHBOUR_TIMEOUT:
                break
            del self._known[name]
        if self._plane and plane is not self._plane:
            shift = self._plane.point(*plane.degrees(0j))
            for one in self._known.values():
                one.last = one.last._replace(position=one.last.position - shift)
                one.trail = deque((point - shift for point in one.trail), _TRAIL_POINTS)
        self._plane = plane
