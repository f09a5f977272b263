"""A scripted vehicle's size, and its way across the lanes."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class LateralMove:
    """From the time `at`, it moves to the offset `to` along half a cosine."""

    at: float
    to: float
    duration: float


@dataclass(frozen=True)
class Lateral:
    """A vehicle's size and lateral moves.

    `offset` is where it starts: in m from the middle of the car's lane, left positive.
    """

    offset: float
    width: float
    length: float
    #: In order, and none before the last has ended.
    moves: tuple[LateralMove, ...] = ()

    def state_at(self, time: float) -> tuple[float, float]:
        """Offset and lateral speed at the scenario's time."""
        offset = self.offset
        for move in self.moves:
            if time <= move.at:
                break
            if time < move.at + move.duration:
                half = (move.to - offset) / 2
                rate = math.pi / move.duration
                phase = rate * (time - move.at)
                return offset + half * (1 - math.cos(phase)), half * rate * math.sin(phase)
            offset = move.to
        return offset, 0.0
