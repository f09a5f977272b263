"""What radio messages say, in SI units and whatever their standard. NaN is unavailable."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from eacc_core.road import Phase

TURNS = ("straight", "left", "right")
#: Signal groups with a meaning of their own.
UNKNOWN_GROUP, ALWAYS_GREEN = 0, 255
MINUTE, HOUR = 60.0, 3600.0
#: The points of a lane, east + i north of its junction, in m.
Course = tuple[complex, ...]


class UndecodableError(Exception):
    """The message is one of a few fixed causes, so that they can be counted."""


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
    #: The long half-axis of its stated error.
    position_error: float


class JunctionId(NamedTuple):
    region: int | None
    number: int

    def is_like(self, other: JunctionId) -> bool:
        """The region is optional, and a junction may give it in one kind of message alone."""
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
    group: int | None
    #: Empty if the map does not tell.
    turns: frozenset[str]


@dataclass(frozen=True)
class Lane:
    """An approach for cars. Its points start at the line."""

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
    """The value for "unavailable" is the greatest of its field, so anything above is false too."""
    return raw * unit if least <= raw < unavailable else math.nan


def degrees(latitude: int, longitude: int) -> tuple[float, float]:
    if abs(latitude) > 900_000_000 or abs(longitude) > 1_800_000_000:
        return math.nan, math.nan
    return latitude / 1e7, longitude / 1e7


def shifted(phase: Phase, time: float) -> Phase:
    ends = phase.earliest_end, phase.likely_end, phase.latest_end
    return Phase(phase.colour, *(end + time for end in ends))


def wrapped(value: float, period: float) -> float:
    """The occurrence nearest to zero."""
    return (value + period / 2) % period - period / 2
