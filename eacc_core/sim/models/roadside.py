"""What a map and the signals' radios tell the car of a scenario's road."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from eacc_core.config import Config
from eacc_core.road import Phase, RoadAhead, StopLine
from eacc_core.settings import RoadsideSettings
from eacc_core.sim.models.sensor import WANDER_BOUND
from eacc_core.sim.scenarios.road_layout import RoadLayout, Signal, Steps

#: The map reaches at least this far ahead, and this far behind, in m.
_AHEAD, _BEHIND = 1500.0, 5.0
#: A false end lies within this many seconds of the one before, either way.
_FALSE_ENDS = (-5.0, 40.0)
#: The car stands at a stop below this speed, in m/s, and within this distance, in m.
_STANDING, _AT_THE_LINE = 0.05, 5.0
#: The error of position lasts about this long, in s.
_WANDER_TIME = 5.0


class Roadside:
    def __init__(self, layout: RoadLayout, random: np.random.Generator) -> None:
        self._street, self._random = layout, random
        self._in_flight: deque[tuple[float, RoadAhead]] = deque()
        self._stood_since: dict[float, float] = {}
        #: The error of position in standard deviations, and when it was drawn.
        self._wander = self._wandered = 0.0

    def news(self, config: Config, time: float, position: float, speed: float) -> RoadAhead | None:
        """The newest road that arrives at `time`."""
        for stop in self._street.stops:
            if speed < _STANDING and 0 <= stop.at - position < _AT_THE_LINE:
                self._stood_since.setdefault(stop.at, time)
        settings = config.roadside
        if settings.enabled and (not time or self._random.random() >= settings.loss):
            self._in_flight.append((time + settings.delay, self._road(config, time, position)))
        newest = None
        while self._in_flight and self._in_flight[0][0] <= time + 1e-9:
            newest = self._in_flight.popleft()[1]
        return newest

    def _road(self, config: Config, time: float, position: float) -> RoadAhead:
        layout, offset = self._street, config.fault.clock_offset
        reach = max(_AHEAD, config.roadside.range)

        def ahead(steps: Steps, convert: Callable[[float], float] = float) -> Steps:
            first = max((index for index, (at, _) in enumerate(steps) if at <= position), default=0)
            near = itertools.takewhile(lambda step: step[0] < position + reach, steps[first:])
            return [(at - position, convert(value)) for at, value in near]

        believed = position - self._position_error(config.roadside, time)
        lines = [
            StopLine(
                one.at - believed,
                f"signal {number}",
                self._phases(config.roadside, one, time, position, offset),
            )
            for number, one in enumerate(layout.signals, 1)
            if -_BEHIND < one.at - position < reach
        ]
        lines += [
            StopLine(one.at - believed, f"stop {number}")
            for number, one in enumerate(layout.stops, 1)
            if -_BEHIND < one.at - position < reach
            and time < self._stood_since.get(one.at, math.inf) + one.wait
        ]
        if config.roadside.omits_lines:
            lines = []
        grades = ahead(layout.grades, lambda grade: math.atan(grade + config.plant.grade))
        limits, curvatures = ahead(layout.speed_limits), ahead(layout.curvatures)
        return RoadAhead(
            time + offset, limits, curvatures, grades if config.plant.grade_known else (), lines
        )

    def _position_error(self, settings: RoadsideSettings, time: float) -> float:
        if settings.position_wander:
            kept = math.exp((self._wandered - time) / _WANDER_TIME)
            kick = math.sqrt(1 - kept**2) * self._random.standard_normal()
            self._wander, self._wandered = kept * self._wander + kick, time
        wander = min(max(self._wander, -WANDER_BOUND), WANDER_BOUND)
        return settings.position_offset + settings.position_wander * wander

    def _phases(
        self,
        settings: RoadsideSettings,
        signal: Signal,
        time: float,
        position: float,
        offset: float,
    ) -> list[Phase]:
        if signal.at - position > settings.range:
            return [Phase("unknown")]
        phases = signal.announced(time)
        may_lie = settings.false_reds and phases[0].colour == "green"
        if may_lie and self._random.random() < settings.false_reds:
            return [Phase("red")]
        if settings.timings == "none":
            return [Phase(phases[0].colour)]
        ends = np.array([(one.earliest_end, one.likely_end, one.latest_end) for one in phases])
        if settings.timings == "random":
            ends = time + self._random.uniform(*_FALSE_ENDS, ends.shape).cumsum(axis=0)
        ends += offset + settings.timing_error
        return [Phase(one.colour, *own) for one, own in zip(phases, ends.tolist(), strict=True)]
