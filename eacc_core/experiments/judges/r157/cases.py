"""The three kinds of case. Each gives the other vehicles at any time, on a straight road.

At time 0 the front of a car that has kept its speed is at x = 0, and `x` of a vehicle is its rear.
"""

from __future__ import annotations

from typing import NamedTuple

from eacc_core.objects import TrackedObject

#: The length of every vehicle, in m.
LENGTH = 4.3
#: The width of every vehicle, in m.
WIDTH = 1.9
#: The regulation's g, in m/s².
G = 9.81
#: One km/h, in m/s.
KMH = 1 / 3.6
#: The time gap at which the careful driver follows, in s.
TIME_GAP = 2.0
#: The space between the two bodies at time 0 of a cut-in, in m.
_SIDE_GAP = 1.6
#: A vehicle that cuts in builds up its lateral speed at this rate, in m/s², until time 0.
_LATERAL_ACCELERATION = 1.5
#: A leader that cuts out ends this far to the side, in m.
NEXT_LANE = 4.0
#: A vehicle may wander this far in its lane, in m. Past that, what it hid can be seen.
_WANDERING = 0.375


def _vehicle(name: str, x: float, y: float, vx: float, vy: float) -> TrackedObject:
    return TrackedObject(name, x, y, vx, vy, WIDTH, LENGTH)


class CutIn(NamedTuple):
    """A slower vehicle moves in from the next lane, `gap` metres ahead."""

    speed_kmh: float
    other_kmh: float
    gap: float
    lateral_speed: float

    def vehicles(self, time: float) -> list[TrackedObject]:
        if time < 0:
            to_go = min(-time, self.lateral_speed / _LATERAL_ACCELERATION)
            inward = self.lateral_speed - _LATERAL_ACCELERATION * to_go
            moved = -to_go * (self.lateral_speed + inward) / 2
        else:
            inward = self.lateral_speed
            moved = self.lateral_speed * time
        y = max(_SIDE_GAP + WIDTH - moved, 0.0)
        speed = self.other_kmh * KMH
        return [_vehicle("other", self.gap + speed * time, y, speed, -inward if y else 0.0)]

    def visible(self, time: float) -> list[TrackedObject]:
        return self.vehicles(time)


class CutOut(NamedTuple):
    """The leader leaves the lane, with a vehicle standing `gap` metres ahead of it."""

    speed_kmh: float
    gap: float
    lateral_speed: float

    def vehicles(self, time: float) -> list[TrackedObject]:
        speed = self.speed_kmh * KMH
        y = min(self.lateral_speed * max(time, 0.0), NEXT_LANE)
        outward = self.lateral_speed if 0 < y < NEXT_LANE else 0.0
        return [
            _vehicle("leader", speed * (TIME_GAP + time), y, speed, outward),
            _vehicle("obstacle", speed * TIME_GAP + LENGTH + self.gap, 0.0, 0.0, 0.0),
        ]

    def visible(self, time: float) -> list[TrackedObject]:
        leader, obstacle = self.vehicles(time)
        return [leader, obstacle] if leader.y > _WANDERING else [leader]


class Deceleration(NamedTuple):
    """The leader brakes to rest, at a rate that it reaches at once."""

    speed_kmh: float
    braking_g: float

    def vehicles(self, time: float) -> list[TrackedObject]:
        start = self.speed_kmh * KMH
        braking = self.braking_g * G
        until = min(time, start / braking)
        braked = max(until, 0.0)
        x = start * (TIME_GAP + until) - braking * braked**2 / 2
        return [_vehicle("leader", x, 0.0, max(start - braking * braked, 0.0), 0.0)]

    def visible(self, time: float) -> list[TrackedObject]:
        return self.vehicles(time)


Case = CutIn | CutOut | Deceleration
