"""Turns the position in a `LeaderTrajectory` into a gap, by the car's recent poses."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

from eacc_core.inputs.validation import RefusedError
from eacc_core.stack.messages import seconds
from eacc_core.stack.pose import Pose

#: Past poses are kept this far apart, in s.
_POSE_SPACING = 0.02
#: How many are kept: 6 s or more, which outlasts any report's delay.
_HISTORY = 300


class OdometrySample(NamedTuple):
    stamp: float
    pose: Pose
    speed: float


class Placement:
    """The car's recent odometry, from which a leader's position is measured."""

    def __init__(self) -> None:
        self.car_frame = self._world_frame = ""
        #: The last odometry, finite or not.
        self.latest: OdometrySample | None = None
        self.yaw_rate = 0.0
        self._poses: deque[tuple[float, Pose, float]] = deque(maxlen=_HISTORY)

    def add_odometry(self, message: Any) -> None:
        stamp = seconds(message.header.stamp)
        pose = Pose.from_message(message.pose.pose)
        speed = float(message.twist.twist.linear.x)
        self.latest = OdometrySample(stamp, pose, speed)
        self.yaw_rate = float(message.twist.twist.angular.z)
        self._world_frame, self.car_frame = message.header.frame_id, message.child_frame_id
        if math.isfinite(sum(pose)):
            poses = self._poses
            while poses and poses[-1][0] >= stamp:
                poses.pop()
            # The newest pose is always kept. Older ones are thinned.
            if len(poses) > 1 and poses[-1][0] - poses[-2][0] < _POSE_SPACING:
                poses.pop()
            poses.append((stamp, pose, speed if math.isfinite(speed) else 0.0))

    def gap(self, message: Any, front_overhang: float) -> float:
        """The gap to a `LeaderTrajectory`, in m. Raises `RefusedError` if it cannot be found."""
        frame = message.header.frame_id
        if not self._poses:
            raise RefusedError("there is no odometry to place it by")
        if frame not in (self.car_frame, self._world_frame):
            raise RefusedError(
                f"its frame {frame!r:.40} is neither {self._world_frame!r} nor {self.car_frame!r}"
            )
        if message.road_clear:
            return math.inf
        stamp = seconds(message.header.stamp)
        origin = Pose(0.0, 0.0, 0.0) if frame == self.car_frame else self._pose_at(stamp)
        return origin.distance_ahead(message.position.x, message.position.y) - front_overhang

    def _pose_at(self, stamp: float) -> Pose:
        """Interpolated between the stored poses, and extrapolated outside them."""
        later = None
        for time, pose, speed in reversed(self._poses):
            if time <= stamp:
                if later is None:
                    return pose.moved(speed * (stamp - time))
                return pose.towards(later[1], (stamp - time) / (later[0] - time))
            later = time, pose
        return pose.moved(speed * (stamp - time))
