"""Feeds ROS messages to the bridge. Each method raises `RefusedError` for a bad one."""

from __future__ import annotations

import math
from typing import Any

from eacc_core.config import Config
from eacc_core.inputs.validation import MAX_SPEED, RefusedError
from eacc_core.interface import LeaderReport
from eacc_core.stack import object_messages
from eacc_core.stack.list_leader import ListLeader
from eacc_core.stack.messages import CAR_FRAME, Fields, leader_trajectory, seconds
from eacc_core.stack.pose import Pose
from eacc_core.stack.topics.placement import Placement
from eacc_core.v2x.bridge import Bridge
from eacc_core.v2x.local_map.own_path import Fix

#: An input whose stamp is further from the node's clock, in s, is on another clock.
_STAMP_TOLERANCE = 2.0


class Inputs:
    def __init__(self, config: Config, antenna: float) -> None:
        self.bridge, self._placement = Bridge(config, antenna), Placement()
        self._overhang = config.vehicle.front_overhang
        self._list_leader = ListLeader(config)

    def add_fix(self, now: float, message: Any) -> None:
        stamp, variances = _stamp(message, now), message.position_covariance
        # Jazzy's default, "unknown", is lower still, and comes from a driver that never sets it.
        if message.status.status == message.status.STATUS_NO_FIX:
            raise RefusedError("the receiver has no fix")
        place = message.latitude, message.longitude
        if not (abs(place[0]) < 90 and abs(place[1]) <= 180 and any(place)):
            raise RefusedError("its position is zero, not finite, or out of range")
        variance = max(variances[0], variances[4]) if message.position_covariance_type else math.nan
        error = math.sqrt(variance) if 0 <= variance < math.inf else math.nan
        self.bridge.path.add_fix(Fix(stamp, *place, message.altitude, error))

    def add_odometry(self, now: float, message: Any) -> None:
        stamp, pose = _stamp(message, now), Pose.from_message(message.pose.pose)
        speed = message.twist.twist.linear.x
        if not (abs(speed) < MAX_SPEED and math.isfinite(pose.heading)):
            raise RefusedError("its speed or orientation is not finite, or out of range")
        self._placement.add_odometry(message)
        self.bridge.path.add_odometry(stamp, speed, pose.heading, pose.grade)

    def add_target(self, now: float, message: Any) -> None:
        # Whatever becomes of this frame, there is a sensor, and so the radio must not choose alone.
        self.bridge.leader.has_sensor = True
        stamp, gap = _stamp(message, now), self._placement.gap(message, self._overhang)
        self.bridge.see(LeaderReport(stamp, "sensor", gap, message.speeds))

    def add_list(self, now: float, message: Any) -> None:
        """The leader of a list of objects serves as the sensor's target."""
        self.bridge.leader.has_sensor = True
        _stamp(message, now)
        placement = self._placement
        if placement.latest is None:
            raise RefusedError("there is no odometry to choose a leader by")
        object_messages.check_frame(message, placement.car_frame)
        seen, (_, _, speed) = object_messages.from_message(message), placement.latest
        self.bridge.see(self._list_leader.take(seen, speed, placement.yaw_rate))

    def fields(self, report: LeaderReport) -> Fields:
        """A `LeaderTrajectory` in the car's frame, with the road straightened out along x."""
        fields = leader_trajectory(report, 0.0, self._overhang)
        fields["header"]["frame_id"] = self._placement.car_frame or CAR_FRAME
        return fields


def _stamp(message: Any, now: float) -> float:
    stamp = seconds(message.header.stamp)
    if abs(stamp - now) > _STAMP_TOLERANCE:
        raise RefusedError("its stamp is far from the node's clock")
    return stamp
