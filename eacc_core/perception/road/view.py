"""The road as a scene holds it: distances are from the front bumper, now."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.road import Phase


class Profile(NamedTuple):
    """A step function of distance. Each value holds from its start, in m, until the next.

    The first start is minus infinity.
    """

    starts: Array
    values: Array

    def at(self, distances: Array | float) -> Array:
        """The value at each of `distances`."""
        return np.asarray(self.values[self.starts.searchsorted(distances, side="right") - 1])

    def moved(self, distance: float) -> Profile:
        """The same profile, `distance` metres further on."""
        return Profile(self.starts + distance, self.values)

    def lower(self, other: Profile) -> Profile:
        """The lesser of two profiles, everywhere."""
        starts = np.union1d(self.starts, other.starts)
        return Profile(starts, np.minimum(self.at(starts), other.at(starts)))


class Line(NamedTuple):
    """A stop line, with or without a traffic signal."""

    #: The same for as long as the line is known.
    key: int
    name: str
    distance: float
    #: One of `COLOURS`, or "stale", or "stop" for a plain one.
    colour: str
    phases: tuple[Phase, ...]
    #: When it was last seen to be green.
    green_at: float
    #: Whether the guard holds the car at it, and whether the last road left it out.
    holds: bool = False
    left_out: bool = False
    #: Whether only going on is sure to keep the car off the red.
    goes_on: bool = False
    #: For how long it has been unreadable, in s, where `colour` is the last that could be read.
    unread: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Road:
    """The road ahead, joined from all its sources."""

    #: Both in m/s.
    speed_limits: Profile
    curve_speeds: Profile
    #: In rad. `None` where none were given.
    grades: Profile | None
    #: The nearest first. One that the car has only just passed is still among them.
    lines: tuple[Line, ...]
    #: The age that the colours often reach, in s.
    usual_age: float
