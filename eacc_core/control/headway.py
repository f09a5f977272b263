"""Keeps the minimum gap beyond the planner's horizon, and restores it gently after a cut-in."""

from __future__ import annotations

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.control.tracker import Leader
from eacc_core.planning.limits import gap_margin

#: How far ahead the guard looks, in s.
LOOKAHEAD = 16.0
#: The guard takes over as the even braking that the minimum gap needs nears this, in m/s².
_ONSET = 1.3
#: The measured motion alone must keep the minimum gap this far ahead, in s.
_NEAR_TIME = 0.6
#: A lost gap is won back at this deceleration, until it opens at this speed.
_RESTORING_DECELERATION = 0.6
_RESTORING_SPEED = 3.0


class HeadwayGuard:
    """Works on the shortfall s0 + Δt_min·v - gap, which even braking b lowers by b·lever(t)."""

    def __init__(self, config: Config, steps: int) -> None:
        self._config = config
        self._least = config.gap.standstill + gap_margin(config)
        self._times = config.time_step * np.arange(steps + 1)
        self._levers = self._times * (self._times / 2 + config.gap.min_time)
        self._near = max(round(_NEAR_TIME / config.time_step), 1)
        self._far = round(LOOKAHEAD / config.time_step) + 1
        self._after_cut_in = False

    def relief(self, speed: float, gap: float, leader_speed: float, new: bool) -> Array | None:
        """The shortfall to tolerate at each step ahead, or `None` if the minimum gap holds."""
        min_time = self._config.gap.min_time
        shortfall, closing = self._least + min_time * speed - gap, speed - leader_speed
        self._after_cut_in |= new
        if shortfall <= 0 and not (self._after_cut_in and closing > 0):
            self._after_cut_in = False
            return None
        braking = min(0.1 + 0.5 * max(shortfall, 0.0), _RESTORING_DECELERATION)
        if closing <= 0:
            braking *= max(1 + closing / _RESTORING_SPEED, 0.0)
        elif self._after_cut_in:
            braking += min(closing * closing / max(gap - self._least, 0.5), closing / min_time)
        else:
            braking += closing / min_time
        relief = shortfall + closing * self._times - braking * self._levers
        if shortfall <= 0 and relief.max() <= 0:
            self._after_cut_in = False
            return None
        return np.maximum(relief, 0.0)

    def needed_braking(
        self, speed: float, gap: float, leader_speeds: Array, relief: Array | None
    ) -> float:
        """The even deceleration that keeps the minimum gap behind the predicted leader."""
        near, far = self._near, self._far
        closing = speed - leader_speeds[:far]
        travel = np.add.accumulate(closing) - (closing + closing[0]) / 2
        shortfall = travel * self._config.time_step + (
            self._least + self._config.gap.min_time * speed - gap
        )
        if relief is not None:
            shortfall -= relief[:far]
        return float((shortfall[near:] / self._levers[near:far]).max())

    def limit(
        self, speed: float, gap: float, leader: Leader, relief: Array | None, needed: float
    ) -> float:
        """The greatest acceleration that the minimum gap allows, whatever a plan promises."""
        time, lag = float(self._times[self._near]), self._config.vehicle.actuator_lag
        slowing = min(leader.acceleration, 0.0)
        pace = max(leader.speed + slowing * (lag + time / 2), 0.0)
        room = gap + (pace - speed) * time - self._config.gap.min_time * speed - self._least
        if relief is not None:
            room += float(relief[self._near])
        near = (room + gap_margin(self._config) / 4) / float(self._levers[self._near])
        return min(near, 3 * max(_ONSET - needed, 0.0) - needed)
