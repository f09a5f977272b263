"""Predicts a leader that stops for a signal, and leaves with its queue."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.road.view import Line, Road
from eacc_core.planning.greens import greens

#: A leader's length with the gap that it leaves before a line, in m.
_LEADER_LENGTH = 5.5
#: Its usual deceleration for a red, in m/s².
_LEADER_BRAKING = 2.0
#: If it would need more than this, in m/s², it is not expected to stop.
_LEADER_HARDEST_STOP = 4.0
#: Its usual acceleration from a queue, in m/s².
_LEADER_ACCELERATION = 1.8
#: The first driver moves off this long after green, in s.
_DRIVER_REACTION = 0.5
#: The start then runs back along the queue at this speed, in m/s.
_START_WAVE_SPEED = 7.0
#: A leader that stays slower than this, in m/s, is queueing.
_QUEUEING_SPEED = 1.0
#: It is in a signal's queue if it is this near to the line, in m.
_LONGEST_QUEUE = 200.0
#: The car crosses this long after its leader, in s.
_HEADWAY = 2.0
#: Traffic is busy while the last two leaders both came within this many seconds.
_BUSY_TIME = 180.0


class Wait(NamedTuple):
    """A leader's wait at a signal. Times are in seconds from now."""

    #: Its speeds with the stop and the start, in m/s.
    speeds: Array
    moves_off: float
    #: When the car can cross the line behind it.
    crossing: float


class TrafficDensity:
    """Whether there are cars about that would take the room which a glide leaves."""

    def __init__(self) -> None:
        #: When the last two leaders came, in s.
        self._arrivals = -math.inf, -math.inf

    def new_leader(self, now: float) -> None:
        self._arrivals = self._arrivals[1], now

    def busy(self, now: float) -> bool:
        return 0 <= now - self._arrivals[0] < _BUSY_TIME


def next_line(road: Road, gap: float) -> Line | None:
    """The first line that a leader at `gap` has not crossed."""
    return next((line for line in road.lines if line.distance > gap + _LEADER_LENGTH / 2), None)


def at_signal(
    road: Road, now: float, gap: float, speeds: Array, times: Array, top_speed: float
) -> Wait | None:
    """The wait at the next signal of a leader with these predicted `speeds`, or `None` for none."""
    line = next_line(road, gap)
    expected = greens(line, now) if line else []
    if line is None or not expected:
        return None
    room = max(line.distance - gap - _LEADER_LENGTH, 0.0)
    speed = float(speeds[0])
    opens = expected[0].opens
    if speeds.max() < _QUEUEING_SPEED and room < _LONGEST_QUEUE:
        # It is in the queue already.
        queue = room
        stopping = speeds
    elif room < speed * opens and speed * speed < 2 * _LEADER_HARDEST_STOP * room:
        # It would reach the line before green, so it stops there, at the head of the queue.
        queue = 0.0
        braking = max(_LEADER_BRAKING, speed * speed / (2 * room))
        stop_time = room / speed + speed / (2 * braking)
        stopping = np.minimum(speeds, braking * (stop_time - times))
    else:
        return None
    moves_off = opens + _DRIVER_REACTION + queue / _START_WAVE_SPEED
    limit = min(float(road.speed_limits.at(gap)), top_speed)
    starting = np.clip(_LEADER_ACCELERATION * (times - moves_off), 0.0, limit)
    to_line = max(math.sqrt(2 * queue / _LEADER_ACCELERATION), queue / limit)
    return Wait(np.maximum(stopping, starting), moves_off, moves_off + to_line + _HEADWAY)
