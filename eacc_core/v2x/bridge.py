"""The logic of the `v2x` node: what the radio says, as a leader and a road."""

from __future__ import annotations

import math

from eacc_core.config import Config
from eacc_core.interface import LeaderReport
from eacc_core.road import RoadAhead
from eacc_core.v2x.contents import Content, Signals, Vehicle
from eacc_core.v2x.local_map.junctions import Junctions
from eacc_core.v2x.local_map.leader import LeaderChoice, Target
from eacc_core.v2x.local_map.neighbours import Neighbours
from eacc_core.v2x.local_map.own_path import OwnPath


class Bridge:
    """Turns decoded messages into leader reports and a road.

    Give `path` the odometry and the position fixes. The fixes' antenna is `antenna` metres ahead of
    the odometry's origin.
    """

    def __init__(self, config: Config, antenna: float = 0.0) -> None:
        antenna_to_bumper = config.vehicle.front_overhang - antenna
        self.path = OwnPath()
        self.leader = LeaderChoice(antenna_to_bumper)
        self.junctions = Junctions(antenna_to_bumper, config.safety)
        self._neighbours = Neighbours()

    def take_sensor_report(self, report: LeaderReport) -> None:
        """Take a measurement of the on-board sensor."""
        self.leader.has_sensor = True
        if own := self.path.at(report.stamp):
            speed = report.speeds[0] if len(report.speeds) else math.nan
            target = Target(report.stamp, report.gap, speed, own.travelled)
            self.leader.associate(target, own, self._neighbours)

    def receive(self, arrived: float, content: Content) -> LeaderReport | None:
        """Take a decoded message. Return a report if it is a new one from the leader."""
        if isinstance(content, Vehicle):
            return self._receive_vehicle(arrived, content)
        if isinstance(content, Signals):
            self.junctions.receive_signals(content, arrived)
        else:
            self.junctions.receive_layout(content, arrived)
        return None

    def _receive_vehicle(self, arrived: float, vehicle: Vehicle) -> LeaderReport | None:
        stamp = self._neighbours.stamp(vehicle, arrived)
        own = self.path.at(stamp)
        if own is None or self.path.plane is None:
            return None
        neighbour = self._neighbours.receive(vehicle, stamp, own, self.path.plane)
        return self.leader.report(neighbour, own, self._neighbours) if neighbour else None

    def road(self, now: float, turn: str = "any", next_turn: str = "") -> RoadAhead | None:
        """The road ahead. `next_turn` holds for the next junction, and `turn` for the others."""
        return self.junctions.road(now, self.path, turn, next_turn or turn)
