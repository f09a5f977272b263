"""Judges the times that the controller is given."""

from __future__ import annotations

import math

#: A longer silence between steps, in s, is a jump of the clock.
_JUMP = 2.0
#: Readings beyond this, in s, are too coarse for a control period.
LATEST_TIME = 1e12
#: A late step counts as at most this many periods, so that no rate limit takes a great stride.
_LONGEST_STEP = 1.25


class Clock:
    def __init__(self) -> None:
        #: The time of the last step, and of the last call of any kind.
        self.stepped: float | None = None
        self.seen = -math.inf

    def continues(self, now: float) -> bool:
        """Whether `now` follows on from a step, with no jump either way."""
        return self.stepped is not None and self.seen <= now <= self.stepped + _JUMP

    def elapsed(self, now: float, period: float) -> float:
        if self.stepped is None:
            return period
        return min(now - self.stepped, _LONGEST_STEP * period)
