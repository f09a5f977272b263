"""The limit that keeps the minimum gap, beyond the planner's horizon and whatever a plan says."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import greatest
from eacc_core.config import Config
from eacc_core.perception.scene import Leader
from eacc_core.planning.proposal import LOOKAHEAD, Outlook
from eacc_core.planning.restoration import Shortfall
from eacc_core.supervision.comfort import deceleration_limit
from eacc_core.supervision.limit import Bound, Context
from eacc_core.supervision.slowing import phased_in

#: The limit takes over as the constant braking that the minimum gap needs nears this, in m/s².
_ONSET = 1.3
#: The measured motion alone must keep the minimum gap this far ahead, in s.
_NEAR_TIME = 0.6
#: That test may use this share of the planner's margin, so that limit and planner do not alternate.
_MARGIN_SHARE = 0.25
#: Comfort gives way once the gap needs this much more braking than is comfortable, in m/s².
_URGENT_EXCESS = 1.0


class MinimumGap:
    """Keeps the minimum gap both by the leader's prediction and by its measured motion."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._near_steps = max(round(_NEAR_TIME / config.time_step), 1)
        self._shortfall = Shortfall(config, round(LOOKAHEAD / config.time_step))

    def __call__(self, context: Context) -> Bound | None:
        scene, outlook = context.scene, context.proposal.outlook
        if outlook is None or scene.traffic.leader is None:
            return None
        needed = self._needed_braking(scene.lead_speed, outlook)
        predicted = phased_in(needed, _ONSET)
        measured = self._by_measurement(scene.lead_speed, outlook, scene.traffic.leader)
        comfortable = deceleration_limit(self._config.comfort, scene.motion.speed)
        urgent = needed > comfortable + _URGENT_EXCESS
        return Bound("minimum_gap", min(measured, predicted), urgent)

    def _needed_braking(self, speed: float, outlook: Outlook) -> float:
        """The constant deceleration that keeps the minimum gap to the predicted leader, in m/s²."""
        near, levers = self._near_steps, self._shortfall.levers
        closed = (speed - outlook.leader_speeds[: len(levers)]) * self._config.time_step
        # The trapezoid rule, from the shortfall now.
        start = self._shortfall.now(speed, outlook.gap) - closed.item(0) / 2
        shortfall = np.add.accumulate(closed) - closed / 2 + start
        if outlook.relief is not None:
            shortfall -= outlook.relief[: len(levers)]
        return greatest(shortfall[near:] / levers[near:])

    def _by_measurement(self, speed: float, outlook: Outlook, leader: Leader) -> float:
        """The greatest acceleration that keeps the minimum gap `_NEAR_TIME` ahead, in m/s²."""
        model, near = self._shortfall, self._near_steps
        time = float(model.times[near])
        lag = self._config.vehicle.response_time
        leader_speed = max(leader.speed + min(leader.acceleration, 0.0) * (lag + time / 2), 0.0)
        room = (
            outlook.gap + (leader_speed - speed) * time - model.min_time * speed - model.standstill
        )
        if outlook.relief is not None:
            room += float(outlook.relief[near])
        return (room + _MARGIN_SHARE * model.margin) / float(model.levers[near])


class MinimumGapInManoeuvres(MinimumGap):
    """For the paper's car, which leaves the gap to its planner: it acts only in manoeuvres."""

    def __call__(self, context: Context) -> Bound | None:
        return None if context.proposal.name == "planner" else super().__call__(context)
