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
_DRIVER_RESPONSE_TIME = 1.0


def sensor_report(sumo: Any, name: str, reach: float, time: float) -> LeaderReport:
    """Return a perfect report of the leader of the vehicle `name`, within `reach` m."""
    leader, distance = sumo.vehicle.getLeader(name, reach) or ("", math.inf)
    # SUMO measures from the end of the car's own minimum gap.
    gap = distance + sumo.vehicle.getMinGap(name)
    if not leader or gap > reach:
        return LeaderReport(time, "sensor", math.inf)
    speeds = [sumo.vehicle.getSpeed(leader)]
    return LeaderReport(time, "sensor", max(gap, 0.0), speeds, vehicle_id=leader)


class SumoCar:
    """The controller and the plant, with a driver who answers the controller's requests."""

    def __init__(self, config: Config, speed: float) -> None:
        self._config = config
        self._controller = CruiseController(config)
        self._plant = Plant(config, speed, 0.0)
        self._force = self._plant.force
        self._waited = 0.0
        self._grade = 0.0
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
        """Run one control step. `grade` is in rad. The driver confirms only if `may_go`."""
        time = report.stamp
        self._grade = grade
        if self._must_restart:
            self._controller.disengage()
            self.restarts += 1
        elif may_go and self._waited >= _DRIVER_RESPONSE_TIME:
            self._controller.request("resume")
            self.taps = self.taps + 1
            self._waited = 0.0
        command = self._controller.step(time, EgoState(time, self.speed, grade), [report], road)
        # A change of lane can take a signal off the car's way. `resume` would lift it only after
        # a stop at a line that is not there.
        self._must_restart = any(LEFT_OUT in problem for problem in command.status.problems)
        self._force = command.force
        if command.mode is Mode.EMERGENCY:
            self.emergency_steps += 1
        is_asked = command.status.alert == "confirm"
        self._waited = self._waited + self._config.time_step if is_asked else 0.0

    def advance(self, duration: float) -> float:
        """Move on by `duration` s, and return the speed to set in SUMO."""
        self._plant.advance(self._config, self._force, duration, math.tan(self._grade), 0.0)
        return self.speed

    def slowed_to(self, speed: float, before: float, duration: float) -> None:
        """SUMO's driver has braked the car, from the speed `before`."""
        car = self._config.vehicle
        self._plant.speed = speed
        # SUMO stops a car at once at a lane's end, which looks like a failed speed sensor.
        if before - speed > HARDEST_CHANGE * duration:
            self._must_restart = True
        force = car.mass * (speed - before) / duration + road_load(car, speed, self._grade)
        self._controller.assume_applied(min(max(force, car.min_force), self._force))
