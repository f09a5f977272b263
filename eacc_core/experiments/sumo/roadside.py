"""Sends SUMO's road to the car as the `roadside` settings say: late, lost, false or not at all."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from eacc_core.config import Config
from eacc_core.road import Phase, RoadAhead, StopLine
from eacc_core.sim.models.roadside import Roadside
from eacc_core.sim.scenarios.road_layout import RoadLayout, Signal


@dataclasses.dataclass(frozen=True)
class _SumoSignal(Signal):
    """SUMO runs its program, and has said what it shows."""

    shown: Sequence[Phase] = ()

    def announced(self, time: float) -> list[Phase]:
        return list(self.shown)


class SumoRoadside(Roadside):
    """The simulator's roadside, on a road that is given afresh at each step."""

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(RoadLayout(), random)
        self._truth = RoadAhead(0.0)

    def relay(self, config: Config, truth: RoadAhead) -> RoadAhead | None:
        """The newest road that reaches the car at the stamp of `truth`."""
        self._truth = truth
        return self.news(config, truth.stamp, position=0.0, speed=0.0)

    def _road(self, config: Config, time: float, position: float) -> RoadAhead:
        settings, lines = config.roadside, []
        error = self._position_error(settings, time)
        for line in () if settings.omits_lines else self._truth.stop_lines:
            signal = _SumoSignal(line.distance, green=0.0, yellow=0.0, red=0.0, shown=line.phases)
            phases = self._phases(settings, signal, time, position, offset=0.0)
            lines.append(StopLine(line.distance + error, line.id, phases))
        return dataclasses.replace(self._truth, stop_lines=lines)
