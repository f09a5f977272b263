"""What one junction's signals show, on our clock."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection

from eacc_core.inputs.road_checks import UNKNOWN
from eacc_core.road import Phase
from eacc_core.v2x.contents import ALWAYS_GREEN, UNKNOWN_GROUP, Signals, shifted
from eacc_core.v2x.sender_clock import SenderClock

#: From the most lenient to the strictest.
_STRICTNESS = ("green", "yellow", "unknown", "red")
#: Colours that are heard within this long of each other, in s, have none between them.
_UNBROKEN = 1.2


class SignalGroups:
    def __init__(self) -> None:
        self.stamp = -math.inf
        self._clock = SenderClock()
        self._groups: dict[int, tuple[Phase, ...]] = {}
        #: The groups that have gone from green straight to red, and those that have shown yellow.
        self._abrupt: set[int] = set()
        self._warning: set[int] = set()

    def hear(self, signals: Signals, arrived: float) -> None:
        stamp = self._clock.stamp(signals.time, signals.period, arrived)
        if stamp < self.stamp:
            return
        for number, (now, *_) in signals.groups.items():
            before = self._groups.get(number, UNKNOWN)[0].colour
            if now.colour == "yellow":
                self._warning.add(number)
            elif (before, now.colour) == ("green", "red") and stamp - self.stamp < _UNBROKEN:
                self._abrupt.add(number)
        self.stamp, self._groups = stamp, signals.groups

    def phases(
        self, groups: Collection[int], cars: set[int], yellow_time: float
    ) -> tuple[Phase, ...]:
        """The strictest of `groups`. `cars` are all the junction's groups that are for cars."""
        hidden = yellow_time if cars & self._abrupt and not cars & self._warning else 0.0
        options = [self._shown(group, hidden) for group in groups]
        strictest = max(options, key=_strictness)
        if any(
            [one.colour for one in other] != [one.colour for one in strictest] for other in options
        ):
            strictest = strictest[:1]
        return tuple(shifted(one, self.stamp) for one in strictest)

    def differ(self, groups: Collection[int]) -> bool:
        return len({self._shown(group, 0.0)[0].colour for group in groups}) > 1

    def _shown(self, group: int, hidden: float) -> tuple[Phase, ...]:
        """The last `hidden` seconds of a green are a yellow that the junction does not report."""
        if group == ALWAYS_GREEN:
            return (Phase("green"),)
        now, *later = UNKNOWN if group == UNKNOWN_GROUP else self._groups.get(group, UNKNOWN)
        if hidden and now.colour == "green":
            # While a green is being extended, its earliest end stays a moment away.
            end = now.latest_end if now.latest_end >= now.earliest_end else now.earliest_end
            if -_UNBROKEN <= end <= hidden:
                return (dataclasses.replace(now, colour="yellow"), *later)
            now = shifted(now, -hidden)
        return (now, *later)


def _strictness(phases: tuple[Phase, ...]) -> tuple[int, float]:
    """Of two greens the one that ends first, and of two reds the one that ends last."""
    now = phases[0]
    end = next((end for end in (now.likely_end, now.earliest_end) if not math.isnan(end)), math.inf)
    return _STRICTNESS.index(now.colour), end if now.colour == "red" else -end
