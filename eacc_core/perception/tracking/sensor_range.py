"""Learns how far a sensor sees, from where it loses vehicles."""

from __future__ import annotations

import math

#: A vehicle that is lost nearer than this, in m, has left the lane, and not the sensor's range.
_SHORTEST_RANGE = 40.0
#: Two gaps within this share of each other are the same edge of the range, seen through noise.
_TOLERANCE = 0.1


class SensorRange:
    """One sensor's range, as far as it has shown it."""

    def __init__(self) -> None:
        #: In m. It is infinite while unknown.
        self.distance = math.inf
        self._furthest_seen = 0.0
        self._last_lost = 0.0

    def seen(self, gap: float) -> None:
        """A vehicle was measured at `gap`. Beyond the learnt range, that disproves it."""
        self._furthest_seen = max(self._furthest_seen, gap)
        if gap > (1 + _TOLERANCE) * self.distance:
            self.distance = math.inf

    def lost(self, gap: float) -> None:
        """A track was deleted at `gap`, which may be the edge of the range."""
        is_furthest = gap > (1 - _TOLERANCE) * self._furthest_seen
        is_repeated = abs(gap - self._last_lost) < _TOLERANCE * gap
        if (is_furthest or is_repeated) and gap > _SHORTEST_RANGE:
            self.distance = gap
        self._last_lost = gap
