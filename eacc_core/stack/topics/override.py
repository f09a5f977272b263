"""The `override` topic, and what its silence means."""

from __future__ import annotations

import math

#: The end of a repeated override is reported for this long, in s: enough to be seen in a log.
_NOTICE_TIME = 5.0
#: A publisher that has repeated `false` for this long, in s, is meant to go on doing so.
_HEARTBEAT_TIME = 3.0


class Override:
    """Whether the driver is overriding the controller.

    Its age is counted in control steps, so that a jump of the clock neither ends nor prolongs it.
    """

    def __init__(self) -> None:
        self._value = False
        #: The time since the last message, in s.
        self._age = math.inf
        #: For how long its value had been repeated by then, in s.
        self._repeated = 0.0
        self._expired = True

    @property
    def active(self) -> bool:
        return self._value and not self._expired

    def receive(self, value: bool) -> None:
        again = value == self._value and not self._expired
        self._repeated = self._repeated + self._age if again else 0.0
        self._value = value
        self._age = 0.0
        self._expired = False

    def step(self, period: float, timeout: float) -> tuple[str, ...]:
        """Let a period pass. Return the problem, if there is one."""
        self._age += period
        self._expired = self._age > timeout + period / 2
        if not self._expired:
            return ()
        if not self._value:
            return ("override is silent",) if self._repeated >= _HEARTBEAT_TIME else ()
        if not self._repeated:
            # It may be sent on change alone, and the driver may still be at the pedals.
            return ("override was not repeated, so the controller has taken over",)
        if self._age <= timeout + _NOTICE_TIME:
            return ("override has timed out, so the controller has taken over",)
        return ()
