"""The margins by which a run kept to its road. A negative one is a broken rule."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.sim.run import Run
from eacc_core.sim.scenarios.road_layout import RoadLayout, value_at

#: The car rests within this of a line, in m, and is at rest below this speed, in m/s.
_REST_REACH, _AT_REST = 2.0, 0.05
#: It may pass a limit by this, in m/s, and a curve's acceleration by this share.
_OVERSPEED, _OVER_LATERAL = 0.3, 0.05


def _street(run: Run) -> RoadLayout:
    return run.scenario.layout or RoadLayout()


def before_red(run: Run) -> float:
    """The least time by which it crossed a signal before red, in s; on red, the time into it."""
    margin = math.inf
    for signal in _street(run).signals:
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
    """The margin, in m, by which it stood before each plain stop that it went on over."""
    passed = [stop.at for stop in _street(run).stops if run.position[-1] > stop.at]
    return min((_rest_margin(run, at) for at in passed), default=math.inf)


def _rest_margin(run: Run, line: float) -> float:
    distances = line - run.position[np.abs(run.speed) < _AT_REST]
    return float(np.minimum(distances, _REST_REACH - distances).max(initial=-math.inf))


def waits_at_line(run: Run, _: bool) -> float:
    layout = _street(run)
    lines = [*(one.at for one in layout.signals), *(one.at for one in layout.stops)]
    return max((_rest_margin(run, at) for at in lines), default=-math.inf)


def within_limits(run: Run, _: bool) -> float:
    layout, lateral = _street(run), (1 + _OVER_LATERAL) * run.config.comfort.lateral_acceleration
    margin = math.inf
    for place, speed in zip(run.position.tolist(), run.speed.tolist(), strict=True):
        margin = min(margin, value_at(layout.speed_limits, place, math.inf) + _OVERSPEED - speed)
        if bend := value_at(layout.curvatures, place, 0.0):
            margin = min(margin, math.sqrt(lateral / abs(bend)) - speed)
    return margin
