"""Notices a vehicle that covers less ground than its reported speed says."""

from __future__ import annotations

import math

#: The missing distance is summed over about this long, and its rate averaged over this long, in s.
_SUM_TIME, _RATE_TIME = 2.0, 0.15
#: The sum means something beyond this, in m, and beyond this many deviations of the gap's error.
_LEAST, _DEVIATIONS = 1.2, 4.0
#: From one frame to the next the slip grows by at most this, in m, and by this acceleration, in
#: m/s². More is a jump of the reported point, and no speed.
_GREATEST_STEP, _GREATEST_GROWTH = 0.2, 10.0
#: A longer wait, in s, earns no more room, since a jump may hide behind a missed frame.
_LONGEST_FRAME = 0.25


class RangeConsistency:
    def __init__(self) -> None:
        self._sum = self._rate = 0.0
        #: How far the positions are believed over the speeds, from 0 to 1.
        self.share = 0.0

    @property
    def speed(self) -> float:
        """How much slower the vehicle is than reported."""
        return self.share * self._rate if self._rate > 0 else 0.0

    def update(self, missing: float, elapsed: float, noise: float, wander: float) -> None:
        """Take the metres by which a frame fell short, and the two errors of a reported gap."""
        usual = self._rate * elapsed
        room = (
            _GREATEST_STEP
            + _GREATEST_GROWTH * min(elapsed, _LONGEST_FRAME) ** 2
            + _DEVIATIONS * noise
        )
        missing = min(max(missing, usual - room), usual + room)
        self._sum = self._sum * math.exp(-elapsed / _SUM_TIME) + missing
        # A noisy gap needs longer to show a speed.
        self._rate += (missing / elapsed - self._rate) * -math.expm1(
            -elapsed / (_RATE_TIME + wander / _DEVIATIONS)
        )
        self.share = min(max(2 * (self._sum / max(_LEAST, _DEVIATIONS * wander) - 1), 0.0), 1.0)
