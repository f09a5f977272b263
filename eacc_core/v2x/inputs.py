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
    """A `Bridge`, and the checks and conversions of the ROS messages that it needs."""

    def __init__(self, config: Config, antenna: float) -> None:
        self.bridge = Bridge(config, antenna)
        self._placement = Placement()
        self._overhang = config.vehicle.front_overhang
        self._list_leader = ListLeader(config)

    def add_fix(self, now: float, message: Any) -> None:
        stamp = _stamp(message, now)
        # Jazzy's default, "unknown", is lower still, and comes from a driver that never sets it.
        if message.status.status == message.status.STATUS_NO_FIX:
            raise RefusedError("the receiver has no fix")
        latitude, longitude = message.latitude, message.longitude
        if not (abs(latitude) < 90 and abs(longitude) <= 180 and (latitude or longitude)):
            raise RefusedError("its position is zero, not finite, or out of range")
        fix = Fix(stamp, latitude, longitude, message.altitude, _position_error(message))
        self.bridge.path.add_fix(fix)

    def add_odometry(self, now: float, message: Any) -> None:
        stamp = _stamp(message, now)
        pose = Pose.from_message(message.pose.pose)
        speed = message.twist.twist.linear.x
        if not (abs(speed) < MAX_SPEED and math.isfinite(pose.heading)):
            raise RefusedError("its speed or orientation is not finite, or out of range")
        self._placement.add_odometry(message)
        self.bridge.path.add_odometry(stamp, speed, pose.heading, pose.grade)

    def add_target(self, now: float, message: Any) -> None:
        # Even a refused message shows that there is a sensor, so the radio must not choose alone.
        self.bridge.leader.has_sensor = True
        stamp = _stamp(message, now)
        gap = self._placement.gap(message, self._overhang)
        self.bridge.take_sensor_report(LeaderReport(stamp, "sensor", gap, message.speeds))

    def add_list(self, now: float, message: Any) -> None:
        """The leader of a list of objects serves as the sensor's target."""
        self.bridge.leader.has_sensor = True
        _stamp(message, now)
        placement = self._placement
        if placement.latest is None:
            raise RefusedError("there is no odometry to choose a leader by")
        object_messages.check_frame(message, placement.car_frame)
        seen = object_messages.from_message(message)
        self.bridge.take_sensor_report(
            self._list_leader.take(seen, placement.latest.speed, placement.yaw_rate)
        )

    def fields(self, report: LeaderReport) -> Fields:
        """A `LeaderTrajectory` in the car's frame, with the road straightened out along x."""
        fields = leader_trajectory(report, 0.0, self._overhang)
        fields["header"]["frame_id"] = self._placement.car_frame or CAR_FRAME
        return fields


def _position_error(fix: Any) -> float:
    """The greater horizontal standard deviation of a `NavSatFix`, in m, or NaN."""
    if not fix.position_covariance_type:
        return math.nan
    variance = max(fix.position_covariance[0], fix.position_covariance[4])
    return math.sqrt(variance) if 0 <= variance < math.inf else math.nan


def _stamp(message: Any, now: float) -> float:
    """The message's stamp, in s. It is refused if that is on another clock."""
    stamp = seconds(message.header.stamp)
    if abs(stamp - now) > _STAMP_TOLERANCE:
        raise RefusedError("its stamp is far from the node's clock")
    return stamp
