"""Restores a lost minimum or maximum gap gently, by relaxing it for a while."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.planning.envelope import REST_CLEARANCE, allowances

#: The hardest braking to restore a lost minimum gap, in m/s², beyond that which stops closing in.
_RESTORING_DECELERATION = 0.6
#: That braking fades out as the gap opens, and is zero at this speed of opening, in m/s.
_OPENING_SPEED = 3.0
#: It starts from this, in m/s².
_LEAST_DECELERATION = 0.1
#: It grows by this many m/s² for each metre that is missing.
_DECELERATION_PER_METRE = 0.5
#: The room in which to stop closing in is taken as at least this, in m, to keep braking finite.
_LEAST_CLOSING_ROOM = 0.5
#: The car closes on a far leader no faster than it could undo at this deceleration, in m/s².
_CLOSING_DECELERATION = 0.015
#: Behind a leader slower than this, in m/s, speed costs little, so that deceleration rises.
_SLOW_LEADER_SPEED = 15.0
#: It rises by this much behind a leader at rest, in m/s².
_SLOW_CLOSING_DECELERATION = 0.3
#: The car may always close this fast, in m/s, so that it arrives.
_LEAST_CATCH_UP = 0.2
#: A new leader that is this much faster, in m/s, is not matched at once either.
_PULLING_AWAY_DIFFERENCE = 0.5
#: A leader ceases to be new in a queue, where both vehicles are slower than this, in m/s.
_CLOSED_UP_SPEED = 0.5
#: The gap must then be within this of its maximum, in m.
_CLOSED_UP_EXCESS = 6.0


class Shortfall:
    """A model of by how much the gap is below its minimum: s0 + Δt_min·v - gap, in m."""

    def __init__(self, config: Config, steps: int) -> None:
        self.margin = allowances(config).gap_margin
        #: s0 with the margin, in m.
        self.standstill = config.gap.standstill + self.margin
        self.min_time = config.gap.min_time
        self.times = config.time_step * np.arange(steps + 1)
        #: What each m/s² of constant braking takes off the shortfall by each of `times`, in s².
        self.levers = self.times * (self.times / 2 + self.min_time)

    def now(self, speed: float, gap: float) -> float:
        """The present shortfall. It is negative while the minimum gap holds."""
        return self.standstill + self.min_time * speed - gap


class Restoration:
    """Relaxes the minimum gap to what gentle braking would restore."""

    def __init__(self, shortfall: Shortfall) -> None:
        self._shortfall = shortfall
        self._after_cut_in = False

    def relief(self, speed: float, gap: float, leader_speed: float, new: bool) -> Array | None:
        """The shortfall to tolerate at each step ahead, in m, or `None` if the minimum gap holds.

        `new` says that the leader may just have cut in.
        """
        model = self._shortfall
        shortfall = model.now(speed, gap)
        closing = speed - leader_speed
        self._after_cut_in |= new
        if shortfall <= 0 and not (self._after_cut_in and closing > 0):
            self._after_cut_in = False
            return None
        braking = self._braking(shortfall, closing, gap)
        relief = shortfall + closing * model.times - braking * model.levers
        if shortfall <= 0 and relief.max() <= 0:
            self._after_cut_in = False
            return None
        return np.maximum(relief, 0.0)

    def _braking(self, shortfall: float, closing: float, gap: float) -> float:
        """The constant deceleration that the relaxed minimum gap asks for, in m/s²."""
        for_shortfall = _LEAST_DECELERATION + _DECELERATION_PER_METRE * max(shortfall, 0.0)
        restoring = min(for_shortfall, _RESTORING_DECELERATION)
        if closing <= 0:
            return restoring * max(1 + closing / _OPENING_SPEED, 0.0)
        # This much keeps the shortfall from growing. After a cut-in, less may do.
        holding = closing / self._shortfall.min_time
        if not self._after_cut_in:
            return restoring + holding
        room = max(gap - self._shortfall.standstill, _LEAST_CLOSING_ROOM)
        return restoring + min(closing * closing / room, holding)


class CatchUp:
    """After a change of leader, the maximum gap is restored at a small difference of speed."""

    def __init__(self, config: Config) -> None:
        self._window = config.gap
        self._active = False

    def speed(
        self, speed: float, gap: float, leader_speed: float, sight: float, new: bool
    ) -> float:
        """By how many m/s the car may be asked to outrun the leader. Infinite once caught up."""
        window = self._window
        greatest = min(window.standstill + window.max_time * min(speed, leader_speed), sight)
        excess = gap - greatest - REST_CLEARANCE
        pulling_away = leader_speed - speed > _PULLING_AWAY_DIFFERENCE
        is_queueing = max(speed, leader_speed) < _CLOSED_UP_SPEED and excess < _CLOSED_UP_EXCESS
        self._active = (self._active or new) and (excess > 0 or pulling_away) and not is_queueing
        if not self._active:
            return math.inf
        slowness = max(1 - leader_speed / _SLOW_LEADER_SPEED, 0.0)
        deceleration = _CLOSING_DECELERATION + _SLOW_CLOSING_DECELERATION * slowness
        return math.sqrt(2 * deceleration * max(excess, 0.0)) + _LEAST_CATCH_UP
