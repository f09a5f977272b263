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

#: The node's own parameters.
_OWN = relay.AUTOWARE_PARAMETERS | {
    "find_leader": Setting(True, "Do the work of `autoware_objects` too, which delays steering")
}
#: Each input's time-out, in s. That of the mode is the controller's default for `override`.
_TIMEOUTS = {
    "odom": ODOMETRY_TIMEOUT,
    "control_mode": 1.0,
    "control_in": relay.COMMAND_TIMEOUT,
    "wheel_force": relay.COMMAND_TIMEOUT,
    "parking": 1.0,
}
#: The problem of a bridge whose output is not connected.
_UNHEARD = "nothing subscribes to control_out, so the gate does not hear us"
#: The state in which nothing keeps the gap.
_STANDBY = "stopping: the controller is in standby while Autoware drives; take over, or resume"


class AutowareNode(Node):
    """Passes Autoware's command on, with the lower of its acceleration and ours."""

    def __init__(self) -> None:
        control = transport.autoware_type("control", "Control")
        mode = transport.autoware_type("vehicle", "ControlModeReport")
        super().__init__("eacc_autoware_bridge", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, _OWN, only=SETTINGS_USED)
        self._surroundings: SurroundingsTopics | None = None
        if own["find_leader"]:
            self._surroundings = SurroundingsTopics(self, config, own, self._report)
        self._slope_compensation = own["slope_compensation"]
        self._own_command: Any = None
        self._autoware_command: Any = None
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
        self._own_command = message
        if message.immediate and not self._watchdog.is_silent("control_in"):
            self._relay()

    def _on_control(self, message: Any) -> None:
        self._autoware_command = message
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
        compensated = grade if self._slope_compensation else 0.0
        return relay.own_demand(self._own_command, now, compensated, self._standby)

    def _relay(self) -> None:
        control = self._autoware_command
        speed = math.nan
        grade = 0.0
        if not self._watchdog.is_silent("odom"):
            speed = self._odometry.twist.twist.linear.x
            grade = Pose.from_message(self._odometry.pose.pose).grade
        if changes := relay.lowered(control.longitudinal, self._own_demand(grade), speed):
            control = transport.filled(copy.deepcopy(control), {"longitudinal": changes})
        self._control.publish(control)
        self._limiting = bool(changes)
        self._report()

    def _report(self) -> None:
        if self._watchdog.is_silent("control_in"):
            self._limiting = False
        problems = self._problems()
        level, state = self._state()
        if problems:
            level = max(level, diagnostics.WARN)
        text = "; ".join([state, *problems])
        self._diagnostics.report(transport.now(self), level, text, {"limiting": self._limiting})

    def _problems(self) -> list[str]:
        problems = self._watchdog.problems()
        if self._surroundings:
            # Its own reports tell why `parking` is silent.
            problems = [one for one in problems if not one.startswith(("odom", "parking"))]
            problems += self._surroundings.problems()
        if not self._control.get_subscription_count():
            problems.append(_UNHEARD)
        return problems

    def _state(self) -> tuple[bytes, str]:
        """What the bridge is doing, after the least diagnostic level that this calls for."""
        if self._watchdog.is_silent("control_in"):
            return diagnostics.ERROR, "sending nothing"
        if self._watchdog.is_silent("control_mode"):
            return diagnostics.ERROR, "passing through: who controls the speed is not known"
        if self._is_parking:
            return diagnostics.OK, "passing through: Autoware is parking"
        if not self._engaged:
            return diagnostics.OK, "passing through: Autoware does not control the speed"
        if self._own_demand() is None:
            return diagnostics.WARN, "passing through: the controller's command is stale"
        if self._standby:
            return diagnostics.ERROR, _STANDBY
        return diagnostics.OK, "relaying"
