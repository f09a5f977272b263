"""Makes any ROS vehicle a leader: its odometry and plan go out as V2V."""

from __future__ import annotations

import math
from typing import Any

from eacc.msg import LeaderTrajectory, SpeedPlan
from nav_msgs.msg import Odometry
from rclpy.node import Node

from eacc_core.declaration import Setting
from eacc_core.perception.validation import RefusedError
from eacc_core.stack.beacon import beacon
from eacc_core.stack.messages import seconds
from eacc_ros import diagnostics, parameters, transport

_OWN = {
    "vehicle_id": Setting("", "The name to send; empty takes the namespace"),
    "rate": Setting(10.0, "Greatest rate of messages", "Hz", (1, 100)),
}
_ID_LENGTH = 64


class BeaconNode(Node):
    """It sends only when odometry arrives, so it never repeats stale data."""

    def __init__(self) -> None:
        super().__init__("eacc_beacon", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, _OWN, only=("vehicle.rear_overhang",))
        self._overhang, self._period = config.vehicle.rear_overhang, 1 / own["rate"]
        name = (own["vehicle_id"] or self.get_namespace()).encode()
        self._name = name[-_ID_LENGTH:].decode(errors="ignore")
        self._plan: Any = None
        self._sent = -math.inf
        self._publisher = self.create_publisher(LeaderTrajectory, "v2v", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self.create_subscription(Odometry, "odom", self._on_odometry, transport.LATEST)
        self.create_subscription(SpeedPlan, "plan", self._on_plan, transport.LATEST)

    def _on_plan(self, message: Any) -> None:
        self._plan = message

    def _on_odometry(self, message: Any) -> None:
        stamp = seconds(message.header.stamp)
        if 0 <= stamp - self._sent < 0.9 * self._period:
            return
        self._sent = stamp
        try:
            fields = beacon(message, self._plan, self._overhang, self._name)
        except RefusedError as error:
            self._diagnostics.report(stamp, diagnostics.ERROR, str(error), {})
            return
        self._publisher.publish(transport.filled(LeaderTrajectory(), fields))
        self._diagnostics.report(
            stamp, diagnostics.OK, "sending", {"speeds": len(fields["speeds"])}
        )
