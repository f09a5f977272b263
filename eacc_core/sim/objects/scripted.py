"""The vehicles of a scenario that has lateral positions."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from eacc_core.settings import VehicleSettings
from eacc_core.sim.models.plant import Plant
from eacc_core.sim.models.traffic import ScriptedVehicle
from eacc_core.sim.objects.bodies import Body, in_the_way, is_behind, overlaps
from eacc_core.sim.objects.lane_shape import LaneShape
from eacc_core.sim.scenario import Vehicle


class ScriptedBody(ScriptedVehicle):
    """A scripted vehicle with a size, which may move across the lanes."""

    def __init__(self, vehicle: Vehicle, car_position: float, lane: LaneShape) -> None:
        super().__init__(vehicle, vehicle.name, car_position)
        assert vehicle.lateral
        self._lateral = vehicle.lateral
        self._lane = lane
        self._travelled = 0.0
        self.width, self.length = vehicle.lateral.width, vehicle.lateral.length
        self.offset, self.lateral_speed = vehicle.lateral.state_at(vehicle.enters)

    def advance(self, duration: float, euler: bool) -> None:
        self._time += duration
        travelled, speed = self.vehicle.drive.state_at(self._time)
        step = self.speed * duration if euler else travelled - self._travelled
        # The outer lane of a bend is the longer one.
        self.position += step / (1 - self._lane.curvature(self.position) * self.offset)
        self._travelled, self.speed = travelled, speed
        self.offset, self.lateral_speed = self._lateral.state_at(self.vehicle.enters + self._time)


class ScriptedBodies:
    """The traffic of such a scenario."""

    def __init__(self, vehicles: Sequence[Vehicle], car: VehicleSettings, lane: LaneShape) -> None:
        self._waiting = deque(sorted(vehicles, key=lambda vehicle: vehicle.enters))
        self._car, self._lane = car, lane
        self.bodies: list[ScriptedBody] = []
        self.leader: Body | None = None
        self._has_collided = False

    def advance(self, duration: float, euler: bool, car: Plant) -> None:
        for body in self.bodies:
            body.advance(duration, euler)
        self._find_leader(car.position)

    def run_script(self, time: float, car_position: float) -> None:
        now = time + 1e-6
        while self._waiting and self._waiting[0].enters <= now:
            self.bodies.append(ScriptedBody(self._waiting.popleft(), car_position, self._lane))
        self.bodies = [body for body in self.bodies if body.vehicle.leaves > now]
        self._find_leader(car_position)

    def _find_leader(self, position: float) -> None:
        """A body that the car has hit stays the leader, even if one step took it through."""
        before = self.leader
        if before and overlaps(self._car, before) and is_behind(self._car, position, before):
            self._has_collided = True
        if not self._has_collided:
            self.leader = in_the_way(self._car, position, self.bodies)
