"""The vehicles ahead, in a world with one lane."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.model.radar_log import RadarTrack
from eacc_core.sim.models.plant import Plant
from eacc_core.sim.scenario import Vehicle


class Ahead(Protocol):
    """A vehicle in the lane. `position` is its rear, on the axis of the car's front."""

    @property
    def name(self) -> str: ...

    @property
    def position(self) -> float: ...

    @property
    def speed(self) -> float: ...

    @property
    def sensed_speed(self) -> float:
        """Its speed as a perfect sensor sees it, or as a recorded one did."""
        ...

    def planned_speeds(self, offsets: Array) -> Array:
        """Its speeds at these times from now, for as far as it knows them."""
        ...


class ScriptedVehicle:
    """A vehicle that follows its drive, whatever the car does."""

    def __init__(self, vehicle: Vehicle, name: str, car_position: float) -> None:
        self.vehicle, self.name = vehicle, name
        self.start = self.position = car_position + vehicle.gap
        self.speed = float(vehicle.drive.speeds[0])
        self._time = 0.0

    @property
    def sensed_speed(self) -> float:
        return self.speed

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        travelled, speed = self.vehicle.drive.state_at(self._time)
        if euler:
            self.position += self.speed * duration
        else:
            self.position = self.start + travelled
        self.speed = speed

    def planned_speeds(self, offsets: Array) -> Array:
        return self.vehicle.drive.speeds_at(self._time + offsets)


class LoggedVehicle(ScriptedVehicle):
    """A vehicle that is where a radar log has it.

    If the car is ahead of the recorded driver when it enters, it is shifted forwards by as much.
    """

    def __init__(
        self, vehicle: Vehicle, target: RadarTrack, name: str, car_position: float, time: float
    ) -> None:
        super().__init__(vehicle, name, car_position)
        log = vehicle.drive
        self._target = target
        self._time = time
        self._positions = target.gaps + np.interp(target.times, log.times, log.positions)
        self._positions += max(car_position - log.state_at(time)[0], 0.0)
        self.advance(0.0, False)

    @property
    def sensed_speed(self) -> float:
        return float(np.interp(self._time, self._target.times, self._target.sensed_speeds))

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        times = self._target.times
        self.speed = float(np.interp(self._time, times, self._target.speeds))
        beyond = self.speed * max(self._time - float(times[-1]), 0.0)
        self.position = float(np.interp(self._time, times, self._positions)) + beyond


def entering(vehicle: Vehicle, name: str, car_position: float, time: float) -> ScriptedVehicle:
    """Return the moving vehicle for one that enters at `time`."""
    if vehicle.target is None:
        return ScriptedVehicle(vehicle, name, car_position)
    return LoggedVehicle(vehicle, vehicle.target, name, car_position, time)


class Traffic(Protocol):
    """All the other vehicles."""

    @property
    def leader(self) -> Ahead | None: ...

    def advance(self, duration: float, euler: bool, car: Plant) -> None: ...

    def run_script(self, time: float, car_position: float) -> None:
        """Let vehicles enter and leave, at the scenario's time."""
        ...


class SingleLane:
    """Vehicles with no lateral position, each of which is in the lane while it exists."""

    def __init__(self, vehicles: Sequence[Vehicle]) -> None:
        self._waiting = deque(sorted(vehicles, key=lambda vehicle: vehicle.enters))
        self._count = len(vehicles)
        self._vehicles: list[ScriptedVehicle] = []

    @property
    def leader(self) -> Ahead | None:
        return min(self._vehicles, key=lambda vehicle: vehicle.position, default=None)

    def advance(self, duration: float, euler: bool, car: Plant) -> None:
        for vehicle in self._vehicles:
            vehicle.advance(duration, euler)

    def run_script(self, time: float, car_position: float) -> None:
        now = time + 1e-6
        while self._waiting and self._waiting[0].enters <= now:
            entered = self._count - len(self._waiting)
            name = f"leader{entered}" if entered else "leader"
            self._vehicles.append(entering(self._waiting.popleft(), name, car_position, time))
        self._vehicles = [other for other in self._vehicles if other.vehicle.leaves > now]
