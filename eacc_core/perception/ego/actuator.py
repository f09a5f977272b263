"""The wheel force that past commands build up: a delay, a limit on its rate, and then a lag."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from eacc_core.settings import VehicleSettings

#: Enough for two seconds of commands at the fastest rate, each with its ramp.
_SEGMENTS = 128


class _Segment(NamedTuple):
    """From `start`, the lag's input is `level` plus `slope` in time."""

    start: float
    level: float
    slope: float
    force: float
    impulse: float


class Wheels(NamedTuple):
    force: float
    #: The integral of the force, from an arbitrary origin.
    impulse: float
    #: The lag's input: the force that the wheels are heading for.
    target: float


class ActuatorModel:
    def __init__(self, car: VehicleSettings, time: float, force: float) -> None:
        self._car = car
        self._segments = deque([_Segment(time, force, 0.0, force, 0.0)], maxlen=_SEGMENTS)
        #: The last answer of `at`, and its time. A step asks for one time again and again.
        self._answered, self._answer = math.nan, Wheels(force, 0.0, force)

    @property
    def command(self) -> float:
        return self._segments[-1].level

    def apply(self, time: float, command: float) -> None:
        start, rate = time + self._car.actuator_delay, self._car.force_rate
        if rate:
            level = self.at(start).target
            self._begin(start, level, math.copysign(rate, command - level))
            start += abs(command - level) / rate
        self._begin(start, command, 0.0)

    def impose(self, time: float, force: float) -> None:
        """A force that does not come by way of the controller's commands."""
        self._begin(time, force, 0.0)

    def _begin(self, start: float, level: float, slope: float) -> None:
        wheels = self.at(start)
        while self._segments and self._segments[-1].start > start:
            self._segments.pop()
        self._segments.append(_Segment(start, level, slope, wheels.force, wheels.impulse))
        self._answered = math.nan

    def at(self, time: float) -> Wheels:
        if time != self._answered:
            self._answered, self._answer = time, self._computed(time)
        return self._answer

    def _computed(self, time: float) -> Wheels:
        for segment in reversed(self._segments):
            if segment.start <= time:
                break
        start, level, slope, force, impulse = segment
        elapsed, lag = time - start, self._car.actuator_lag
        if elapsed <= 0:
            return Wheels(force, impulse + force * elapsed, level)
        target = level + slope * elapsed
        left = (force - level + slope * lag) * math.exp(-elapsed / lag) if lag > 0 else 0.0
        reached = target - slope * lag + left
        gained = (level + target) / 2 * elapsed - (reached - force) * lag
        return Wheels(reached, impulse + gained, target)

    def pending(self, time: float) -> tuple[float, float]:
        """The mean and the last target over the delay from `time`, which no command can change."""
        delay, now = self._car.actuator_delay, self.at(time)
        if not delay:
            return now.target, now.target
        then = self.at(time + delay)
        gained = then.impulse - now.impulse + (then.force - now.force) * self._car.actuator_lag
        return gained / delay, then.target
