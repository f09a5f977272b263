"""Makes any ROS vehicle a leader: its odometry and plan go out as V2V."""

from __future__ import annotations

import math
from typing import Any

from eacc.msg import LeaderTrajectory, SpeedPlan
from nav_msgs.msg import Odometry
from rclpy.node import Node

from eacc_core.declaration import Setting
from eacc_core.inputs.validation import RefusedError
from eacc_core.stack.beacon import beacon, is_stale
from eacc_core.stack.messages import seconds
from eacc_core.stack.object_messages import MAX_ID_BYTES
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.watchdog import Watchdog

#: The node's own parameters.
_OWN = {
    "vehicle_id": Setting("", "The name to send; empty takes the namespace"),
    "rate": Setting(10.0, "Greatest rate of messages", "Hz", (1, 100)),
}
#: The time-out, in s: the longest interval at which a follower can use leader reports.
_TIMEOUTS = {"odom": 1.0}


class BeaconNode(Node):
    """It sends only when odometry arrives, so it never repeats stale data."""

    def __init__(self) -> None:
        super().__init__("eacc_beacon", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, _OWN, only=("vehicle.rear_overhang",))
        self._overhang = config.vehicle.rear_overhang
        self._period = 1 / own["rate"]
        name = (own["vehicle_id"] or self.get_namespace()).encode()
        self._name = name[-MAX_ID_BYTES:].decode(errors="ignore")
        self._plan: Any = None
        self._stamp = self._sent = -math.inf
        self._refusal = ""
        self._speeds_sent = 0
        self._publisher = self.create_publisher(LeaderTrajectory, "v2v", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._watchdog = Watchdog(self, _TIMEOUTS, self._report)
        self.create_subscription(Odometry, "odom", self._on_odometry, transport.LATEST)
        self.create_subscription(SpeedPlan, "plan", self._on_plan, transport.LATEST)

    def _on_plan(self, message: Any) -> None:
        self._plan = message

    def _on_odometry(self, message: Any) -> None:
        stamp = seconds(message.header.stamp)
        # Odometry whose stamp stands still tells nothing new, and so counts as silence.
        if stamp != self._stamp:
            self._watchdog.heard("odom")
        self._stamp = stamp
        if 0 <= stamp - self._sent < 0.9 * self._period:
            return
        self._sent = stamp
        try:
            fields = beacon(message, self._plan, self._overhang, self._name)
        except RefusedError as error:
            self._refusal = str(error)
        else:
            self._publisher.publish(transport.filled(LeaderTrajectory(), fields))
            self._refusal = ""
            self._speeds_sent = len(fields["speeds"])
        self._report()

    def _report(self) -> None:
        level, text = self._state()
        speeds = 0 if level == diagnostics.ERROR else self._speeds_sent
        self._diagnostics.report(transport.now(self), level, text, {"speeds": speeds})

    def _state(self) -> tuple[bytes, str]:
        failure = "; ".join(self._watchdog.problems()) or self._refusal
        if failure:
            return diagnostics.ERROR, failure
        if self._plan is not None and is_stale(self._plan, self._stamp):
            return diagnostics.WARN, "plan is stale; sending the measured speed alone"
        return diagnostics.OK, "sending"
