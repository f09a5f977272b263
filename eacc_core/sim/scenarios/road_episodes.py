"""Random approaches to signals that stay inside the promise, with untrustworthy timings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from eacc_core.config import Config
from eacc_core.sim.models.sensor import WANDER_BOUND
from eacc_core.sim.scenarios.episodes import (
    DURATION,
    Draws,
    drawn_car,
    drawn_frame_rate,
    drawn_sensor,
    safe_gap,
    speed_sensor_fault,
    temporary_fault,
)

#: The first signal is at least so far ahead that the car can stop at this rate, in m/s².
_FIRST_BRAKING = 2.5


def _position_errors(config: Config, draw: Draws) -> dict[str, float]:
    """Errors that add up to what the controller allows for, which may be more than configured."""
    allowed = max(config.safety.position_error, draw.perhaps(0.4, 0, 3))
    steady = draw.between(-1, 1)
    return {
        "safety.position_error": allowed,
        "roadside.position_offset": allowed * steady,
        "roadside.position_wander": allowed * (1 - abs(steady)) / WANDER_BOUND,
    }


def _link_faults(draw: Draws) -> dict[str, Any]:
    return {
        "roadside.delay": draw.perhaps(0.5, 0, 0.6),
        "roadside.loss": draw.perhaps(0.5, 0, 0.7),
        "roadside.range": draw.between(30, 300),
        "roadside.timing_error": draw.perhaps(0.7, -15, 15),
        "roadside.timings": draw.choice("honest", "honest", "random", "none"),
    }


def _signals(config: Config, draw: Draws, speed: float, limit: float) -> list[dict[str, float]]:
    """Two signals, each of which changes shortly before the car would arrive."""
    signals = []
    position = speed * (2 + speed / (2 * _FIRST_BRAKING))
    for _ in range(2):
        position += draw.between(15, 90)
        green = draw.between(3, 30)
        red = draw.between(3, 30)
        yellow = config.safety.yellow_time + draw.perhaps(0.3, 0, 2)
        change = position / (speed + limit) * 2 + draw.between(-6, 1)
        offset = change - green if draw.chance(0.7) else change + draw.between(0, 8)
        signals.append(
            {
                "at": round(position, 3),
                "green": green,
                "yellow": yellow,
                "red": red,
                "offset": round(offset, 3),
            }
        )
    return signals


def _leader(config: Config, draw: Draws, speed: float, limit: float, line: float) -> dict[str, Any]:
    """A leader that runs every light, or stops of its own accord before the first `line`."""
    leader_speed = draw.between(speed, limit)
    # Behind a much faster leader the safe gap is below zero.
    least = max(safe_gap(config, speed + 1, leader_speed, 0.0), 0.0)
    gap = 1.3 * least + draw.between(3, 25)
    rate = draw.between(1, 4)
    room = line - gap - 5
    braking_start = (room - leader_speed * leader_speed / (2 * rate)) / leader_speed
    moves = []
    if draw.chance(0.3) and braking_start > 0:
        moves.append({"at": round(braking_start, 3), "to": 0.0, "rate": rate})
    return {"gap": round(gap, 3), "speed": leader_speed, "moves": moves}


def _outage(draw: Draws) -> list[dict[str, Any]]:
    start = draw.between(1, 12)
    return [
        {"at": start, "set": {"roadside.enabled": False}},
        {"at": start + draw.between(0.5, 6), "set": {"roadside.enabled": True}},
    ]


def road_episode_at(config: Config, point: Iterable[float], seed: int) -> dict[str, Any]:
    """Return the document of a scenario file. Each signal changes at about the worst moment."""
    draw = Draws(point)
    limit = draw.between(8, min(28, config.set_speed + 6))
    speed = draw.between(0.3 * limit, limit)
    settings: dict[str, Any] = {
        "set_speed": max(config.set_speed, limit),
        "sim.seed": seed % 2**31,
        "sim.preview": 0.0,
    }
    settings |= drawn_car(config, draw) | drawn_sensor(config, draw) | _link_faults(draw)
    signals = _signals(config, draw, speed, limit)
    leader = _leader(config.updated(settings), draw, speed, limit, signals[0]["at"])
    outage = _outage(draw)
    traffic = [leader] if draw.chance(0.5) else []
    events = outage if draw.chance(0.3) else []
    settings |= _position_errors(config, draw) | drawn_frame_rate(draw)
    settings["roadside.false_reds"] = draw.perhaps(0.3, 0, 0.2)
    omitted, listed = {"roadside.omits_lines": True}, {"roadside.omits_lines": False}
    events += temporary_fault(draw, 0.2, draw.between(1, 16), omitted, listed)
    events += speed_sensor_fault(config, draw, draw.between(1, 16))
    return {
        "name": f"episode-{seed}",
        "duration": DURATION,
        "speed": speed,
        "settings": settings,
        "road": {"speed_limits": [{"at": 0.0, "speed": limit}], "signals": signals},
        "traffic": traffic,
        "events": events,
    }
