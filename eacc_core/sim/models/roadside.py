"""What a map and the signals' radios tell the car of a scenario's road."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from eacc_core.config import Config
from eacc_core.road import Phase, RoadAhead, StopLine
from eacc_core.settings import RoadsideSettings
from eacc_core.sim.models.sensor import WANDER_BOUND
from eacc_core.sim.scenarios.road_layout import RoadLayout, Steps

#: The map reaches at least this far ahead, in m.
_MAP_AHEAD = 1500.0
#: A line stays in the map until it is this far behind, in m.
_MAP_BEHIND = 5.0
#: With random timings, each phase ends within this range after the one before, in s.
_RANDOM_DURATIONS = (-5.0, 40.0)
#: The wait at a stop line starts below this speed, in m/s.
_WAITING_SPEED = 0.05
#: It starts only within this distance before the line, in m.
_WAITING_ZONE = 5.0
#: The correlation time of the position error, in s.
_WANDER_TIME = 5.0


class RoadsideLink:
    """The faults that the `roadside` settings describe: loss, delay, and false contents."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        #: The messages on their way, with their times of arrival.
        self._in_flight: deque[tuple[float, RoadAhead]] = deque()
        #: The position error, in standard deviations, and when it was drawn.
        self._wander = self._wander_time = 0.0

    def exchange(
        self, settings: RoadsideSettings, time: float, compose: Callable[[], RoadAhead]
    ) -> RoadAhead | None:
        """Send what `compose` gives, unless it is lost. Return the newest message that arrives.

        The message at time 0 is never lost.
        """
        if settings.enabled and (time == 0 or self._random.random() >= settings.loss):
            self._in_flight.append((time + settings.delay, compose()))
        newest = None
        while self._in_flight and self._in_flight[0][0] <= time + 1e-9:
            newest = self._in_flight.popleft()[1]
        return newest

    def position_error(self, settings: RoadsideSettings, time: float) -> float:
        """Return how much further than they are the lines seem, in m. Call it once a message."""
        if settings.position_wander:
            correlation = math.exp((self._wander_time - time) / _WANDER_TIME)
            innovation = math.sqrt(1 - correlation**2) * self._random.standard_normal()
            self._wander = correlation * self._wander + innovation
            self._wander_time = time
        wander = min(max(self._wander, -WANDER_BOUND), WANDER_BOUND)
        return settings.position_offset + settings.position_wander * wander

    def received_phases(
        self,
        settings: RoadsideSettings,
        time: float,
        distance: float,
        announced: Callable[[float], Sequence[Phase]],
        clock_offset: float = 0.0,
    ) -> list[Phase]:
        """Return what the car hears of a signal that is `distance` m ahead.

        `announced` gives the signal's true phases at a time.
        """
        if distance > settings.range:
            return [Phase("unknown")]
        phases = announced(time)
        may_be_false = settings.false_reds and phases[0].colour == "green"
        if may_be_false and self._random.random() < settings.false_reds:
            return [Phase("red")]
        if settings.timings == "none":
            return [Phase(phases[0].colour)]
        ends = np.array([(one.earliest_end, one.likely_end, one.latest_end) for one in phases])
        if settings.timings == "random":
            ends = time + self._random.uniform(*_RANDOM_DURATIONS, ends.shape).cumsum(axis=0)
        ends += clock_offset + settings.timing_error
        return [Phase(one.colour, *own) for one, own in zip(phases, ends.tolist(), strict=True)]


class Roadside:
    """Describes a scenario's road from where the car is, and sends that over a `RoadsideLink`."""

    def __init__(self, layout: RoadLayout, random: np.random.Generator) -> None:
        self._layout = layout
        self._link = RoadsideLink(random)
        #: When the car's wait began, by the position of the stop line.
        self._waiting_since: dict[float, float] = {}

    def news(self, config: Config, time: float, position: float, speed: float) -> RoadAhead | None:
        """Return the newest road that arrives at `time`, if any does. Call it once a step."""
        for stop in self._layout.stops:
            if speed < _WAITING_SPEED and 0 <= stop.at - position < _WAITING_ZONE:
                self._waiting_since.setdefault(stop.at, time)
        return self._link.exchange(
            config.roadside, time, lambda: self._road(config, time, position)
        )

    def _road(self, config: Config, time: float, position: float) -> RoadAhead:
        layout = self._layout
        reach = max(_MAP_AHEAD, config.roadside.range)

        def ahead(steps: Steps, convert: Callable[[float], float] = float) -> Steps:
            first = max((index for index, (at, _) in enumerate(steps) if at <= position), default=0)
            near = itertools.takewhile(lambda step: step[0] < position + reach, steps[first:])
            return [(at - position, convert(value)) for at, value in near]

        # Drawn even when they are omitted, so that this fault shifts no other random number.
        lines = self._lines(config, time, position, reach)
        grades = ahead(layout.grades, lambda grade: math.atan(grade + config.plant.grade))
        return RoadAhead(
            time + config.fault.clock_offset,
            ahead(layout.speed_limits),
            ahead(layout.curvatures),
            grades if config.plant.grade_known else (),
            [] if config.roadside.omits_lines else lines,
        )

    def _lines(self, config: Config, time: float, position: float, reach: float) -> list[StopLine]:
        """The signals within `reach`, and the stop lines at which the car has still to wait."""
        settings = config.roadside
        lines = []
        measured_position = position - self._link.position_error(settings, time)
        for number, signal in enumerate(self._layout.signals, 1):
            distance = signal.at - position
            if -_MAP_BEHIND < distance < reach:
                phases = self._link.received_phases(
                    settings, time, distance, signal.announced, config.fault.clock_offset
                )
                lines.append(StopLine(signal.at - measured_position, f"signal {number}", phases))
        for number, stop in enumerate(self._layout.stops, 1):
            must_wait = time < self._waiting_since.get(stop.at, math.inf) + stop.wait
            if must_wait and -_MAP_BEHIND < stop.at - position < reach:
                lines.append(StopLine(stop.at - measured_position, f"stop {number}"))
        return lines
