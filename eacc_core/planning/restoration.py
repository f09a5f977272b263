"""Wins back a lost minimum or maximum gap gently, by easing it for a while."""

from __future__ import annotations

import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.planning.envelope import REST_CLEARANCE, allowances

#: A lost gap is won back at up to this deceleration in m/s², until it opens at this speed in m/s.
_DECELERATION, _OPENING_SPEED = 0.6, 3.0
#: The deceleration starts from this, in m/s², and grows by this for each metre that is missing.
_LEAST_DECELERATION, _DECELERATION_PER_METRE = 0.1, 0.5
#: The room in which to stop closing in is taken as at least this, in m, to keep braking finite.
_LEAST_ROOM = 0.5
#: The car closes on a far leader no faster than it could lose at this rate, in m/s².
_CLOSING = 0.015
#: Behind one slower than this, in m/s, speed costs little, and the rate is up to this much more.
_SLOW_LEADER, _SLOW_CLOSING = 15.0, 0.3
#: It always closes this fast, in m/s, so that it arrives.
_LEAST_CATCH_UP = 0.2
#: A new leader that is this much faster, in m/s, is not matched at once either.
_PULLING_AWAY = 0.5
#: A leader is no longer new once both are slower than this, in m/s, and within this, in m.
_QUEUE_SPEED = 0.5
_QUEUE_GAP = 6.0


class Shortfall:
    """The shortfall s0 + Δt_min·v - gap, which even braking b lowers by b·`levers` in time."""

    def __init__(self, config: Config, steps: int) -> None:
        self.margin = allowances(config).gap_margin
        self.least, self.min_time = config.gap.standstill + self.margin, config.gap.min_time
        self.times = config.time_step * np.arange(steps + 1)
        self.levers = self.times * (self.times / 2 + self.min_time)

    def now(self, speed: float, gap: float) -> float:
        return self.least + self.min_time * speed - gap


class Restoration:
    def __init__(self, shortfall: Shortfall) -> None:
        self._shortfall = shortfall
        self._after_cut_in = False

    def relief(self, speed: float, gap: float, leader_speed: float, new: bool) -> Array | None:
        """The shortfall to tolerate at each step ahead, or `None` if the minimum gap holds."""
        model = self._shortfall
        shortfall, closing = model.now(speed, gap), speed - leader_speed
        self._after_cut_in |= new
        if shortfall <= 0 and not (self._after_cut_in and closing > 0):
            self._after_cut_in = False
            return None
        braking = _LEAST_DECELERATION + _DECELERATION_PER_METRE * max(shortfall, 0.0)
        braking = min(braking, _DECELERATION)
        if closing <= 0:
            braking *= max(1 + closing / _OPENING_SPEED, 0.0)
        elif self._after_cut_in:
            room = max(gap - model.least, _LEAST_ROOM)
            braking += min(closing * closing / room, closing / model.min_time)
        else:
            braking += closing / model.min_time
        relief = shortfall + closing * model.times - braking * model.levers
        if shortfall <= 0 and relief.max() <= 0:
            self._after_cut_in = False
            return None
        return np.maximum(relief, 0.0)


class CatchUp:
    """After a change of leader, the maximum gap is won back at a small difference of speed."""

    def __init__(self, config: Config) -> None:
        self._window, self._active = config.gap, False

    def speed(
        self, speed: float, gap: float, leader_speed: float, sight: float, new: bool
    ) -> float:
        """By how much the car may be asked to outrun the leader. Infinite once it has caught up."""
        window = self._window
        greatest = min(window.standstill + window.max_time * min(speed, leader_speed), sight)
        excess = gap - greatest - REST_CLEARANCE
        pulling_away = leader_speed - speed > _PULLING_AWAY
        is_queueing = max(speed, leader_speed) < _QUEUE_SPEED and excess < _QUEUE_GAP
        self._active = (self._active or new) and (excess > 0 or pulling_away) and not is_queueing
        if not self._active:
            return math.inf
        closing = _CLOSING + _SLOW_CLOSING * max(1 - leader_speed / _SLOW_LEADER, 0.0)
        return math.sqrt(2 * closing * max(excess, 0.0)) + _LEAST_CATCH_UP
