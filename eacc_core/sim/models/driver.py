"""A human driver for comparison: the intelligent driver model (IDM).

The driver sees a signal's colour, and knows nothing of its timing.
"""

from __future__ import annotations

import math

import numpy as np

from eacc_core.config import Config
from eacc_core.model.drive import Drive
from eacc_core.sim.scenarios.road_layout import RoadLayout, value_at

#: The IDM's greatest acceleration, in m/s².
_ACCELERATION = 1.5
#: Its comfortable deceleration, in m/s².
_DECELERATION = 2.0
#: Its time gap, in s.
_TIME_GAP = 1.0
#: The gap that it leaves to a line at rest, in m.
_STANDSTILL_GAP = 1.0
#: The driver goes on at a yellow that would need more braking than this, in m/s².
_HARDEST_STOP = 3.5
#: The wait at a stop line starts below this speed, in m/s. The IDM nears rest only slowly.
_WAITING_SPEED = 0.1
#: It starts only within this distance of the line, in m.
_WAITING_ZONE = 3.0
#: The step of integration, in s.
_STEP = 0.1


def _wanted_speed(config: Config, layout: RoadLayout, position: float) -> float:
    """The limit here, and less where a lower one or a curve is within comfortable braking."""
    lateral = config.comfort.lateral_acceleration
    curve_speeds = [
        (at, math.sqrt(lateral / abs(curvature)) if curvature else math.inf)
        for at, curvature in layout.curvatures
    ]
    wanted = config.set_speed
    for steps in (layout.speed_limits, curve_speeds):
        later = (
            math.sqrt(speed**2 + _DECELERATION * (at - position))
            for at, speed in steps
            if at > position
        )
        wanted = min(wanted, value_at(steps, position, math.inf), *later)
    return wanted


class _StopOrGo:
    """Decides which lines the driver must stop at."""

    def __init__(self, layout: RoadLayout) -> None:
        self._layout = layout
        #: The positions of the signals whose yellow came too late for a stop.
        self._going_through: set[float] = set()
        #: When the wait began, by the position of the line.
        self._waiting_since: dict[float, float] = {}

    def next_line(self, time: float, position: float, speed: float) -> float:
        """Return the position of the nearest line to stop at, or infinity. Call it once a step."""
        lines = [
            stop.at
            for stop in self._layout.stops
            if time < self._waiting_since.get(stop.at, math.inf) + stop.wait
        ]
        for signal in self._layout.signals:
            is_ahead = signal.at > position and signal.at not in self._going_through
            if is_ahead and signal.colour(time) != "green":
                just_changed = signal.colour(time - _STEP) == "green"
                if just_changed and speed * speed > 2 * _HARDEST_STOP * (signal.at - position):
                    self._going_through.add(signal.at)
                else:
                    lines.append(signal.at)
        line = min((at for at in lines if at > position), default=math.inf)
        if speed < _WAITING_SPEED and line - position < _WAITING_ZONE:
            self._waiting_since.setdefault(line, time)
        return line


def _idm_acceleration(speed: float, wanted_speed: float, distance: float) -> float:
    """In m/s², with a standing obstacle `distance` m ahead."""
    braking_gap = speed * speed / (2 * math.sqrt(_ACCELERATION * _DECELERATION))
    wanted_gap = _STANDSTILL_GAP + _TIME_GAP * speed + braking_gap
    return _ACCELERATION * (1 - (speed / wanted_speed) ** 4 - (wanted_gap / distance) ** 2)


def drive_road(config: Config, layout: RoadLayout, speed: float, duration: float) -> Drive:
    """Return the drive from `speed` m/s to the road's end, or for `duration` s if that is less."""
    stop_or_go = _StopOrGo(layout)
    time = position = 0.0
    speeds = [speed]
    while position < layout.length and time < duration:
        before = speeds[-1]
        distance = stop_or_go.next_line(time, position, before) - position
        acceleration = _idm_acceleration(before, _wanted_speed(config, layout, position), distance)
        after = max(before + acceleration * _STEP, 0.0)
        position += (before + after) / 2 * _STEP
        time = _STEP * len(speeds)
        speeds.append(after)
    return Drive("driver", _STEP * np.arange(len(speeds)), np.array(speeds))
