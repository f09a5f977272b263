"""Puts a sender's times on our clock, without trusting the two to agree."""

from __future__ import annotations

import math

from eacc_core.v2x.contents import wrapped

#: Two clocks may drift apart by this share.
_DRIFT = 1e-3
#: A message that seems to be delayed by more than this, in s, is late.
_LATE = 0.5
#: If all new messages are late for this long, in s, the sender's clock was set back.
_RESYNC_TIME = 2.0


class SenderClock:
    """Estimates the offset of one sender's clock.

    The quickest message so far counts as having had no delay, so a constant delay is not seen.
    """

    def __init__(self) -> None:
        #: The newest message's own time, and its stamp on our clock.
        self._sent = self._stamp = math.nan
        self._last_sent = math.nan
        self._late_since = math.inf

    def stamp(self, sent: float, period: float, arrived: float) -> float:
        """The time `sent`, which wraps after `period`, on our clock.

        A repeated message keeps its first stamp, and one that was overtaken gets an earlier one.
        """
        if math.isnan(sent):
            return arrived
        elapsed = arrived - self._stamp
        is_repeat = sent == self._last_sent
        self._last_sent = sent
        if is_repeat:
            if elapsed > _RESYNC_TIME:
                self._late_since = math.inf
            return self._stamp + wrapped(sent - self._sent, period)
        delay = wrapped(elapsed - (sent - self._sent), period)
        self._late_since = min(self._late_since, arrived) if delay > _LATE else math.inf
        if not delay > 0 or arrived - self._late_since > _RESYNC_TIME:
            self._sent, self._stamp = sent, arrived
            self._late_since = math.inf
            return arrived
        stamp = arrived - delay
        if stamp > self._stamp:
            stamp = min(stamp + _DRIFT * (stamp - self._stamp), arrived)
            self._sent, self._stamp = sent, stamp
        return stamp
