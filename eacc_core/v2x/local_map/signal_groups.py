"""What one junction's signals show, on our clock."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection
from typing import NamedTuple

from eacc_core.inputs.road_checks import UNKNOWN
from eacc_core.road import Phase
from eacc_core.v2x.contents import ALWAYS_GREEN, UNKNOWN_GROUP, Signals, shifted
from eacc_core.v2x.local_map.agreement import GroupState, agreed
from eacc_core.v2x.local_map.sender_clock import SenderClock

#: Two colours that are received within this time, in s, had no other between them.
_UNBROKEN = 1.2
#: A lamp is flashing if it has gone dark this many times in a row.
_FLASHES = 3
#: For that, each time must be within this long of the last, in s.
_FLASH_PERIOD = 2.5
#: A colour that is received again within this time, in s, has lasted through a dropout.
_DROPOUT = 3.0


class _ColourSpan(NamedTuple):
    """A group's last readable colour, and when that was first and last heard."""

    colour: str
    start: float
    end: float


class SignalGroups:
    """The phases of one junction's signal groups, and the history that they are read by."""

    def __init__(self) -> None:
        self.stamp = -math.inf
        self._clock = SenderClock()
        self._groups: dict[int, tuple[Phase, ...]] = {}
        #: The groups that have gone from green straight to red.
        self._skipped_yellow: set[int] = set()
        #: The groups that have shown yellow.
        self._showed_yellow: set[int] = set()
        self._spans: dict[int, _ColourSpan] = {}
        #: When each group last went dark, and how many times in a row it had by then.
        self._flashes: dict[int, tuple[float, int]] = {}

    def receive(self, signals: Signals, arrived: float) -> None:
        stamp = self._clock.stamp(signals.time, signals.period, arrived)
        if stamp < self.stamp:
            return
        for number, (now, *_) in signals.groups.items():
            before = self._groups.get(number, UNKNOWN)[0].colour
            if now.colour != "unknown":
                self._extend_span(number, now.colour, stamp)
            if number in signals.dark and before != "unknown":
                self._flashes[number] = stamp, self._flash_count(number, stamp) + 1
            if now.colour == "yellow":
                self._showed_yellow.add(number)
            elif (before, now.colour) == ("green", "red") and stamp - self.stamp < _UNBROKEN:
                self._skipped_yellow.add(number)
        self.stamp, self._groups = stamp, signals.groups

    def _extend_span(self, group: int, colour: str, now: float) -> None:
        span = self._spans.get(group)
        if span and span.colour == colour and now - span.end < _DROPOUT:
            self._spans[group] = span._replace(end=now)
        else:
            self._spans[group] = _ColourSpan(colour, now, now)

    def _flash_count(self, group: int, now: float) -> int:
        last, count = self._flashes.get(group, (-math.inf, 0))
        return count if now - last < _FLASH_PERIOD else 0

    def phases(
        self, groups: Collection[int], car_groups: set[int], yellow_time: float
    ) -> tuple[Phase, ...]:
        """The phases for a car under one of `groups`, with their ends on our clock.

        `car_groups` are all the junction's groups for cars.
        """
        omits_yellow = car_groups & self._skipped_yellow and not car_groups & self._showed_yellow
        hidden_yellow = yellow_time if omits_yellow else 0.0
        options = [
            GroupState(self._shown(group, hidden_yellow), self._age(group))
            for group in groups
            if group != UNKNOWN_GROUP
        ]
        return tuple(shifted(one, self.stamp) for one in agreed(options, UNKNOWN_GROUP in groups))

    def colours(self, groups: Collection[int]) -> set[str]:
        """The present colours of `groups`."""
        return {self._shown(group, 0.0)[0].colour for group in groups if group != UNKNOWN_GROUP}

    def _is_flashing(self, group: int) -> bool:
        """Some junctions report a flashing lamp as lit and dark by turns."""
        return self._flash_count(group, self.stamp) >= _FLASHES

    def _age(self, group: int) -> float:
        """How long a group has had its colour, or has had none."""
        span = self._spans.get(group)
        if span is None or self._is_flashing(group):
            return math.inf
        is_readable = self._groups.get(group, UNKNOWN)[0].colour != "unknown"
        return self.stamp - (span.start if is_readable else span.end)

    def _shown(self, group: int, hidden_yellow: float) -> tuple[Phase, ...]:
        """A group's phases.

        The last `hidden_yellow` seconds of a green are a yellow that the junction does not report.
        """
        if group == ALWAYS_GREEN and group not in self._groups:
            return (Phase("green"),)
        now, *later = UNKNOWN if self._is_flashing(group) else self._groups.get(group, UNKNOWN)
        if hidden_yellow and now.colour == "green":
            # While a green is being extended, its earliest end stays a moment away.
            end = now.latest_end if now.latest_end >= now.earliest_end else now.earliest_end
            if -_UNBROKEN <= end <= hidden_yellow:
                return (dataclasses.replace(now, colour="yellow"), *later)
            now = shifted(now, -hidden_yellow)
        return (now, *later)
