"""The vehicles near one on a ring of SUMO's, with the lanes straightened out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from eacc_core.sim.objects.bodies import Snapshot
from eacc_core.sim.objects.list_sensor import REAR_RANGE


class Ring:
    """`edges` are of one length, in order of travel, and have lanes of one width."""

    def __init__(self, sumo: Any, edges: Sequence[str]) -> None:
        self._sumo, self._edges = sumo, edges
        self._edge_length = sumo.lane.getLength(f"{edges[0]}_0")
        self._lane_width = sumo.lane.getWidth(f"{edges[0]}_0")
        self._length = self._edge_length * len(edges)

    def around(self, own: str, reach: float) -> list[Snapshot]:
        """Return the vehicles from `REAR_RANGE` behind `own` to `reach` m ahead of it.

        Their `position` is from its front, and their `offset` from its middle.
        """
        vehicles = self._sumo.vehicle
        half = self._length / 2
        origin = self._edges.index(vehicles.getRoadID(own)) * self._edge_length
        origin += vehicles.getLanePosition(own)
        own_offset = self._offset(own)
        bodies = []
        for index, edge in enumerate(self._edges):
            for name in self._sumo.edge.getLastStepVehicleIDs(edge):
                front = index * self._edge_length + vehicles.getLanePosition(name) - origin
                front = (front + half) % self._length - half
                if name == own or front < -REAR_RANGE:
                    continue
                length = vehicles.getLength(name)
                if front - length <= reach:
                    along = front - length, vehicles.getSpeed(name)
                    across = self._offset(name) - own_offset, vehicles.getLateralSpeed(name)
                    bodies.append(Snapshot(name, *along, *across, vehicles.getWidth(name), length))
        return bodies

    def _offset(self, name: str) -> float:
        """To the left of the middle of the rightmost lane."""
        vehicles = self._sumo.vehicle
        lane = vehicles.getLaneIndex(name)
        return float(lane * self._lane_width + vehicles.getLateralLanePosition(name))
