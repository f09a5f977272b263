"""Tells a noisy signal that has frozen from a clean or coarse one that repeats by itself."""

from __future__ import annotations

import math

#: Each zigzag or repeat moves the estimate this share of the way.
_GAIN = 0.2
#: However noisy a signal is, a value comes twice in a row with at least this chance.
_LEAST_CHANCE = 0.02
#: A smaller change is the rounding of a clean signal.
_ROUNDING = 1e-6
#: Two steps of one scale differ by less than this, even in single precision.
_STEP_ROUNDING = 2e-5
#: On a scale or a ramp, more than this share of the changes are the same as the one before.
_STEP_SHARE = 0.05


class Repeats:
    """Learns the chance of an exact repeat. Zigzags lower it, and repeats raise it."""

    def __init__(self) -> None:
        self._chance = 1.0
        self._value = math.nan
        #: The last two changes, the older first.
        self._changes = (0.0, 0.0)
        self._run = 0
        #: How often it has changed, and how often by the same amount as the time before.
        self._count = self._steps = 0

    @property
    def is_fine(self) -> bool:
        """Whether it has kept changing, and by amounts that no scale would give."""
        return self._count >= 2 and self._steps < _STEP_SHARE * self._count

    @property
    def repeated(self) -> bool:
        return self._run > 0

    @property
    def is_steady(self) -> bool:
        return self.repeated or abs(self._changes[1]) < _ROUNDING

    def take(self, value: float) -> float:
        """Return the chance that a working signal repeats for this long: 1 for a new value."""
        change, self._value = value - self._value, value
        if change == 0:
            self._run += 1
            return max(self._chance, _LEAST_CHANCE) ** self._run
        if self._run:
            self._chance += _GAIN * (1 - self._chance)
        elif _is_zigzag(*self._changes, change):
            self._chance -= _GAIN * self._chance
        if abs(change) > _ROUNDING:
            self._count += 1
            if abs(change - self._changes[1]) < _STEP_ROUNDING:
                self._steps += 1
        self._changes, self._run = (self._changes[1], change), 0
        return 1.0


def _is_zigzag(first: float, second: float, third: float) -> bool:
    """Up, down and up, or the reverse. Flipping between two steps of a scale does not count."""
    turns_twice = first * second < 0 and second * third < 0
    return turns_twice and abs(second + third) > _ROUNDING
