"""The margins by which a run kept to its road. A negative one is a broken rule."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.sim.run import Run
from eacc_core.sim.scenarios.road_layout import RoadLayout, value_at

#: Below this speed, in m/s, the checks take the car to be at rest.
REST_SPEED = 0.05
#: A stop counts if the car rests within this distance before the line, in m.
_STOP_ZONE = 2.0
#: The car may pass a speed limit by this much, in m/s, as a tolerance of control.
_SPEED_LIMIT_TOLERANCE = 0.3
#: It may pass `comfort.lateral_acceleration` by this share, for the same reason.
_LATERAL_TOLERANCE = 0.05


def _layout(run: Run) -> RoadLayout:
    return run.scenario.layout or RoadLayout()


def before_red(run: Run) -> float:
    """Return the least time, in s, from crossing a signal until its red began.

    It is negative after a crossing on red. Crossings under the driver's control do not count.
    """
    margin = math.inf
    for signal in _layout(run).signals:
        step = int(np.argmax(run.position > signal.at))
        if step and not run.overridden[step - 1]:
            time = float(
                np.interp(
                    signal.at, run.position[step - 1 : step + 1], run.time[step - 1 : step + 1]
                )
            )
            margin = min(margin, signal.red_begins(time) - time)
    return margin


def stops_made(run: Run) -> float:
    """Return the least margin, in m, of the car's stops at the stop lines that it crossed."""
    passed = [stop.at for stop in _layout(run).stops if run.position[-1] > stop.at]
    return min((_rest_margin(run, at) for at in passed), default=math.inf)


def _rest_margin(run: Run, line: float) -> float:
    """How far inside the stop zone of `line` the car rested, in m; negative if outside."""
    distances = line - run.position[np.abs(run.speed) < REST_SPEED]
    return float(np.minimum(distances, _STOP_ZONE - distances).max(initial=-math.inf))


def waits_at_line(run: Run, _: bool) -> float:
    """Return the margin, in m, of the car's best stop at any signal or stop line."""
    layout = _layout(run)
    lines = [*(one.at for one in layout.signals), *(one.at for one in layout.stops)]
    return max((_rest_margin(run, at) for at in lines), default=-math.inf)


def within_limits(run: Run, _: bool) -> float:
    """Return the least margin, in m/s, to the speed limits and the curve speeds."""
    layout = _layout(run)
    lateral = (1 + _LATERAL_TOLERANCE) * run.config.comfort.lateral_acceleration
    margin = math.inf
    for position, speed in zip(run.position.tolist(), run.speed.tolist(), strict=True):
        limit = value_at(layout.speed_limits, position, math.inf)
        margin = min(margin, limit + _SPEED_LIMIT_TOLERANCE - speed)
        if curvature := value_at(layout.curvatures, position, 0.0):
            margin = min(margin, math.sqrt(lateral / abs(curvature)) - speed)
    return margin
