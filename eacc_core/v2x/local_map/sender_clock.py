"""Puts a sender's times on our clock, without trusting the two to agree."""

from __future__ import annotations

import math

from eacc_core.v2x.contents import wrapped

#: Two clocks may drift apart by this share.
_DRIFT = 1e-3
#: If new messages all seem this late, in s, for this long, the sender's clock was set back.
_LATE, _RESYNC_TIME = 0.5, 2.0


class SenderClock:
    """The quickest message so far counts as having had no delay, so a constant one is not seen."""

    def __init__(self) -> None:
        #: The newest message's own time, and its stamp on our clock.
        self._sent = self._stamp = math.nan
        self._last_sent, self._late_since = math.nan, math.inf

    def stamp(self, sent: float, period: float, arrived: float) -> float:
        """A repeat keeps its first stamp, and a message that was overtaken gets an earlier one."""
        if math.isnan(sent):
            return arrived
        elapsed = arrived - self._stamp
        advancing, self._last_sent = sent != self._last_sent, sent
        if not advancing:
            self._late_since = math.inf if elapsed > _RESYNC_TIME else self._late_since
            return self._stamp + wrapped(sent - self._sent, period)
        delay = wrapped(elapsed - (sent - self._sent), period)
        self._late_since = min(self._late_since, arrived) if delay > _LATE else math.inf
        if not delay > 0 or arrived - self._late_since > _RESYNC_TIME:
            self._sent, self._stamp, self._late_since = sent, arrived, math.inf
            return arrived
        stamp = arrived - delay
        if stamp > self._stamp:
            stamp = min(stamp + _DRIFT * (stamp - self._stamp), arrived)
            self._sent, self._stamp = sent, stamp
        return stamp
