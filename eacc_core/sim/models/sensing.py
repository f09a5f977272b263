"""The reports that reach the car: the sensor's, and the radio's with its delays and faults."""

from __future__ import annotations

import dataclasses
import heapq
import itertools
import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.inputs.validation import MAX_SPEEDS
from eacc_core.interface import LeaderReport
from eacc_core.objects import ObjectList
from eacc_core.settings import RadioSettings
from eacc_core.sim.models.sensor import Sensor
from eacc_core.sim.models.traffic import Ahead
from eacc_core.sim.objects.bodies import Body
from eacc_core.sim.objects.list_faults import FUTURE_STAMP_LEAD, corrupted_list
from eacc_core.sim.objects.list_sensor import ListSensor

#: With `radio.plan=launch`, the leader's false plan speeds up at this rate, in m/s².
_FALSE_LAUNCH = 1.5
#: That plan gains no more speed than this, in m/s.
_FALSE_LAUNCH_GAIN = 15.0

#: What reaches the controller of the other vehicles.
Report = LeaderReport | ObjectList


class Surroundings(Protocol):
    """Traffic in which each vehicle has a size and a lateral position."""

    @property
    def bodies(self) -> Sequence[Body]: ...


class Sensing:
    """The sensor and the radio together.

    A sensor that lists objects is given with the traffic that it sees.
    """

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
        """Return what arrives at `time`, stamped on the car's clock."""
        frame = self.frame(config, time, position, leader)
        arrived = []
        if config.sim.preview > 0 and leader is not None:
            self._broadcast(config, time, position, leader)
        while self._in_flight and self._in_flight[0][0] <= time + 1e-9:
            arrived.append(heapq.heappop(self._in_flight)[2])
        return [*frame, *(_corrupted(report, config.fault.report) for report in arrived)]

    def frame(
        self, config: Config, time: float, position: float, leader: Ahead | None
    ) -> list[Report]:
        """Return the sensor's report, or nothing if it is off."""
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
        steps = max(min(math.ceil(preview / config.time_step - 1e-9), MAX_SPEEDS - 1), 1)
        speeds = self._plan(radio, leader, preview / steps * np.arange(steps + 1))
        gap = max(leader.position - position + radio.gap_offset, 0.0)
        stamp = time + config.fault.clock_offset
        for source, is_on in (("v2v", radio.v2v), ("v2i", radio.v2i)):
            if is_on:
                report = LeaderReport(stamp, source, gap, speeds, preview / steps, leader.name)
                self._send(radio, time, report)

    def _plan(self, radio: RadioSettings, leader: Ahead, offsets: Array) -> Array:
        """The speeds that the leader announces for these times from now, true or not."""
        if radio.plan != "frozen" or self._frozen_speed is None:
            self._frozen_speed = leader.speed
        if radio.plan == "honest":
            return leader.planned_speeds(offsets)
        rate = _FALSE_LAUNCH if radio.plan == "launch" else 0.0
        return self._frozen_speed + np.minimum(rate * offsets, _FALSE_LAUNCH_GAIN)

    def _send(self, radio: RadioSettings, time: float, report: LeaderReport) -> None:
        """The report is lost, or arrives once or twice, each time with a delay of its own."""
        loss_draw, repeat_draw, *jitter_shares = self._random.random(4).tolist()
        if loss_draw < radio.loss:
            return
        copies = 2 if repeat_draw < radio.repeat else 1
        for share in jitter_shares[:copies]:
            arrival = time + radio.delay + radio.jitter * share
            heapq.heappush(self._in_flight, (arrival, next(self._order), report))


def _corrupted(report: LeaderReport, fault: str) -> LeaderReport:
    """The report as `fault.report` spoils it."""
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
        return dataclasses.replace(report, stamp=report.stamp + FUTURE_STAMP_LEAD)
    return dataclasses.replace(report, speeds=np.ones(10**6 if fault == "huge" else 0))
