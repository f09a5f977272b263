"""Vehicles as rectangles along the car's lane, and which of them is in the car's way."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.settings import CAR_LENGTH, VehicleSettings
from eacc_core.sim.models.traffic import Ahead

#: A car's width, in m, where none is given.
CAR_WIDTH = 1.8


class Body(Ahead, Protocol):
    """A vehicle with a size and a lateral position.

    `position` is its rear, measured along the car's lane. `speed` is along its own lane.
    """

    @property
    def offset(self) -> float:
        """From the middle of the car's lane to its own middle, in m, left positive."""
        ...

    @property
    def lateral_speed(self) -> float: ...

    @property
    def width(self) -> float: ...

    @property
    def length(self) -> float: ...


@dataclass(frozen=True)
class Snapshot:
    """A body at one moment, of which nothing more is known. NaN is a value that is unknown."""

    name: str
    position: float
    speed: float
    offset: float
    lateral_speed: float
    width: float
    length: float

    @property
    def sensed_speed(self) -> float:
        return self.speed

    def planned_speeds(self, offsets: Array) -> Array:
        return np.full(len(offsets), self.speed)


def own_length(car: VehicleSettings) -> float:
    """Return the controlled car's length, in m."""
    return car.front_overhang + car.rear_overhang if car.rear_overhang else CAR_LENGTH


def overlaps(car: VehicleSettings, body: Body) -> bool:
    """Whether the car and the body overlap laterally, so that they could not pass."""
    return abs(body.offset) < (car.width + body.width) / 2


def is_behind(car: VehicleSettings, position: float, body: Body) -> bool:
    """Whether the body is wholly behind the car, whose front is at `position`."""
    return body.position + body.length < position - own_length(car)


def in_the_way(car: VehicleSettings, position: float, bodies: Iterable[Body]) -> Body | None:
    """Return the true leader. If its rear is not ahead of `position`, they have collided."""
    ahead = (one for one in bodies if overlaps(car, one) and not is_behind(car, position, one))
    return min(ahead, key=lambda one: one.position, default=None)
