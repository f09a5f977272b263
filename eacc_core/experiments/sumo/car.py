"""Our controller and plant in the place of one of SUMO's drivers."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.config import Config
from eacc_core.controller import CruiseController
from eacc_core.guard.speed_check import HARDEST_CHANGE
from eacc_core.interface import EgoState, LeaderReport, Mode
from eacc_core.model.vehicle import road_load
from eacc_core.objects import ObjectList
from eacc_core.road import RoadAhead
from eacc_core.sim.models.plant import Plant
from eacc_core.supervision.stop_or_go import LEFT_OUT

#: The driver presses `resume` once the car has asked for this long, in s.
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
        self.emergency_steps = self.taps = self.restarts = 0
        #: Whether the driver switches the controller off and on before the next step.
        self._must_restart = False

    @property
    def speed(self) -> float:
        return max(self._plant.speed, 0.0)

    def decide(
        self,
        report: LeaderReport | ObjectList,
        road: RoadAhead | None = None,
        grade: float = 0.0,
        may_go: bool = True,
    ) -> None:
        """`grade` is in radians. The driver confirms nothing unless the car `may_go`."""
        time, self._grade = report.stamp, grade
        if self._must_restart:
            self._controller.disengage()
            self.restarts += 1
        elif may_go and self._waited >= _DRIVER_PATIENCE:
            self._controller.request("resume")
            self.taps, self._waited = self.taps + 1, 0.0
        command = self._controller.step(time, EgoState(time, self.speed, grade), [report], road)
        # A change of lane can take a signal off the car's way. `resume` would lift it only after
        # a stop at a line that is not there.
        self._must_restart = any(LEFT_OUT in problem for problem in command.status.problems)
        self._force = command.force
        self.emergency_steps += command.mode is Mode.EMERGENCY
        is_asked = command.status.alert == "confirm"
        self._waited = self._waited + self._config.time_step if is_asked else 0.0

    def advance(self, duration: float) -> float:
        """Return the speed to set."""
        self._plant.advance(self._config, self._force, duration, math.tan(self._grade), 0.0)
        return self.speed

    def slowed_to(self, speed: float, before: float, duration: float) -> None:
        """SUMO's driver has braked the car, from the speed `before`."""
        car, self._plant.speed = self._config.vehicle, speed
        # SUMO stops a car dead at a lane's end. The controller would take such
        # a jump for a dead speed sensor.
        self._must_restart |= before - speed > HARDEST_CHANGE * duration
        force = car.mass * (speed - before) / duration + road_load(car, speed, self._grade)
        self._controller.assume_applied(min(max(force, car.min_force), self._force))
