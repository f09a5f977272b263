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
    """Give `path` the odometry and the fixes, whose antenna is `antenna` ahead of its origin."""

    def __init__(self, config: Config, antenna: float = 0.0) -> None:
        reach = config.vehicle.front_overhang - antenna
        self.path, self.leader = OwnPath(), LeaderChoice(reach)
        self.junctions, self._neighbours = Junctions(reach, config.safety), Neighbours()

    def see(self, frame: LeaderReport) -> None:
        """Take a frame of the sensor."""
        self.leader.has_sensor = True
        if own := self.path.at(frame.stamp):
            speed = frame.speeds[0] if len(frame.speeds) else math.nan
            target = Target(frame.stamp, frame.gap, speed, own.travelled)
            self.leader.see(target, own, self._neighbours)

    def hear(self, arrived: float, content: Content) -> LeaderReport | None:
        """Return a report if this is news of the leader."""
        if isinstance(content, Vehicle):
            stamp = self._neighbours.stamp(content, arrived)
            own, plane = self.path.at(stamp), self.path.plane
            if own and plane and (one := self._neighbours.hear(content, stamp, own, plane)):
                return self.leader.report(one, own, self._neighbours)
        elif isinstance(content, Signals):
            self.junctions.hear_signals(content, arrived)
        else:
            self.junctions.hear_layout(content, arrived)
        return None

    def road(self, now: float, turn: str = "any", next_turn: str = "") -> RoadAhead | None:
        """`next_turn` holds for the next junction, and `turn` for the others."""
        return self.junctions.road(now, self.path, turn, next_turn or turn)
