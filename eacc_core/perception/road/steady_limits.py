"""Keeps to the lower speed limit while a map hops between two."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.perception.road.view import Profile

#: Two roads are compared this far ahead of the car, in m.
_COMPARED_DISTANCES = np.array([0.0, 40.0, 80.0, 150.0, 250.0])
#: A sign that moves by less than this, in m, is an error of position and no new limit.
_POSITION_SLACK = 20.0
#: A limit flickers if it is raised within this long of being lowered, in s.
_FLICKER_TIME = 15.0
#: The lower one then stands for this long, in s.
_HOLDING_TIME = 6.0
#: A dip that is over within this long, in s, is a false message. Such dips are a flicker only if
#: they recur within `_HOLDING_TIME`. Holding rarer ones would itself make the car surge.
_GLITCH_TIME = 0.5


class SteadyLimits:
    """Debounces one source's speed limits. One that only rises, or that a sign ends, is not held.

    Positions are on the car's odometer.
    """

    def __init__(self) -> None:
        self._lowered_at = -math.inf
        self._raised_at = -math.inf
        self._held_until = -math.inf
        self._held: Profile | None = None

    def take(self, stamp: float, position: float, old: Profile, new: Profile) -> None:
        """Compare the `new` limits with the `old`, ahead of a car at `position`."""
        if np.array_equal(old.values, new.values):
            return
        positions = position + _COMPARED_DISTANCES
        before = old.at(positions + np.array([[-_POSITION_SLACK], [0.0], [_POSITION_SLACK]]))
        after = new.at(positions)
        lowered_for = stamp - self._lowered_at
        if lowered_for < _FLICKER_TIME and (after > before.max(axis=0)).any():
            if lowered_for > _GLITCH_TIME or stamp - self._raised_at < _HOLDING_TIME:
                self._held = old
                self._held_until = stamp + _HOLDING_TIME
            self._raised_at = stamp
        if (after < before.min(axis=0)).any():
            self._lowered_at = stamp

    def steadied(self, now: float, limits: Profile) -> Profile:
        """`limits`, or the held ones where those are lower."""
        return limits.lower(self._held) if self._held and now < self._held_until else limits
