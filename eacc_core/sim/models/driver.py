"""A person for comparison: the intelligent driver model, who sees a signal's colour alone."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.model.drive import Drive
from eacc_core.sim.scenarios.road_layout import RoadLayout, value_at

#: The model's acceleration and its comfortable deceleration, in m/s², its time gap in s, and the
#: gap that it leaves to a line, in m.
_ACCELERATION, _DECELERATION, _TIME_GAP, _LEAST_GAP = 1.5, 2.0, 1.0, 1.0
#: It goes on at a yellow that would need more braking than this, in m/s².
_HARDEST_STOP = 3.5
#: It stands at a plain stop below this speed, in m/s, and within this distance, in m.
_STANDING, _AT_THE_LINE = 0.1, 3.0
_STEP = 0.1


def _wanted_speed(config: Config, layout: RoadLayout, place: float) -> float:
    """The limit here, and less where a lower one or a curve is within comfortable braking."""
    lateral = config.comfort.lateral_acceleration
    bends = [
        (at, math.sqrt(lateral / abs(bend)) if bend else math.inf) for at, bend in layout.curvatures
    ]
    wanted = config.set_speed
    for steps in (layout.speed_limits, bends):
        later = (
            math.sqrt(speed**2 + _DECELERATION * (at - place)) for at, speed in steps if at > place
        )
        wanted = min(wanted, value_at(steps, place, math.inf), *later)
    return wanted


def drive_road(config: Config, layout: RoadLayout, speed: float, duration: float) -> Drive:
    """To the street's end, or for `duration`."""
    place, speeds = 0.0, [speed]
    going_on, stood = set[float](), dict[float, float]()
    while place < layout.length and (time := _STEP * (len(speeds) - 1)) < duration:
        lines = [one.at for one in layout.stops if time < stood.get(one.at, math.inf) + one.wait]
        for signal in layout.signals:
            if signal.at > place and signal.at not in going_on and signal.colour(time) != "green":
                just_changed = signal.colour(time - _STEP) == "green"
                if just_changed and speed * speed > 2 * _HARDEST_STOP * (signal.at - place):
                    going_on.add(signal.at)
                else:
                    lines.append(signal.at)
        line = min((at for at in lines if at > place), default=math.inf)
        if speed < _STANDING and line - place < _AT_THE_LINE:
            stood.setdefault(line, time)
        closing = speed * speed / (2 * math.sqrt(_ACCELERATION * _DECELERATION))
        crowding = (_LEAST_GAP + _TIME_GAP * speed + closing) / (line - place)
        free = 1 - (speed / _wanted_speed(config, layout, place)) ** 4
        speeds.append(max(speed + _ACCELERATION * (free - crowding**2) * _STEP, 0.0))
        place, speed = place + (speed + speeds[-1]) / 2 * _STEP, speeds[-1]
    return Drive("driver", _STEP * np.arange(len(speeds)), np.array(speeds))
