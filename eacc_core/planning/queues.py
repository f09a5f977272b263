"""Predicts a leader that stops for a signal, and leaves with its queue."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.road.view import Line, Road
from eacc_core.planning.greens import greens

#: A leader's length with the gap that it leaves, in m, and its usual rates in m/s².
_LENGTH, _BRAKING, _HARDEST_BRAKING, _ACCELERATION = 5.5, 2.0, 4.0, 1.8
#: The first driver moves off after this, in s, and the start runs back along the queue at this m/s.
_REACTION, _WAVE_SPEED = 0.5, 7.0
#: A leader this slow, in m/s, and this near to the line, in m, is in its queue.
_QUEUEING, _LONGEST_QUEUE = 1.0, 200.0
#: The car crosses this long after its leader, in s.
_HEADWAY = 2.0
#: Traffic is busy while the last two leaders both came within this many seconds.
_BUSY_TIME = 180.0


class TrafficDensity:
    """Whether there are cars about that would take the room which a glide leaves."""

    def __init__(self) -> None:
        self._arrivals = -math.inf, -math.inf

    def new_leader(self, now: float) -> None:
        self._arrivals = self._arrivals[1], now

    def busy(self, now: float) -> bool:
        return 0 <= now - self._arrivals[0] < _BUSY_TIME


def next_line(road: Road, gap: float) -> Line | None:
    """The first that the leader has not crossed."""
    return next((line for line in road.lines if line.distance > gap + _LENGTH / 2), None)


def at_signal(
    road: Road, now: float, gap: float, speeds: Array, times: Array, top_speed: float
) -> tuple[Array, float, float] | None:
    """Its speeds, when it moves off, and when the car can cross; or `None` if it will not wait."""
    line = next_line(road, gap)
    if line is None or not (expected := greens(line, now)):
        return None
    room, speed, opens = (
        max(line.distance - gap - _LENGTH, 0.0),
        float(speeds[0]),
        expected[0].opens,
    )
    if speeds.max() < _QUEUEING and room < _LONGEST_QUEUE:
        leaves, queue = opens + _REACTION + room / _WAVE_SPEED, room
    elif room < speed * opens and speed * speed < 2 * _HARDEST_BRAKING * room:
        braking = max(_BRAKING, speed * speed / (2 * room))
        stops = room / speed + speed / (2 * braking)
        speeds, leaves, queue = (
            np.minimum(speeds, braking * (stops - times)),
            opens + _REACTION,
            0.0,
        )
    else:
        return None
    limit = min(float(road.speed_limits.at(gap)), top_speed)
    moving_off = np.clip(_ACCELERATION * (times - leaves), 0.0, limit)
    crossing = leaves + max(math.sqrt(2 * queue / _ACCELERATION), queue / limit) + _HEADWAY
    return np.maximum(speeds, moving_off), leaves, crossing
