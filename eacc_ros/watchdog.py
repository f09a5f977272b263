"""Notices when a node's inputs fall silent."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from eacc_ros import transport

#: Seconds between checks: a fifth of the shortest time-out, so that none is noticed much later.
_PERIOD = 0.1


class Watchdog:
    """Times each topic's silence against `timeouts`, in s, and calls `check` periodically.

    Silence is timed by arrival, on the node's clock, so a sender's stamps cannot hide it.
    """

    def __init__(self, node: Any, timeouts: Mapping[str, float], check: Callable[[], None]) -> None:
        self._node = node
        self._timeouts = timeouts
        self._arrivals = dict.fromkeys(timeouts, -math.inf)
        node.create_timer(_PERIOD, check)

    def heard(self, topic: str) -> None:
        self._arrivals[topic] = transport.now(self._node)

    def is_silent(self, topic: str) -> bool:
        """True too before the first message, and after the clock is set back past the last."""
        return not 0 <= transport.now(self._node) - self._arrivals[topic] <= self._timeouts[topic]

    def problems(self) -> list[str]:
        return [f"{topic} is silent" for topic in self._timeouts if self.is_silent(topic)]
