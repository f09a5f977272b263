"""Which colour to give the controller when any of several signal groups may apply to the car."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from eacc_core.inputs.road_checks import UNKNOWN
from eacc_core.road import Phase

#: From the most lenient to the strictest.
_STRICTNESS = ("green", "yellow", "unknown", "red")
#: Groups that have differed for less than this, in s, are taken to change one after the other.
_STAGGER = 3.0
#: If they announce that they will be green together, they may differ for this long, in s.
_ANNOUNCED_STAGGER = 20.0
#: A red holds a movement with no group for this long, in s. A longer red waits for a vehicle to be
#: detected, and a car in a slip lane is not.
_LONGEST_RED = 180.0


class GroupState(NamedTuple):
    """What one signal group shows. The ends of its phases count from now."""

    phases: tuple[Phase, ...]
    #: How long it has had its colour, in s.
    age: float

    @property
    def colour(self) -> str:
        return self.phases[0].colour

    @property
    def end(self) -> float:
        """When its colour is expected to end, or infinity."""
        ends = self.phases[0].likely_end, self.phases[0].earliest_end
        return next((end for end in ends if not math.isnan(end)), math.inf)


def agreed(groups: Sequence[GroupState], may_have_none: bool) -> tuple[Phase, ...]:
    """The strictest colour, or `unknown` where only the driver can tell whether a red is ours.

    `may_have_none` says that the car's movement may also be one with no group.
    """
    reds = [one for one in groups if one.colour == "red"]
    passable = [one for one in groups if one.colour in ("green", "unknown")]
    if reds and passable:
        # This red has no end, since the controller would not ask the driver before that.
        return (Phase("red"),) if _is_changing(reds, passable) else UNKNOWN
    if may_have_none and (not reds or min(one.age for one in groups) > _LONGEST_RED):
        return UNKNOWN
    strictest = max(groups, key=_strictness).phases
    sequences = {tuple(phase.colour for phase in one.phases) for one in groups}
    return strictest if len(sequences) == 1 and not may_have_none else strictest[:1]


def _is_changing(reds: list[GroupState], passable: list[GroupState]) -> bool:
    """Whether the groups differ only because they change one after the other."""
    differed_for = min(max(one.age for one in reds), max(one.age for one in passable))
    last_red_end = max(one.end for one in reds)
    overlap = all(one.colour == "green" and one.end > last_red_end for one in passable)
    is_due = -_STAGGER < last_red_end < _ANNOUNCED_STAGGER - differed_for
    return differed_for < _STAGGER or (overlap and is_due)


def _strictness(group: GroupState) -> tuple[int, float]:
    """Of two greens the one that ends first, and of two reds the one that ends last."""
    return _STRICTNESS.index(group.colour), group.end if group.colour == "red" else -group.end
