"""Stands between Autoware's trajectory follower and its command gate."""

from __future__ import annotations

import copy
import math
from typing import Any

from eacc.msg import LeaderTrajectory, WheelForceCommand
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool

from eacc_core.errors import InputError
from eacc_core.perception.validation import RefusedError
from eacc_core.stack import autoware
from eacc_core.stack.pose import Pose
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.launch_plan import AUTOWARE_PARAMETERS


class AutowareNode(Node):
    def __init__(self) -> None:
        try:
            from autoware_control_msgs.msg import Control
            from autoware_perception_msgs.msg import PredictedObjects
            from autoware_planning_msgs.msg import Trajectory
            from autoware_vehicle_msgs.msg import ControlModeReport
        except ImportError as error:
            raise InputError(
                f"the bridge needs autoware_msgs; source Autoware first ({error})"
            ) from None
        super().__init__("eacc_autoware_bridge", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(
            self, AUTOWARE_PARAMETERS, only=("vehicle.front_overhang",)
        )
        self._finder = autoware.LeaderFinder(
            config.vehicle.front_overhang, own["corridor_width"] / 2
        )
        self._slope_compensation = own["slope_compensation"]
        self._ours: Any = None
        self._theirs: tuple[float, Any] = -math.inf, None
        self._engaged, self._complaint = False, "no objects yet"

        self._control = self.create_publisher(Control, "control_out", transport.LATCHED)
        self._leader = self.create_publisher(LeaderTrajectory, "leader/sensor", transport.OUTPUT)
        self._override = self.create_publisher(Bool, "override", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        for kind, topic, callback, qos in (
            (Odometry, "odom", self._on_odometry, transport.LATEST),
            (Trajectory, "trajectory", self._on_trajectory, transport.LATEST),
            (PredictedObjects, "objects", self._on_objects, transport.LATEST),
            (ControlModeReport, "control_mode", self._on_mode, transport.LATEST),
            (Control, "control_in", self._on_control, transport.COMMAND),
            (WheelForceCommand, "wheel_force", self._on_command, transport.COMMAND),
        ):
            self.create_subscription(kind, topic, callback, qos)

    def _on_odometry(self, message: Any) -> None:
        self._finder.odometry = message

    def _on_trajectory(self, message: Any) -> None:
        self._finder.trajectory = message

    def _on_objects(self, message: Any) -> None:
        try:
            self._leader.publish(transport.filled(LeaderTrajectory(), self._finder.leader(message)))
            self._complaint = ""
        except RefusedError as error:
            self._complaint = f"cannot pick a leader: {error}"

    def _on_mode(self, message: Any) -> None:
        self._engaged = message.mode in (message.AUTONOMOUS, message.AUTONOMOUS_VELOCITY_ONLY)
        self._override.publish(Bool(data=not self._engaged))

    def _on_command(self, message: Any) -> None:
        self._ours, now = message, transport.now(self)
        if message.immediate and 0 <= now - self._theirs[0] < autoware.COMMAND_TIMEOUT:
            self._relay(now)

    def _on_control(self, message: Any) -> None:
        self._theirs = transport.now(self), message
        self._relay(self._theirs[0])

    def _relay(self, now: float) -> None:
        odometry, control = self._finder.odometry, self._theirs[1]
        speed = odometry.twist.twist.linear.x if odometry else math.nan
        grade = Pose.from_message(odometry.pose.pose).grade if odometry else 0.0
        demand = None
        if self._engaged:
            demand = autoware.own_demand(self._ours, now, grade * self._slope_compensation)
        if changes := autoware.lowered(control.longitudinal, demand, speed):
            control = transport.filled(copy.deepcopy(control), {"longitudinal": changes})
        self._control.publish(control)

        if not self._engaged:
            level, text = diagnostics.OK, "passing through: Autoware does not control the speed"
        elif demand is None:
            level, text = diagnostics.WARN, "passing through: the controller's command is stale"
        else:
            level = diagnostics.WARN if self._complaint else diagnostics.OK
            text = self._complaint or "relaying"
        self._diagnostics.report(now, level, text, {"limiting": bool(changes)})
