"""Detects jumps in the times that the controller is given."""

from __future__ import annotations

import math

#: A longer silence between steps, in s, is a jump of the clock.
_LONGEST_SILENCE = 2.0
#: Readings beyond this, in s, are too coarse for a control period.
LATEST_TIME = 1e12
#: A late step counts as at most this many periods, so that no rate limit jumps after it.
_LONGEST_STEP = 1.25
#: Stamps within this of each other, in s, are of one instant.
SAME_INSTANT = 1e-6


class Clock:
    """The times of the last calls to the controller, in s."""

    def __init__(self) -> None:
        #: The time of the last step, and of the last call of any kind.
        self.last_step: float | None = None
        self.last_call = -math.inf

    def continues(self, now: float) -> bool:
        """Whether `now` follows on from a step, with no jump either way."""
        return (
            self.last_step is not None
            and self.last_call <= now <= self.last_step + _LONGEST_SILENCE
        )

    def elapsed(self, now: float, period: float) -> float:
        """The seconds since the last step, capped. Before the first step it is one `period`."""
        if self.last_step is None:
            return period
        return min(now - self.last_step, _LONGEST_STEP * period)
