"""What one junction's signals show, on our clock."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection
from typing import NamedTuple

from eacc_core.inputs.road_checks import UNKNOWN
from eacc_core.road import Phase
from eacc_core.v2x.contents import ALWAYS_GREEN, UNKNOWN_GROUP, Signals, shifted
from eacc_core.v2x.local_map.agreement import Showing, agreed
from eacc_core.v2x.local_map.sender_clock import SenderClock

#: Colours that are heard within this long of each other, in s, have none between them.
_UNBROKEN = 1.2
#: A lamp flashes if it has gone dark so many times,
_FLASHES = 3
#: each within this long of the last, in s.
_FLASH_PERIOD = 2.5
#: A colour that is heard again within this long, in s, has lasted. Frames between were unreadable.
_DROPOUT = 3.0


class _Spell(NamedTuple):
    """A group's last readable colour, and when that was first and last heard."""

    colour: str
    start: float
    end: float


class SignalGroups:
    def __init__(self) -> None:
        self.stamp = -math.inf
        self._clock = SenderClock()
        self._groups: dict[int, tuple[Phase, ...]] = {}
        #: The groups that have gone from green straight to red, and those that have shown yellow.
        self._abrupt: set[int] = set()
        self._warning: set[int] = set()
        self._spells: dict[int, _Spell] = {}
        #: When each group last went dark, and how many times in a row it had by then.
        self._flashes: dict[int, tuple[float, int]] = {}

    def hear(self, signals: Signals, arrived: float) -> None:
        stamp = self._clock.stamp(signals.time, signals.period, arrived)
        if stamp < self.stamp:
            return
        for number, (now, *_) in signals.groups.items():
            before = self._groups.get(number, UNKNOWN)[0].colour
            if now.colour != "unknown":
                self._extend_spell(number, now.colour, stamp)
            if number in signals.dark and before != "unknown":
                self._flashes[number] = stamp, self._flash_count(number, stamp) + 1
            if now.colour == "yellow":
                self._warning.add(number)
            elif (before, now.colour) == ("green", "red") and stamp - self.stamp < _UNBROKEN:
                self._abrupt.add(number)
        self.stamp, self._groups = stamp, signals.groups

    def _extend_spell(self, group: int, colour: str, now: float) -> None:
        spell = self._spells.get(group)
        if spell and spell.colour == colour and now - spell.end < _DROPOUT:
            self._spells[group] = spell._replace(end=now)
        else:
            self._spells[group] = _Spell(colour, now, now)

    def _flash_count(self, group: int, now: float) -> int:
        last, count = self._flashes.get(group, (-math.inf, 0))
        return count if now - last < _FLASH_PERIOD else 0

    def phases(
        self, groups: Collection[int], cars: set[int], yellow_time: float
    ) -> tuple[Phase, ...]:
        """What holds for a car under one of `groups`. `cars` are all the groups for cars."""
        hidden = yellow_time if cars & self._abrupt and not cars & self._warning else 0.0
        options = [
            Showing(self._shown(group, hidden), self._age(group))
            for group in groups
            if group != UNKNOWN_GROUP
        ]
        return tuple(shifted(one, self.stamp) for one in agreed(options, UNKNOWN_GROUP in groups))

    def colours(self, groups: Collection[int]) -> set[str]:
        return {self._shown(group, 0.0)[0].colour for group in groups if group != UNKNOWN_GROUP}

    def _is_flashing(self, group: int) -> bool:
        """Some junctions report a flashing lamp as lit and dark by turns."""
        return self._flash_count(group, self.stamp) >= _FLASHES

    def _age(self, group: int) -> float:
        """How long a group has had its colour, or has had none."""
        spell = self._spells.get(group)
        if spell is None or self._is_flashing(group):
            return math.inf
        is_readable = self._groups.get(group, UNKNOWN)[0].colour != "unknown"
        return self.stamp - (spell.start if is_readable else spell.end)

    def _shown(self, group: int, hidden: float) -> tuple[Phase, ...]:
        """The last `hidden` seconds of a green are a yellow that the junction does not report."""
        if group == ALWAYS_GREEN and group not in self._groups:
            return (Phase("green"),)
        now, *later = UNKNOWN if self._is_flashing(group) else self._groups.get(group, UNKNOWN)
        if hidden and now.colour == "green":
            # While a green is being extended, its earliest end stays a moment away.
            end = now.latest_end if now.latest_end >= now.earliest_end else now.earliest_end
            if -_UNBROKEN <= end <= hidden:
                return (dataclasses.replace(now, colour="yellow"), *later)
            now = shifted(now, -hidden)
        return (now, *later)
