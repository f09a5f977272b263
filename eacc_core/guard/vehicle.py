"""A lower bound on where a vehicle ahead can stop.

Let S = x + v²/2B be its stopping point. It brakes no harder than B, so S never falls, and the S of
any true measurement is a bound for good. One measurement in the window is true, so the least S
among those that can be of this vehicle is a bound too, whatever the others show.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.stopping import advance, leader_braking, stopping_point

#: A vehicle that reverses is taken to go on doing so for this long, in s.
_REVERSING_TIME = 2.0


class Measurement(NamedTuple):
    """The ranges that a report allows, if it is true. Positions are on the car's odometer."""

    stamp: float
    gap: float
    nearest: float
    furthest: float
    slowest: float
    fastest: float
    least_stop: float
    greatest_stop: float


def measured(config: Config, stamp: float, origin: float, gap: float, speed: float) -> Measurement:
    """The ranges for a report of `gap` and `speed`, made when the odometer read `origin`."""
    safety, braking = config.safety, leader_braking(config)
    speed_error = safety.speed_error + braking * safety.speed_lag
    origin -= _REVERSING_TIME * max(-speed - safety.speed_error, 0.0)
    nearest = origin + gap * (1 - safety.gap_error_share) - safety.gap_error
    furthest = origin + (gap + safety.gap_error) / (1 - safety.gap_error_share)
    slowest, fastest = max(speed - speed_error, 0.0), max(speed + speed_error, 0.0)
    stops = stopping_point(nearest, slowest, braking), stopping_point(furthest, fastest, braking)
    return Measurement(stamp, gap, nearest, furthest, slowest, fastest, *stops)


def clear_road(config: Config, stamp: float, origin: float) -> Measurement:
    """The ranges for a clear road: anything may stand just beyond the sensor's range."""
    edge = origin + config.safety.sensor_range
    return Measurement(stamp, math.inf, edge, math.inf, 0.0, math.inf, edge, math.inf)


def can_follow(earlier: Measurement, later: Measurement, braking: float) -> bool:
    """Whether one vehicle can have given both, without braking harder than `braking`."""
    elapsed = later.stamp - earlier.stamp
    nearest, slowest = advance(earlier.nearest, earlier.slowest, -braking, elapsed)
    return later.furthest >= nearest and later.fastest >= slowest


class Shortfall(NamedTuple):
    """The relaxation after a cut-in: the safe distance that a new vehicle took.

    It fades to nothing over `safety.recovery_time`.
    """

    time: float
    #: The metres that were missing at `time`, and that the wait for a whole window then adds.
    missing: float
    waiting: float

    def share_left(self, config: Config, time: float) -> float:
        """The share of the relaxation that is left at `time`, from 1 down to 0."""
        elapsed = (time - self.time) / config.safety.recovery_time
        return max(1 - elapsed * elapsed, 0.0)


class Vehicle:
    """One vehicle ahead, and the `bound` on its stopping point, in m."""

    def __init__(self, measurements: list[Measurement]) -> None:
        """One of `measurements` must be true."""
        #: Those in the window that can be of this vehicle. With none left, it has gone.
        self.measurements = measurements
        self.bound = min(one.least_stop for one in measurements)
        #: Whether the guard has yet to judge how near it left the car.
        self.is_new = True
        self.shortfall: Shortfall | None = None

    def take(self, new: Measurement, window_start: float, braking: float) -> None:
        """Add `new` if it can be of this vehicle, move the window, and raise the bound."""
        if self._can_have_given(new, braking):
            self.measurements = [*self.measurements, new]
        self.measurements = [one for one in self.measurements if one.stamp >= window_start]
        if self.measurements:
            self.bound = max(self.bound, min([one.least_stop for one in self.measurements]))

    def _can_have_given(self, new: Measurement, braking: float) -> bool:
        """True for every true measurement, since it can follow the true one before it."""
        return new.greatest_stop >= self.bound and any(
            can_follow(earlier, new, braking) for earlier in self.measurements
        )

    def relaxed_bound(self, config: Config, time: float) -> float:
        """The bound plus the relaxation that is left at `time`, in m.

        The part for the wait for a whole window counts only as far as the newest measurement of
        the vehicle confirms it.
        """
        if self.shortfall is None:
            return self.bound
        _, missing, waiting = self.shortfall
        share = self.shortfall.share_left(config, time)
        sightings = [one.least_stop for one in self.measurements if math.isfinite(one.gap)]
        newest = max(sightings[-1], self.bound) if sightings else math.inf
        return min(self.bound + share * (missing + waiting), newest + share * max(missing, 0.0))
