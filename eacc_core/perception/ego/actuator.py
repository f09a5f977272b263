"""The wheel force that past commands build up: a delay, a limit on its rate, and then a lag."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from eacc_core.settings import VehicleSettings

#: So many segments hold two seconds of commands at the fastest rate, each with its ramp.
_KEPT_SEGMENTS = 128


class _Segment(NamedTuple):
    """From the time `start`, the lag's input is a ramp from `level`, in N, at `slope`, in N/s."""

    start: float
    level: float
    slope: float
    #: The wheels' state at `start`.
    force: float
    impulse: float


class Wheels(NamedTuple):
    """The actuator's state at one time. Forces are in N."""

    force: float
    #: The integral of the force, in N s, from an arbitrary origin.
    impulse: float
    #: The lag's input: the force that the wheels are heading for.
    target: float


class ActuatorModel:
    """Keeps the recent commands, and gives the wheel force at any time in closed form."""

    def __init__(self, car: VehicleSettings, time: float, force: float) -> None:
        self._car = car
        self._segments = deque([_Segment(time, force, 0.0, force, 0.0)], maxlen=_KEPT_SEGMENTS)
        #: The last result of `at`, and its time. A step asks for one time again and again.
        self._cached = Wheels(force, 0.0, force)
        self._cached_time = math.nan

    @property
    def command(self) -> float:
        """The last force that was commanded or imposed, in N."""
        return self._segments[-1].level

    def apply(self, time: float, command: float) -> None:
        """Take a force, in N, that was commanded at `time`."""
        start = time + self._car.actuator_delay
        rate = self._car.force_rate
        if rate:
            level = self.at(start).target
            self._begin(start, level, math.copysign(rate, command - level))
            start += abs(command - level) / rate
        self._begin(start, command, 0.0)

    def impose(self, time: float, force: float) -> None:
        """Take a force that is not the controller's, and so has no delay and no rate limit."""
        self._begin(time, force, 0.0)

    def _begin(self, start: float, level: float, slope: float) -> None:
        wheels = self.at(start)
        while self._segments and self._segments[-1].start > start:
            self._segments.pop()
        self._segments.append(_Segment(start, level, slope, wheels.force, wheels.impulse))
        self._cached_time = math.nan

    def at(self, time: float) -> Wheels:
        """The state at `time`, if no further command comes."""
        if time != self._cached_time:
            self._cached = self._computed(time)
            self._cached_time = time
        return self._cached

    def _computed(self, time: float) -> Wheels:
        for segment in reversed(self._segments):
            if segment.start <= time:
                break
        start, level, slope, force, impulse = segment
        elapsed = time - start
        lag = self._car.actuator_lag
        if elapsed <= 0:
            return Wheels(force, impulse + force * elapsed, level)
        # The response of a first-order lag to a ramp, and its integral.
        target = level + slope * elapsed
        transient = (force - level + slope * lag) * math.exp(-elapsed / lag) if lag > 0 else 0.0
        reached = target - slope * lag + transient
        gained = (level + target) / 2 * elapsed - (reached - force) * lag
        return Wheels(reached, impulse + gained, target)

    def pending(self, time: float) -> tuple[float, float]:
        """The mean and the last target, in N, over the delay from `time`. Both are committed."""
        delay = self._car.actuator_delay
        now = self.at(time)
        if not delay:
            return now.target, now.target
        then = self.at(time + delay)
        gained = then.impulse - now.impulse + (then.force - now.force) * self._car.actuator_lag
        return gained / delay, then.target
