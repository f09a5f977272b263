"""The vehicles on the air, and where each is from the car."""

from __future__ import annotations

import cmath
import copy
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from eacc_core.v2x.contents import Vehicle
from eacc_core.v2x.local_map.own_path import Own
from eacc_core.v2x.local_map.sender_clock import SenderClock
from eacc_core.v2x.plane import Plane, along_arc, direction, foot

_MOST = 256
#: A vehicle is of interest within this distance, in m, and is remembered for this long, in s.
_RANGE, MEMORY = 400.0, 10.0
#: One that faces further from our way than the first of these, in rad, crosses or oncomes. One that
#: came our way, by its trail, is round a bend until the second.
_SAME_WAY, _ROUND_A_BEND = math.radians(60), math.radians(135)
#: Beyond this angle, in rad, the road bends, and a vehicle's own trail shows the lane best.
_BEND = 0.05
_TRAIL_POINTS, _TRAIL_SPACING = 50, 6.0
#: A vehicle has another beside it while that is no more than this far ahead, in m.
_ABREAST = 10.0
#: The offset to the side is averaged over this long, in s. A sample counts as two lanes at most.
_ASIDE_TIME, _FAR_ASIDE = 1.0, 7.0
#: Real positions and their times disagree by several metres of travel. So the place along the road
#: follows the speeds, and is drawn to the positions over this long, in s, unless they jump, in m.
_ALONG_TIME, _JUMP = 1.5, 15.0
#: A height between these from ours, in m, is another level. More is another datum, or an error.
_LEVELS, _LEVEL_PER_METRE = (4.0, 30.0), 0.01
#: A new name within this distance of a vehicle, in m, and this speed, in m/s, is its pseudonym.
_SAME_PLACE, _SAME_SPEED = 2.0, 1.0
_USUAL_LENGTH = 5.0
#: The share of its length that lies behind the position that a vehicle sends.
_BEHIND = {"CAM": 1.0, "BSM": 0.5}


class Sighting(NamedTuple):
    stamp: float
    place: complex
    facing: complex
    speed: float
    #: From `place` back to the rear bumper.
    rear: float

    def place_at(self, time: float) -> complex:
        return self.place + self.facing * self.speed * (time - self.stamp)


class Neighbour:
    """`name` is its first one, and outlasts a change of pseudonym."""

    def __init__(self, name: str, sighting: Sighting) -> None:
        self.name, self.last, self.first_heard = name, sighting, sighting.stamp
        self.aside, self.on_our_level, self.renamed = math.nan, True, False
        self.trail = deque([sighting.place], _TRAIL_POINTS)
        self._samples, self._came_our_way = 0, False

    def distance(self, own: Own, time: float) -> float:
        """From the antenna to its rear bumper. NaN if it does not go our way."""
        last = self.last
        offset = along_arc(own.place, own.facing or last.facing, last.place_at(time), last.facing)
        same_way = offset.turn < (_ROUND_A_BEND if self._came_our_way else _SAME_WAY)
        return offset.along - last.rear if same_way else math.nan

    def passed_beside(self, other: Neighbour, distance: float) -> bool:
        """Whether its trail runs by the other's place, and further off than `distance`."""
        if other is self or len(self.trail) < 2:
            return False
        near = foot([*self.trail, self.last.place + _ABREAST * self.last.facing], other.last.place)
        return not near.outside and abs(near.left) > distance

    def _share(self, periods: float) -> float:
        return max(-math.expm1(-periods), 1 / self._samples)

    def _smoothed(self, new: Sighting, elapsed: float) -> Sighting:
        velocity = (new.facing * new.speed + self.last.facing * self.last.speed) / 2
        surplus = ((new.place - self.last.place - velocity * elapsed) / new.facing).real
        doubted = (1 - self._share(elapsed / _ALONG_TIME)) * surplus * (abs(surplus) < _JUMP)
        return new._replace(place=new.place - doubted * new.facing)

    def take(self, sighting: Sighting, own: Own, altitude: float) -> None:
        self._samples += 1
        elapsed = sighting.stamp - self.last.stamp
        self.last = sighting = self._smoothed(sighting, elapsed)
        self.renamed = False
        if abs(sighting.place - self.trail[-1]) > _TRAIL_SPACING:
            self.trail.append(sighting.place)
        offset = along_arc(
            own.place, own.facing or sighting.facing, sighting.place, sighting.facing
        )
        aside, self._came_our_way = offset.aside, False
        if own.facing and offset.turn > _BEND and offset.along > 0 and len(self.trail) > 1:
            near = foot(self.trail, own.place)
            if not near.outside and abs(cmath.phase(near.direction / own.facing)) < _SAME_WAY:
                aside, self._came_our_way = -near.left, True
        aside = min(max(aside, -_FAR_ASIDE), _FAR_ASIDE)
        share = self._share(elapsed / _ASIDE_TIME)
        self.aside = aside if share == 1 else self.aside + share * (aside - self.aside)
        height = abs(altitude - own.altitude - offset.along * math.sin(own.grade))
        low = _LEVELS[0] + _LEVEL_PER_METRE * abs(offset.along)
        self.on_our_level = not (altitude and own.altitude and low < height < _LEVELS[1])


class Neighbours:
    def __init__(self) -> None:
        #: Both in the order in which they were last heard.
        self._known: dict[str, Neighbour] = {}
        self._clocks: dict[str, SenderClock] = {}
        self._plane: Plane | None = None

    def __iter__(self) -> Iterator[Neighbour]:
        return (one for one in self._known.values() if not one.renamed)

    def stamp(self, vehicle: Vehicle, arrived: float) -> float:
        clock = self._clocks[vehicle.name] = self._clocks.pop(vehicle.name, SenderClock())
        if len(self._clocks) > 4 * _MOST:
            del self._clocks[next(iter(self._clocks))]
        return clock.stamp(vehicle.time, vehicle.period, arrived)

    def hear(self, vehicle: Vehicle, stamp: float, own: Own, plane: Plane) -> Neighbour | None:
        """Return the neighbour, if the message is news of one."""
        self._keep_up(plane, stamp)
        known = self._known.get(vehicle.name)
        if math.isnan(vehicle.latitude + vehicle.speed) or (known and stamp <= known.last.stamp):
            return None
        # A standing vehicle may give no heading.
        facing = known.last.facing if known else own.facing
        facing = facing if math.isnan(vehicle.heading) else direction(vehicle.heading)
        place = plane.point(vehicle.latitude, vehicle.longitude)
        self._known.pop(vehicle.name, None)
        if facing is None or abs(place - own.place) > _RANGE:
            return None
        length = vehicle.length if vehicle.length > 0 else _USUAL_LENGTH
        sighting = Sighting(stamp, place, facing, vehicle.speed, length * _BEHIND[vehicle.kind])
        known = self._known[vehicle.name] = known or self._newcomer(vehicle.name, sighting)
        known.take(sighting, own, vehicle.altitude)
        return known

    def _newcomer(self, name: str, sighting: Sighting) -> Neighbour:
        for old in self:
            near = abs(old.last.place_at(sighting.stamp) - sighting.place) < _SAME_PLACE
            if near and abs(old.last.speed - sighting.speed) < _SAME_SPEED:
                heir = copy.copy(old)
                heir.trail, old.renamed, old.name = old.trail.copy(), True, f"{name}'s twin"
                return heir
        return Neighbour(name, sighting)

    def _keep_up(self, plane: Plane, now: float) -> None:
        """Forget the silent and the surplus, and carry the rest over to a new plane."""
        while self._known:
            name, oldest = next(iter(self._known.items()))
            if len(self._known) < _MOST and now - oldest.last.stamp < MEMORY:
                break
            del self._known[name]
        if self._plane and plane is not self._plane:
            shift = self._plane.point(*plane.degrees(0j))
            for one in self._known.values():
                one.last = one.last._replace(place=one.last.place - shift)
                one.trail = deque((point - shift for point in one.trail), _TRAIL_POINTS)
        self._plane = plane
