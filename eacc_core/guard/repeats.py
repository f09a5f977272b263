"""Tells a noisy signal that has frozen from a clean or coarse one that repeats by itself.

run     exact repeats in a row
scale   the steps of a quantised signal, which is called coarse
fine    a signal that keeps changing, and has no scale
flip    back and forth between two steps of a scale
zigzag  any other up, down and up, or the reverse: the mark of noise
"""

from __future__ import annotations

import math

#: A smaller change, in m or m/s, is the rounding of a clean signal, even in single precision.
_ROUNDING = 2e-5
#: On a scale or a ramp, more than this share of the changes are like the one before.
_STEP_SHARE = 0.05
#: It takes so many changes to tell that a signal has no scale.
_LEAST_CHANGES = 3
#: A change is a multiple of a scale's step to within this, in m or m/s.
_SCALE_ROUNDING = 1e-3
#: No scale has greater steps, in m or m/s.
_COARSEST = 1.0
#: The gain of the running share of zigzags. Each zigzag raises it, and each run lowers it.
_GAIN = 0.2
#: A signal is noisy above this share: it zigzags more often than it repeats.
_NOISY_SHARE = 0.5
#: Each change keeps this share of the longest run, so that an old one is forgotten.
_RUN_MEMORY = 0.99
#: A fine signal is stuck once a run exceeds twice its longest by so many repeats.
_FINE_SLACK = 2
#: Any other signal repeats by chance, and so is allowed this many.
_COARSE_SLACK = 5


class Repeats:
    """Learns how one signal changes, and for how long it repeats by itself."""

    def __init__(self) -> None:
        self._value = math.nan
        #: The last two changes, the older first.
        self._changes = (0.0, 0.0)
        #: How often it has changed, how often by just as much as the time before, and flipped.
        self._count = self._steps = self._flips = 0
        #: The step that it has flipped by, while every change since is a multiple of that.
        self._scale = 0.0
        self._zigzag_share = 0.0
        #: The repeats in a row: now, and at most in the recent past.
        self.run, self._longest_run = 0, 0.0

    def take(self, value: float) -> None:
        change, self._value = value - self._value, value
        if change == 0:
            self.run += 1
            return
        self._longest_run *= _RUN_MEMORY
        if self.run:
            self._zigzag_share -= _GAIN * self._zigzag_share
            # A freeze teaches no more than that the longest usual run was too short.
            self._longest_run = max(self._longest_run, min(self.run, self._longest_usual_run()))
        elif _is_zigzag(*self._changes, change):
            self._zigzag_share += _GAIN * (1 - self._zigzag_share)
        if abs(change) > _ROUNDING:
            self._count += 1
            if abs(change - self._changes[1]) < _ROUNDING:
                self._steps += 1
            if _is_flip(*self._changes, change):
                self._scale, self._flips = change, self._flips + 1
            elif self._scale and abs(math.remainder(change, self._scale)) > _SCALE_ROUNDING:
                self._scale = 0.0
        self._changes, self.run = (self._changes[1], change), 0

    def is_fine(self) -> bool:
        """Whether it has kept changing, and by amounts that no scale would give."""
        steps = self._steps + (self._flips if self._scale else 0)
        has_no_scale = self._count >= _LEAST_CHANGES and steps < _STEP_SHARE * self._count
        has_settled = abs(self._changes[1]) < _ROUNDING
        return has_no_scale and not has_settled

    def is_noisy(self) -> bool:
        return self._zigzag_share > _NOISY_SHARE

    def is_stuck(self) -> bool:
        """Whether its present run is much longer than its usual ones."""
        return self.run > self._longest_usual_run()

    def _longest_usual_run(self) -> float:
        return 2 * self._longest_run + (_FINE_SLACK if self.is_fine() else _COARSE_SLACK)


class FrozenReports:
    """Detects a source that sends the same gap and speed under new stamps."""

    def __init__(self) -> None:
        self._gaps, self._speeds = Repeats(), Repeats()
        self._frozen = self._last_was_clear = False

    def take(self, gap: float, speed: float, cruising: bool) -> bool:
        """Take each report once. Return whether it is a noisy source's exact repeat.

        A fine gap can stay the same only if it is clean, and the car is `cruising`. A coarse one
        repeats by chance, so there it takes a long run.
        """
        after_clear, self._last_was_clear = self._last_was_clear, math.isinf(gap)
        if self._last_was_clear:
            return False
        gaps, speeds = self._gaps, self._speeds
        gaps.take(gap)
        speeds.take(speed)
        if after_clear or not (gaps.run and speeds.run):
            self._frozen = False
            return False
        impossible = gaps.is_fine() and (gaps.is_noisy() or not cruising)
        unlikely = any(one.is_noisy() and one.is_stuck() for one in (gaps, speeds))
        self._frozen = self._frozen or impossible or unlikely
        return self._frozen


def _is_flip(first: float, second: float, third: float) -> bool:
    """Back and forth between two steps of a scale."""
    return abs(first + second) + abs(second + third) < _ROUNDING and abs(third) <= _COARSEST


def _is_zigzag(first: float, second: float, third: float) -> bool:
    """Up, down and up, or the reverse. Flipping between two steps of a scale does not count."""
    turns_twice = first * second < 0 and second * third < 0
    return turns_twice and abs(second + third) > _ROUNDING
