"""Decides when a run has shown all that it has to show."""

from __future__ import annotations

import math
from collections.abc import Mapping

from eacc_core.experiments.judges.openscenario.esmini import Body
from eacc_core.experiments.judges.openscenario.sight import from_bumper

#: A scenario with no scripted end is over once nothing has happened for this long, in s.
_QUIET_TIME = 5.0
#: Slower closing than this, in m/s, is none.
_CLOSING = 0.05
#: A smaller acceleration than this, in m/s², is none.
_ACCELERATING = 0.01


class Ending:
    def __init__(self, ego: str, is_scripted: bool, last_time: float) -> None:
        """`last_time` is the latest at which the script may still start something."""
        self._ego, self._is_scripted, self._last_time = ego, is_scripted, last_time
        self._time = self._quiet_since = 0.0
        self._before: Mapping[str, Body] = {}

    def is_reached(self, time: float, bodies: Mapping[str, Body], script_has_ended: bool) -> bool:
        """No run ends while the ego is still closing in on something ahead."""
        ego = bodies[self._ego]
        others = [one for one in bodies.values() if one is not ego]
        closing = any(_closes_in(ego, one) for one in others)
        least_change = _ACCELERATING * (time - self._time)
        changing = any(
            abs(one.speed - self._before.get(one.name, one).speed) > least_change for one in others
        )
        self._time, self._before = time, bodies
        if self._is_scripted:
            return script_has_ended and not closing
        if closing or changing or time < self._last_time:
            self._quiet_since = time
        return time - self._quiet_since >= _QUIET_TIME


def _closes_in(ego: Body, other: Body) -> bool:
    if from_bumper(ego, other.x, other.y)[0] < -ego.length:
        return False
    east, north = other.x - ego.x, other.y - ego.y
    approach = (ego.vx - other.vx) * east + (ego.vy - other.vy) * north
    return approach > _CLOSING * math.hypot(east, north)
