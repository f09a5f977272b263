"""The middle of the car's lane in the plane: straight lines and arcs."""

from __future__ import annotations

import bisect
import math
from typing import NamedTuple

from eacc_core.sim.scenarios.road_layout import Steps, value_at


class Pose(NamedTuple):
    """A point in the plane, in m, with a heading in rad, left positive."""

    x: float
    y: float
    heading: float

    def moved(self, distance: float, curvature: float) -> Pose:
        """Return the pose `distance` m further along an arc of this curvature, in 1/m."""
        turn = curvature * distance
        chord = 2 * math.sin(turn / 2) / curvature if curvature else distance
        direction = self.heading + turn / 2
        x, y = self.x + chord * math.cos(direction), self.y + chord * math.sin(direction)
        return Pose(x, y, self.heading + turn)

    def aside(self, offset: float) -> Pose:
        """Return the pose `offset` m to the left."""
        x, y = self.x - offset * math.sin(self.heading), self.y + offset * math.cos(self.heading)
        return Pose(x, y, self.heading)

    def seen_from(self, other: Pose) -> Pose:
        """Return this pose in the axes of `other`."""
        east, north = self.x - other.x, self.y - other.y
        cos, sin = math.cos(other.heading), math.sin(other.heading)
        return Pose(
            east * cos + north * sin, north * cos - east * sin, self.heading - other.heading
        )


class LaneShape:
    """Gives the pose at a position, in m along the lane.

    Before position 0 the lane keeps its first curvature.
    """

    def __init__(self, curvatures: Steps = ()) -> None:
        self._starts = [0.0]
        self._poses = [Pose(0.0, 0.0, 0.0)]
        self._curvatures = [value_at(curvatures, 0.0, 0.0)]
        for start, curvature in curvatures:
            self._poses.append(self.pose(start))
            self._starts.append(start)
            self._curvatures.append(curvature)

    def _piece(self, position: float) -> int:
        return max(bisect.bisect_right(self._starts, position) - 1, 0)

    def curvature(self, position: float) -> float:
        return self._curvatures[self._piece(position)]

    def pose(self, position: float) -> Pose:
        piece = self._piece(position)
        return self._poses[piece].moved(position - self._starts[piece], self._curvatures[piece])
