"""Random approaches to signals that stay inside the promise, with untrustworthy timings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from eacc_core.config import Config
from eacc_core.sim.models.sensor import WANDER_BOUND
from eacc_core.sim.scenarios.episodes import (
    Draws,
    dead_speed,
    drawn_car,
    drawn_frame_rate,
    drawn_sensor,
    safe_gap,
    spell,
)

_DURATION = 20.0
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


def road_episode_at(config: Config, point: Iterable[float], seed: int) -> dict[str, Any]:
    """The document of a scenario file. Each signal changes at about the worst moment."""
    draw = Draws(point)
    limit = draw.between(8, min(28, config.set_speed + 6))
    speed = draw.between(0.3 * limit, limit)
    settings: dict[str, Any] = {
        "set_speed": max(config.set_speed, limit),
        "sim.seed": seed % 2**31,
        "sim.preview": 0.0,
    }
    settings |= drawn_car(config, draw) | drawn_sensor(config, draw)
    settings |= {
        "roadside.delay": draw.perhaps(0.5, 0, 0.6),
        "roadside.loss": draw.perhaps(0.5, 0, 0.7),
        "roadside.range": draw.between(30, 300),
        "roadside.timing_error": draw.perhaps(0.7, -15, 15),
        "roadside.timings": draw.choice("honest", "honest", "random", "none"),
    }
    signals, place = [], speed * (2 + speed / (2 * _FIRST_BRAKING))
    for _ in range(2):
        place += draw.between(15, 90)
        green, red = draw.between(3, 30), draw.between(3, 30)
        yellow = config.safety.yellow_time + draw.perhaps(0.3, 0, 2)
        change = place / (speed + limit) * 2 + draw.between(-6, 1)
        offset = change - green if draw.chance(0.7) else change + draw.between(0, 8)
        signals.append(
            {
                "at": round(place, 3),
                "green": green,
                "yellow": yellow,
                "red": red,
                "offset": round(offset, 3),
            }
        )

    # A leader runs every light, or stops of its own accord before the first.
    own = draw.between(speed, limit)
    # Behind a much faster leader the safe gap is below zero.
    least = max(safe_gap(config.updated(settings), speed + 1, own, 0.0), 0.0)
    gap = 1.3 * least + draw.between(3, 25)
    rate, room = draw.between(1, 4), signals[0]["at"] - gap - 5
    start = (room - own * own / (2 * rate)) / own
    moves = [{"at": round(start, 3), "to": 0.0, "rate": rate}] * (draw.chance(0.3) and start > 0)
    leader = {"gap": round(gap, 3), "speed": own, "moves": moves}
    silence = draw.between(1, 12)
    events = [
        {"at": silence, "set": {"roadside.enabled": False}},
        {"at": silence + draw.between(0.5, 6), "set": {"roadside.enabled": True}},
    ]
    traffic, events = [leader] * draw.chance(0.5), events * draw.chance(0.3)
    settings |= _position_errors(config, draw) | drawn_frame_rate(draw)
    settings["roadside.false_reds"] = draw.perhaps(0.3, 0, 0.2)
    omitted, listed = {"roadside.omits_lines": True}, {"roadside.omits_lines": False}
    events += spell(draw, 0.2, draw.between(1, 16), omitted, listed)
    events += dead_speed(config, draw, draw.between(1, 16))
    return {
        "name": f"episode-{seed}",
        "duration": _DURATION,
        "speed": speed,
        "settings": settings,
        "road": {"speed_limits": [{"at": 0.0, "speed": limit}], "signals": signals},
        "traffic": traffic,
        "events": events,
    }
