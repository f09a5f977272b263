"""A vehicle's position and heading on the map."""

from __future__ import annotations

import math
from typing import Any, NamedTuple


class Pose(NamedTuple):
    """A position in m, and a heading in rad, anticlockwise from the x axis."""

    x: float
    y: float
    heading: float
    #: Radians, uphill positive.
    grade: float = 0.0

    @classmethod
    def from_message(cls, pose: Any) -> Pose:
        """From a `geometry_msgs/Pose`. A quaternion of zero length gives NaN."""
        q = pose.orientation
        x, y, z, w = q.x, q.y, q.z, q.w
        forward = (w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y))
        level = math.hypot(forward[0], forward[1])
        if not 1e-6 < level < math.inf:
            return cls(pose.position.x, pose.position.y, math.nan, math.nan)
        heading = math.atan2(forward[1], forward[0])
        return cls(pose.position.x, pose.position.y, heading, math.atan2(forward[2], level))

    def moved(self, distance: float) -> Pose:
        """The pose `distance` metres further along its heading."""
        x = self.x + distance * math.cos(self.heading)
        return Pose(x, self.y + distance * math.sin(self.heading), self.heading, self.grade)

    def towards(self, other: Pose, share: float) -> Pose:
        """Interpolate: a `share` of 0 is this pose, and 1 the other. The grade stays."""
        turn = (other.heading - self.heading + math.pi) % math.tau - math.pi
        x = self.x + share * (other.x - self.x)
        y = self.y + share * (other.y - self.y)
        return Pose(x, y, self.heading + share * turn, self.grade)

    def distance_ahead(self, x: float, y: float) -> float:
        """The straight distance to a point, negative if it lies behind.

        No road between the two is shorter, so on a curve this errs on the safe side.
        """
        east, north = x - self.x, y - self.y
        along = east * math.cos(self.heading) + north * math.sin(self.heading)
        return math.copysign(math.hypot(east, north), along) if math.isfinite(along) else math.nan
