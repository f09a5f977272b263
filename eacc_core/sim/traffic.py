"""The vehicles ahead."""

from __future__ import annotations

from typing import Protocol

from eacc_core.arrays import Array
from eacc_core.sim.scenario import Vehicle


class Ahead(Protocol):
    """A vehicle in the lane. `position` is its rear, on the axis of the car's front."""

    name: str

    @property
    def position(self) -> float: ...

    @property
    def speed(self) -> float: ...

    def planned_speeds(self, offsets: Array) -> Array:
        """Its speeds at these times from now, for as far as it knows them."""
        ...


class ScriptedVehicle:
    def __init__(self, vehicle: Vehicle, name: str, car_position: float) -> None:
        self.vehicle, self.name = vehicle, name
        self.start = self.position = car_position + vehicle.gap
        self.speed = float(vehicle.drive.speeds[0])
        self._time = 0.0

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        travelled, speed = self.vehicle.drive.state_at(self._time)
        self.position = self.position + self.speed * duration if euler else self.start + travelled
        self.speed = speed

    def planned_speeds(self, offsets: Array) -> Array:
        return self.vehicle.drive.speeds_at(self._time + offsets)
