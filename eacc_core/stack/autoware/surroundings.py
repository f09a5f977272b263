"""What Autoware's objects and trajectory say: the list of objects, the road, and parking."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.inputs.validation import RefusedError
from eacc_core.objects import ObjectList
from eacc_core.road import RoadAhead
from eacc_core.stack.autoware import corridor, outlines, stop_point, trajectory
from eacc_core.stack.autoware.lane import Lane
from eacc_core.stack.messages import seconds
from eacc_core.stack.pose import Pose

#: The odometry is stale at this age, in s.
ODOMETRY_TIMEOUT = 1.0
#: The trajectory is stale at this age, in s.
TRAJECTORY_TIMEOUT = 2.0
#: The objects are stale at this age, in s, as a list is in the controller.
OBJECTS_TIMEOUT = 1.5
#: A car that is further from the trajectory than this, in m, is not following it.
_OFF_PATH = 5.0
#: A trajectory's end has moved once it is this far from where it was, in m.
_END_MOVES = 1.0
#: It counts as receding for this long after that, in s.
_RECEDING_TIME = 5.0


def _points(points: Any) -> Array:
    return np.array([(one.pose.position.x, one.pose.position.y) for one in points]).reshape(-1, 2)


class Surroundings:
    """Keeps the last odometry and trajectory, by which each set of objects is located."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.odometry: Any = None
        self.trajectory: Any = None
        #: How many objects the last list had no room for.
        self.left_out = 0
        #: Where the trajectory ended, and the stamp at which that was last seen to move.
        self._end: Array | None = None
        self._end_moved = -math.inf
        self._stop_point = stop_point.StopPoint()
        self._listed: Sequence[outlines.Listed] = ()
        self._listed_at = -math.inf

    def _located(self, stamp: float, frame: str) -> tuple[Lane, Pose, float]:
        """The trajectory's path, the car's pose at `stamp`, and how far along the path that is."""
        for name, message, timeout in (
            ("odometry", self.odometry, ODOMETRY_TIMEOUT),
            ("trajectory", self.trajectory, TRAJECTORY_TIMEOUT),
        ):
            if message is None or abs(stamp - seconds(message.header.stamp)) > timeout:
                raise RefusedError(f"the {name} is missing or stale")
            if message.header.frame_id != frame:
                raise RefusedError(f"the {name} is not in the frame {frame!r}")
        try:
            lane = Lane(_points(self.trajectory.points))
        except ValueError as error:
            raise RefusedError(f"the trajectory is unusable: {error}") from None
        elapsed = stamp - seconds(self.odometry.header.stamp)
        pose = Pose.from_message(self.odometry.pose.pose)
        pose = pose.moved(self.odometry.twist.twist.linear.x * elapsed)
        if not math.isfinite(sum(pose)):
            raise RefusedError("the odometry is not finite")
        progress, offset = lane.locate(pose)
        if not offset < _OFF_PATH:
            raise RefusedError("the car is not on the trajectory")
        return lane, pose, progress

    def _profile(self) -> tuple[Array, Array]:
        """Each point's distance along the trajectory, and its speed."""
        points = self.trajectory.points
        steps = np.hypot(*np.diff(_points(points), axis=0).T)
        speeds = np.array([point.longitudinal_velocity_mps for point in points])
        if not np.isfinite(speeds).all():
            raise RefusedError("the trajectory's speeds are not finite")
        return np.append(0.0, np.cumsum(steps)), speeds

    def is_parking(self) -> bool:
        speed = self.odometry.twist.twist.linear.x if self.odometry else math.nan
        return trajectory.is_parking(*self._profile(), speed)

    def road(self) -> RoadAhead:
        """As of the last odometry. It is empty while the car is parking."""
        header = (self.odometry or self.trajectory).header
        stamp = seconds(header.stamp)
        if self.is_parking():
            return RoadAhead(stamp, source=trajectory.SOURCE)
        *_, progress = self._located(stamp, header.frame_id)
        along, speeds = self._profile()
        distances = along - progress
        receding = self._end_recedes(stamp)
        stop = trajectory.first_stop(distances, speeds)
        if stop is None:
            self._stop_point.forget()
        elif self._is_carried(stamp, distances, stop):
            # It is like a horizon: the car never gets there, and nothing is known beyond it.
            return trajectory.road_ahead(stamp, distances[: stop + 1], speeds[: stop + 1], True)
        return trajectory.road_ahead(stamp, distances, speeds, receding)

    def _end_recedes(self, stamp: float) -> bool:
        (end,) = _points([self.trajectory.points[-1]])
        if self._end is None or math.dist(end, self._end) > _END_MOVES:
            if self._end is not None:
                self._end_moved = stamp
            self._end = end
        return 0 <= stamp - self._end_moved < _RECEDING_TIME

    def _is_carried(self, stamp: float, distances: Array, stop: int) -> bool:
        listed = self._listed if abs(stamp - self._listed_at) <= OBJECTS_TIMEOUT else ()
        cause = stop_point.slowest_cause(listed, distances[stop], self._config.vehicle.width / 2)
        (position,) = _points([self.trajectory.points[stop]])
        spacing = distances[stop] - distances[stop - 1]
        return self._stop_point.is_carried(stamp, position, spacing, cause)

    def objects(self, message: Any) -> ObjectList:
        """From `PredictedObjects`, with the trajectory as the path."""
        stamp = seconds(message.header.stamp)
        # If this message is refused, the last one's objects must not stay.
        self._listed = ()
        self.left_out = 0
        lane, pose, progress = self._located(stamp, message.header.frame_id)
        bumper = pose.moved(self._config.vehicle.front_overhang)
        path = outlines.seen_from(bumper, lane.ahead(progress))
        straightener = outlines.Straightener(bumper, path, corridor.swept_width(self._config) / 2)
        listed = straightener.listed(outlines.obstacles(message))
        self._listed = outlines.fitting(listed)
        self._listed_at = stamp
        self.left_out = len(listed) - len(self._listed)
        return ObjectList(stamp, [one.object for one in self._listed], path)
