"""Stands between Autoware's trajectory follower and its command gate."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable
from typing import Any

from eacc.msg import DriverDisplay, WheelForceCommand
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool

from eacc_core.declaration import Setting
from eacc_core.interface import Mode
from eacc_core.stack.autoware import relay
from eacc_core.stack.autoware.surroundings import ODOMETRY_TIMEOUT
from eacc_core.stack.pose import Pose
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.nodes.autoware_objects_node import SETTINGS_USED, SurroundingsTopics
from eacc_ros.watchdog import Watchdog

_OWN = relay.AUTOWARE_PARAMETERS | {
    "find_leader": Setting(True, "Do the work of `autoware_objects` too, which delays steering")
}
#: In s. The mode lasts as long as the `override` that is made from it, by the controller's default.
_TIMEOUTS = {
    "odom": ODOMETRY_TIMEOUT,
    "control_mode": 1.0,
    "control_in": relay.COMMAND_TIMEOUT,
    "wheel_force": relay.COMMAND_TIMEOUT,
    "parking": 1.0,
}
#: Without one of these the bridge sends no command, or does not know who drives.
_VITAL = ("control_in", "control_mode")
_UNHEARD = "nothing subscribes to control_out, so the gate does not hear us"
_STANDBY = "stopping: the controller is in standby while Autoware drives; take over, or resume"


class AutowareNode(Node):
    def __init__(self) -> None:
        control = transport.autoware_type("control", "Control")
        mode = transport.autoware_type("vehicle", "ControlModeReport")
        super().__init__("eacc_autoware_bridge", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, _OWN, only=SETTINGS_USED)
        self._surroundings: SurroundingsTopics | None = None
        if own["find_leader"]:
            self._surroundings = SurroundingsTopics(self, config, own, self._report)
        self._slope_compensation = own["slope_compensation"]
        self._ours: Any = None
        self._theirs: Any = None
        self._odometry: Any = None
        self._autonomous = self._limiting = self._parking = self._standby = False

        self._control = self.create_publisher(control, "control_out", transport.LATCHED)
        self._override = self.create_publisher(Bool, "override", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._watchdog = Watchdog(self, _TIMEOUTS, self._on_check)
        self.create_subscription(DriverDisplay, "display", self._on_display, transport.COMMAND)
        for kind, topic, callback, qos in (
            (Odometry, "odom", self._on_odometry, transport.LATEST),
            (mode, "control_mode", self._on_mode, transport.LATEST),
            (Bool, "parking", self._on_parking, transport.LATEST),
            (control, "control_in", self._on_control, transport.COMMAND),
            (WheelForceCommand, "wheel_force", self._on_command, transport.COMMAND),
        ):
            self.create_subscription(
                kind, topic, functools.partial(self._on_input, topic, callback), qos
            )

    @property
    def _engaged(self) -> bool:
        """While the mode is not known, the driver may be in charge."""
        known = not self._watchdog.is_silent("control_mode")
        return self._autonomous and known and not self._is_parking

    @property
    def _is_parking(self) -> bool:
        return self._parking and not self._watchdog.is_silent("parking")

    def _on_input(self, topic: str, callback: Callable[[Any], None], message: Any) -> None:
        self._watchdog.heard(topic)
        callback(message)

    def _on_odometry(self, message: Any) -> None:
        self._odometry = message

    def _on_parking(self, message: Any) -> None:
        self._parking = message.data

    def _on_display(self, message: Any) -> None:
        """`wheel_force` does not tell standby from an override."""
        self._standby = message.mode == Mode.STANDBY.value

    def _on_mode(self, message: Any) -> None:
        self._autonomous = message.mode in (message.AUTONOMOUS, message.AUTONOMOUS_VELOCITY_ONLY)
        self._send_override()

    def _on_command(self, message: Any) -> None:
        self._ours = message
        if message.immediate and not self._watchdog.is_silent("control_in"):
            self._relay()

    def _on_control(self, message: Any) -> None:
        self._theirs = message
        self._relay()

    def _on_check(self) -> None:
        self._send_override()
        self._report()

    def _send_override(self) -> None:
        self._override.publish(Bool(data=not self._engaged))

    def _own_demand(self, grade: float = 0.0) -> float | None:
        if not self._engaged:
            return None
        now = transport.now(self)
        return relay.own_demand(self._ours, now, grade * self._slope_compensation, self._standby)

    def _relay(self) -> None:
        control, speed, grade = self._theirs, math.nan, 0.0
        if not self._watchdog.is_silent("odom"):
            speed = self._odometry.twist.twist.linear.x
            grade = Pose.from_message(self._odometry.pose.pose).grade
        if changes := relay.lowered(control.longitudinal, self._own_demand(grade), speed):
            control = transport.filled(copy.deepcopy(control), {"longitudinal": changes})
        self._control.publish(control)
        self._limiting = bool(changes)
        self._report()

    def _report(self) -> None:
        is_silent, problems = self._watchdog.is_silent, self._watchdog.problems()
        if self._surroundings:
            # Its own reports tell why `parking` is silent.
            problems = [one for one in problems if not one.startswith(("odom", "parking"))]
            problems += self._surroundings.problems()
        if not self._control.get_subscription_count():
            problems.append(_UNHEARD)
        level = diagnostics.WARN if problems else diagnostics.OK
        if is_silent("control_in"):
            state, self._limiting = "sending nothing", False
        elif is_silent("control_mode"):
            state = "passing through: who controls the speed is not known"
        elif self._is_parking:
            state = "passing through: Autoware is parking"
        elif not self._engaged:
            state = "passing through: Autoware does not control the speed"
        elif self._own_demand() is None:
            level, state = diagnostics.WARN, "passing through: the controller's command is stale"
        elif self._standby:
            level, state = diagnostics.ERROR, _STANDBY
        else:
            state = "relaying"
        level = diagnostics.ERROR if any(map(is_silent, _VITAL)) else level
        text = "; ".join([state, *problems])
        self._diagnostics.report(transport.now(self), level, text, {"limiting": self._limiting})
