"""What radio messages say, in SI units and whatever their standard. NaN is unavailable."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from eacc_core.road import Phase

#: The turns that a car can be told to take, in the order of their bits in a MAP.
TURNS = ("straight", "left", "right")
#: The number that the standards reserve for a signal group that is not known.
UNKNOWN_GROUP = 0
#: The number that they reserve for a movement that is always green.
ALWAYS_GREEN = 255
#: A minute, in s.
MINUTE = 60.0
#: An hour, in s.
HOUR = 3600.0
#: The points of a lane, east + i north of its junction, in m.
Course = tuple[complex, ...]


class UndecodableError(Exception):
    """A packet cannot be decoded. The text is one of a few fixed causes, to count them by."""


@dataclass(frozen=True)
class Vehicle:
    """A CAM or a BSM. Angles are in degrees, and the heading runs clockwise from north."""

    kind: str
    name: str
    #: The sender's time, which wraps after `period`.
    time: float
    period: float
    latitude: float
    longitude: float
    altitude: float
    speed: float
    heading: float
    acceleration: float
    length: float
    #: The semi-major axis of its stated error ellipse, in m.
    position_error: float


class JunctionId(NamedTuple):
    """A junction's number, and the region within which that is unique."""

    region: int | None
    number: int

    def is_like(self, other: JunctionId) -> bool:
        """Whether both may name one junction, which may give its region in some messages only."""
        regions = self.region, other.region
        return self.number == other.number and (None in regions or self.region == other.region)


@dataclass(frozen=True)
class Signals:
    """One junction of a SPaT. The ends of phases count from the sender's present."""

    junction: JunctionId
    #: The sender's time, which wraps after `period`: an hour, or a minute if it gave no more.
    time: float
    period: float
    groups: dict[int, tuple[Phase, ...]]
    #: The groups whose lamps are off.
    dark: frozenset[int] = frozenset()


class Connection(NamedTuple):
    """A movement from an approach lane through the junction, and its signal group."""

    group: int | None
    #: Empty if the map does not tell.
    turns: frozenset[str]


@dataclass(frozen=True)
class Lane:
    """An approach lane for cars. Its points start at the stop line, and run upstream."""

    points: Course
    width: float
    connections: tuple[Connection, ...]
    speed_limit: float = math.inf
    #: By a connection's index, the number of its exit, while the course of that is not known.
    leads_to: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """One junction of a MAP, or a part of one."""

    junction: JunctionId
    revision: int
    latitude: float
    longitude: float
    approaches: dict[int, Lane]
    #: The lanes by which cars leave.
    exits: dict[int, Course] = field(default_factory=dict)
    #: The connections of approaches whose course cannot be read.
    unplaced: dict[int, tuple[Connection, ...]] = field(default_factory=dict)
    #: How far from the reference point the furthest lane of any kind starts, in m.
    radius: float = 0.0
    #: The revisions of all this junction's parts in the same message.
    issued_with: frozenset[int] = frozenset()
    #: Which message of how many this is.
    part: tuple[int, int] = (1, 1)


Content = Vehicle | Signals | Layout


def scaled(raw: int, unit: float, unavailable: int, least: float = -math.inf) -> float:
    """A field's value in SI units, or NaN.

    The code for "unavailable" is the greatest of its field, so anything above it is invalid too.
    """
    return raw * unit if least <= raw < unavailable else math.nan


def degrees(latitude: int, longitude: int) -> tuple[float, float]:
    """From units of 1e-7 degrees. Both are NaN if either is out of range."""
    if abs(latitude) > 900_000_000 or abs(longitude) > 1_800_000_000:
        return math.nan, math.nan
    return latitude / 1e7, longitude / 1e7


def shifted(phase: Phase, time: float) -> Phase:
    """The same phase, with its ends `time` seconds later."""
    ends = phase.earliest_end, phase.likely_end, phase.latest_end
    return Phase(phase.colour, *(end + time for end in ends))


def wrapped(value: float, period: float) -> float:
    """`value` modulo `period`, from minus to plus half a period."""
    return (value + period / 2) % period - period / 2
