"""Limits on acceleration and jerk."""

from __future__ import annotations

from eacc_core.settings import ComfortSettings


def _slowness(speed: float) -> float:
    """1 up to 5 m/s and 0 from 20 m/s, the two speeds at which ISO 15622 sets its limits."""
    return min(max((20.0 - speed) / 15.0, 0.0), 1.0)


def deceleration_limit(comfort: ComfortSettings, speed: float) -> float:
    return comfort.deceleration * (1 + 0.4 * _slowness(speed))


def comfortable_range(
    comfort: ComfortSettings, speed: float, previous: float, elapsed: float
) -> tuple[float, float]:
    """The accelerations that may follow `previous`. After an emergency the brakes ease quickly."""
    change = comfort.jerk * (1 + 0.8 * _slowness(speed)) * elapsed
    hardest = -deceleration_limit(comfort, speed)
    least = min(max(previous - change, hardest), comfort.acceleration)
    return least, min(max(previous + change, hardest), comfort.acceleration)
