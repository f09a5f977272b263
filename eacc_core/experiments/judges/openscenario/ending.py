"""Decides when a run is over."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping
from typing import NamedTuple

from eacc_core.experiments.judges.openscenario.esmini import Body
from eacc_core.experiments.judges.openscenario.sight import from_bumper

#: A run is over once nothing has happened for this long, in s, plus the script's delays.
_QUIET_TIME = 5.0
#: Closing or lateral motion counts from this speed on, in m/s.
_LEAST_SPEED = 0.05
#: A change of speed counts from this acceleration on, in m/s².
_LEAST_ACCELERATION = 0.01


class End(enum.Enum):
    """Why a run ended."""

    PLAYED = "played"
    COLLISION = "collision"
    #: The script waits for something that does not come, such as a gap below 0 m.
    STALLED = "stalled"
    CUT_OFF = "cut_off"


class Timing(NamedTuple):
    """What a script says about its own length, in s."""

    has_end: bool
    #: The latest time that any condition names, and the sum of all conditions' delays.
    last_time: float = 0.0
    delays: float = 0.0


class Ending:
    """Watches a run for its end."""

    def __init__(self, ego: str, timing: Timing) -> None:
        self._ego, self._timing = ego, timing
        self._time = self._quiet_since = 0.0
        self._before: Mapping[str, Body] = {}

    def reached(self, time: float, bodies: Mapping[str, Body], script_ended: bool) -> End | None:
        """Return why the run ends now, or `None`. None ends while the ego is closing in."""
        ego = bodies[self._ego]
        elapsed = time - self._time
        others = [one for one in bodies.values() if one is not ego]
        closing = any(_closes_in(ego, one) for one in others)
        acting = any(_acts(self._before.get(one.name, one), one, elapsed) for one in others)
        self._time, self._before = time, bodies
        if script_ended and not closing:
            return End.PLAYED
        if closing or acting or time < self._timing.last_time:
            self._quiet_since = time
        if time - self._quiet_since < _QUIET_TIME + self._timing.delays:
            return None
        return End.STALLED if self._timing.has_end else End.PLAYED


def _acts(before: Body, after: Body, elapsed: float) -> bool:
    changes_speed = abs(after.speed - before.speed) > _LEAST_ACCELERATION * elapsed
    return changes_speed or abs(after.t - before.t) > _LEAST_SPEED * elapsed


def _closes_in(ego: Body, other: Body) -> bool:
    if from_bumper(ego, other.x, other.y)[0] < -ego.length:
        return False
    east, north = other.x - ego.x, other.y - ego.y
    approach = (ego.vx - other.vx) * east + (ego.vy - other.vy) * north
    return approach > _LEAST_SPEED * math.hypot(east, north)
