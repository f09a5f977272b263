"""The reports that reach the car: the sensor's, and the radio's with its delays and lies."""

from __future__ import annotations

import dataclasses
import heapq
import itertools
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from eacc_core.config import Config
from eacc_core.inputs.validation import MAX_SPEEDS
from eacc_core.interface import LeaderReport
from eacc_core.objects import ObjectList
from eacc_core.sim.models.sensor import Sensor
from eacc_core.sim.models.traffic import Ahead
from eacc_core.sim.objects.bodies import Body
from eacc_core.sim.objects.list_faults import FUTURE, corrupted_list
from eacc_core.sim.objects.list_sensor import ListSensor

_FALSE_LAUNCH = 1.5

#: What reaches the controller of the other vehicles.
Report = LeaderReport | ObjectList


class Surroundings(Protocol):
    @property
    def bodies(self) -> Sequence[Body]: ...


class Sensing:
    """A sensor that lists objects comes with the traffic that it sees."""

    def __init__(
        self, random: np.random.Generator, sensor: Sensor | tuple[ListSensor, Surroundings]
    ) -> None:
        self._random, self._sensor = random, sensor
        self._in_flight: list[tuple[float, int, LeaderReport]] = []
        self._order = itertools.count()
        self._frozen_speed: float | None = None

    def reports(
        self, config: Config, time: float, position: float, leader: Ahead | None
    ) -> list[Report]:
        """What arrives at `time`, on the clock that the car has then."""
        frame, arrived = self.frame(config, time, position, leader), []
        if config.sim.preview > 0 and leader is not None:
            self._broadcast(config, time, position, leader)
        while self._in_flight and self._in_flight[0][0] <= time + 1e-9:
            arrived.append(heapq.heappop(self._in_flight)[2])
        return [*frame, *(_corrupted(report, config.fault.report) for report in arrived)]

    def frame(
        self, config: Config, time: float, position: float, leader: Ahead | None
    ) -> list[Report]:
        """The sensor's report, if it is on."""
        if not config.sensor.enabled:
            return []
        if not isinstance(self._sensor, Sensor):
            sensor, traffic = self._sensor
            seen = sensor.report(config, time, position, traffic.bodies, leader)
            return [corrupted_list(seen, config.fault.report)]
        now = time + config.fault.clock_offset
        report = self._sensor.report(config.sensor, time, now, position, leader)
        return [_corrupted(report, config.fault.report)]

    def _broadcast(self, config: Config, time: float, position: float, leader: Ahead) -> None:
        radio, preview = config.radio, config.sim.preview
        steps = min(math.ceil(preview / config.time_step - 1e-9), MAX_SPEEDS - 1)
        steps = max(steps, 1)
        offsets = preview / steps * np.arange(steps + 1)
        if radio.plan != "frozen" or self._frozen_speed is None:
            self._frozen_speed = leader.speed
        if radio.plan == "honest":
            speeds = leader.planned_speeds(offsets)
        else:
            rate = _FALSE_LAUNCH if radio.plan == "launch" else 0.0
            speeds = self._frozen_speed + np.minimum(rate * offsets, 15.0)
        gap = max(leader.position - position + radio.gap_offset, 0.0)
        stamp = time + config.fault.clock_offset
        for source in ("v2v",) * radio.v2v + ("v2i",) * radio.v2i:
            report = LeaderReport(stamp, source, gap, speeds, preview / steps, leader.name)
            lost, repeated, *delays = self._random.random(4).tolist()
            if lost >= radio.loss:
                for delay in delays[: 1 + (repeated < radio.repeat)]:
                    arrival = time + radio.delay + radio.jitter * delay
                    heapq.heappush(self._in_flight, (arrival, next(self._order), report))


def _corrupted(report: LeaderReport, fault: str) -> LeaderReport:
    if fault == "none":
        return report
    report = dataclasses.replace(report, gap=min(report.gap, 100.0))
    if fault == "nan":
        return dataclasses.replace(report, speeds=[math.nan])
    if fault == "negative":
        return dataclasses.replace(report, gap=-5.0)
    if fault == "zero_step":
        return dataclasses.replace(report, speeds=[1.0, 1.0], time_step=0.0)
    if fault == "future":
        return dataclasses.replace(report, stamp=report.stamp + FUTURE)
    return dataclasses.replace(report, speeds=np.ones(10**6 if fault == "huge" else 0))
