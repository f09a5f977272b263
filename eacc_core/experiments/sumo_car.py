"""Our controller and plant in the place of one of SUMO's drivers."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.config import Config
from eacc_core.controller import CruiseController
from eacc_core.guard.speed_check import HARDEST_CHANGE
from eacc_core.model.vehicle import road_load
from eacc_core.objects import ObjectList
from eacc_core.perception.leader_fusion import VANISHED
from eacc_core.road import RoadAhead
from eacc_core.signals import EgoState, LeaderReport, Mode
from eacc_core.sim.plant import Plant
from eacc_core.supervision.crossings import LEFT_OUT

#: The driver taps a pedal once the car has waited this long, in s, for a vehicle that has left.
_DRIVER_PATIENCE = 1.0


def sensor_report(sumo: Any, name: str, reach: float, time: float) -> LeaderReport:
    leader, distance = sumo.vehicle.getLeader(name, reach) or ("", math.inf)
    # SUMO measures from the end of the car's own minimum gap.
    gap = distance + sumo.vehicle.getMinGap(name)
    if not leader or gap > reach:
        return LeaderReport(time, "sensor", math.inf)
    speeds = [sumo.vehicle.getSpeed(leader)]
    return LeaderReport(time, "sensor", max(gap, 0.0), speeds, vehicle_id=leader)


class SumoCar:
    def __init__(self, config: Config, speed: float) -> None:
        self._config, self._controller = config, CruiseController(config)
        self._plant = Plant(config, speed, 0.0)
        self._force, self._waited, self._grade = self._plant.force, 0.0, 0.0
        self.emergency_steps = self.taps = 0
        #: Whether the driver switches the controller off and on before the next step.
        self._restarts = False

    @property
    def speed(self) -> float:
        return max(self._plant.speed, 0.0)

    def decide(
        self, report: LeaderReport | ObjectList, road: RoadAhead | None = None, grade: float = 0.0
    ) -> None:
        """`grade` is in radians."""
        time, tap, self._grade = report.stamp, self._waited >= _DRIVER_PATIENCE, grade
        if self._restarts:
            self._controller.disengage()
        command = self._controller.step(
            time, EgoState(time, self.speed, grade, tap), [report], road
        )
        # After a change of lane, it may wait for a signal that is no longer on its way.
        self._restarts = any(LEFT_OUT in problem for problem in command.status.problems)
        self._force, self.taps = command.force, self.taps + tap + self._restarts
        self.emergency_steps += command.mode is Mode.EMERGENCY
        self._waited = (self._waited + self._config.time_step) * (
            VANISHED in command.status.problems
        )

    def advance(self, duration: float) -> float:
        """Return the speed to set."""
        self._plant.advance(self._config, self._force, duration, math.tan(self._grade), 0.0)
        return self.speed

    def slowed_to(self, speed: float, before: float, duration: float) -> None:
        """SUMO's driver has braked the car, from the speed `before`."""
        car, self._plant.speed = self._config.vehicle, speed
        # The controller would take such a jump for a dead speed sensor.
        self._restarts |= before - speed > HARDEST_CHANGE * duration
        force = car.mass * (speed - before) / duration + road_load(car, speed, self._grade)
        self._controller.assume_applied(min(max(force, car.min_force), self._force))
