"""The road ahead of one of SUMO's vehicles: its limits, and its signals with their timings."""

from __future__ import annotations

from typing import Any

from eacc_core.config import Config
from eacc_core.experiments.sumo.announcements import COLOURS, SumoSignals
from eacc_core.road import RoadAhead, StopLine

#: The states in which a link has the right of way, or is for the controller to judge.
_NO_YIELDING = "GMOyYrRu"
#: The driver attends to cross traffic, or to a lane that must be left, within this distance, in m.
_DRIVER_REACH = 50.0
#: At speed that grows to the distance of a comfortable stop after this reaction time, in s.
_DRIVER_REACTION_TIME = 1.0
#: The map lists the signals within this many metres, even those that cannot be heard yet.
_MAP_REACH = 300.0
#: The driver takes a signal within this many metres for the one that the car waits at.
_AT_THE_SIGNAL = 15.0


class SumoRoad:
    """Reads the road ahead of a vehicle from SUMO's network."""

    def __init__(self, sumo: Any, config: Config) -> None:
        self._sumo = sumo
        self._signals = SumoSignals(sumo)
        self._reach = max(config.roadside.range, _MAP_REACH)
        self._braking = config.comfort.deceleration

    def ahead(self, name: str, time: float) -> tuple[RoadAhead, bool]:
        """The true road, and whether the car is near something that only its driver can see."""
        vehicles, lanes = self._sumo.vehicle, self._sumo.lane
        lane = vehicles.getLaneID(name)
        speed = vehicles.getSpeed(name)
        near = max(_DRIVER_REACH, speed * (_DRIVER_REACTION_TIME + speed / (2 * self._braking)))
        lane_end = lanes.getLength(lane) - vehicles.getLanePosition(name)
        limits = [(0.0, lanes.getMaxSpeed(lane))]
        needs_driver = lane.startswith(":")
        links = vehicles.getNextLinks(name)
        for following, _, _, _, via, state, _, length in links:
            if lane_end < near and state not in _NO_YIELDING:
                needs_driver = True
            if via:
                limits.append((lane_end, lanes.getMaxSpeed(via)))
            limits.append((lane_end + length, lanes.getMaxSpeed(following)))
            lane_end += length + lanes.getLength(following)
        last = links[-1][0] if links else lane
        if lane_end < near and lanes.getEdgeID(last) != vehicles.getRoute(name)[-1]:
            needs_driver = True
        lines = [
            StopLine(distance, signal, self._signals.phases(signal, link))
            for signal, link, distance, state in vehicles.getNextTLS(name)
            if distance <= self._reach and state in COLOURS
        ]
        return RoadAhead(time, limits, stop_lines=lines), needs_driver


def may_go(road: RoadAhead) -> bool:
    """Whether a driver who sees the true `road` would let a waiting car move off."""
    near = (line for line in road.stop_lines if line.distance < _AT_THE_SIGNAL)
    return all(line.phases[0].colour == "green" for line in near)
