"""The wheel force that past commands have built up, through a first-order lag."""

from __future__ import annotations

import math
from collections import deque


class ActuatorModel:
    def __init__(self, lag: float, time: float, force: float) -> None:
        self._lag = lag
        # Start time, command, and the force and impulse at the start.
        self._segments = deque([(time, force, force, 0.0)], maxlen=64)

    @property
    def command(self) -> float:
        return self._segments[-1][1]

    def apply(self, time: float, command: float) -> None:
        self._segments.append((time, command, *self.at(time)))

    def at(self, time: float) -> tuple[float, float]:
        """The force at `time`, and its integral from an arbitrary origin."""
        for segment in reversed(self._segments):
            if segment[0] <= time:
                break
        start, command, force, impulse = segment
        elapsed = time - start
        if elapsed <= 0:
            return force, impulse + force * elapsed
        left = (force - command) * math.exp(-elapsed / self._lag) if self._lag > 0 else 0.0
        return command + left, impulse + command * elapsed + (force - command - left) * self._lag
