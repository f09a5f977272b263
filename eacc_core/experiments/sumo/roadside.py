"""Sends SUMO's road to the car as the `roadside` settings say: late, lost, false or not at all."""

from __future__ import annotations

import dataclasses

import numpy as np

from eacc_core.config import Config
from eacc_core.road import RoadAhead, StopLine
from eacc_core.settings import RoadsideSettings
from eacc_core.sim.models.roadside import RoadsideLink


class SumoRoadside:
    """The simulator's roadside link, on a road that SUMO gives afresh at each step."""

    def __init__(self, random: np.random.Generator) -> None:
        self._link = RoadsideLink(random)

    def relay(self, config: Config, truth: RoadAhead) -> RoadAhead | None:
        """Return the newest road that reaches the car at the stamp of `truth`, if any does."""
        settings = config.roadside
        return self._link.exchange(settings, truth.stamp, lambda: self._road(settings, truth))

    def _road(self, settings: RoadsideSettings, truth: RoadAhead) -> RoadAhead:
        error = self._link.position_error(settings, truth.stamp)

        def received(line: StopLine) -> StopLine:
            phases = self._link.received_phases(
                settings, truth.stamp, line.distance, lambda _: line.phases
            )
            return StopLine(line.distance + error, line.id, phases)

        lines = [] if settings.omits_lines else [received(line) for line in truth.stop_lines]
        return dataclasses.replace(truth, stop_lines=lines)
