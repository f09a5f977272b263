"""Learns how far a sensor sees, from where it loses vehicles."""

from __future__ import annotations

import math

#: A vehicle that is lost nearer than this, in m, has left the lane.
_SHORTEST = 40.0
#: Two gaps within this share of each other are the same edge, seen through noise.
_SAME = 0.1


class Reach:
    def __init__(self) -> None:
        self.distance = math.inf
        self._furthest = self._last_loss = 0.0

    def seen(self, gap: float) -> None:
        self._furthest = max(self._furthest, gap)
        if gap > (1 + _SAME) * self.distance:
            self.distance = math.inf

    def lost(self, gap: float) -> None:
        """It is the edge if nothing was ever seen further, or the last one was lost there too."""
        edge = gap > (1 - _SAME) * self._furthest or abs(gap - self._last_loss) < _SAME * gap
        if edge and gap > _SHORTEST:
            self.distance = gap
        self._last_loss = gap
