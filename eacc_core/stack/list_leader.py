"""The controller's choice of a leader from lists of objects, for nodes that need one vehicle."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.inputs.intake import Intake
from eacc_core.inputs.validation import RefusedError
from eacc_core.interface import EgoState, LeaderReport
from eacc_core.objects import ObjectList
from eacc_core.perception.objects.selection import TargetSelection


class ListLeader:
    """Runs the controller's own checks and target selection, without a controller."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._intake = Intake()
        self._restart()

    def _restart(self) -> None:
        self._selection = TargetSelection()
        self._last: EgoState | None = None
        self._odometer = 0.0

    def take(self, seen: ObjectList, speed: float, yaw_rate: float) -> LeaderReport:
        """The list's leader as a sensor's report. Raises `RefusedError` for an unusable list.

        `speed` and `yaw_rate` are the car's own at the list's stamp.
        """
        now = seen.stamp
        ego = EgoState(now, speed, yaw_rate=yaw_rate)
        inputs = self._intake.at_step(self._config, now, ego, [seen], None)
        if inputs is None:
            raise RefusedError("its stamp is out of range")
        if inputs.jumped:
            self._restart()
        if not (inputs.ego and inputs.lists and inputs.lists[0].is_whole):
            raise RefusedError("; ".join(inputs.problems))
        if self._last:
            self._odometer += (self._last.speed + speed) / 2 * (now - self._last.stamp)
        self._last = ego
        choice = self._selection.take(self._config, inputs.lists[0], self._odometer, speed)
        if choice is None:
            raise RefusedError("its stamp is no later than the last one")
        return self._report(now, choice.report)

    def _report(self, now: float, leader: LeaderReport) -> LeaderReport:
        """A vehicle that comes the wrong way counts as standing, since no report can say more."""
        candidates = [
            (max(one.position - self._odometer, 0.0), 0.0, one.id)
            for one in self._selection.others(now)
            if one.role == "oncoming"
        ]
        if math.isfinite(leader.gap):
            candidates.append((leader.gap, max(leader.speeds[0], 0.0), self._selection.leader_id))
        if not candidates:
            return LeaderReport(now, "sensor", math.inf)
        gap, speed, name = min(candidates)
        return LeaderReport(now, "sensor", gap, (speed,), vehicle_id=name)
