"""Turns a joystick's buttons into the driver's presses."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import Joy

from eacc_core.stack.joystick import JOY_PARAMETERS, Joystick
from eacc_core.stack.messages import seconds
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.button_sender import ButtonSender
from eacc_ros.watchdog import Watchdog

#: The time-out, in s. The usual joystick driver repeats its state at 20 Hz.
_TIMEOUTS = {"joy": 1.0}


class JoyButtonsNode(Node):
    """Publishes a press on `button` for each rising edge on `joy`."""

    def __init__(self) -> None:
        super().__init__("eacc_joy_buttons", **parameters.NODE_OPTIONS)
        _, own = parameters.declare(self, JOY_PARAMETERS, only=())
        self._joystick = Joystick(own)
        self._buttons = ButtonSender(self)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._watchdog = Watchdog(self, _TIMEOUTS, self._report)
        self._joy = self.create_subscription(Joy, "joy", self._on_joy, transport.PRESSES)

    def _on_joy(self, message: Any) -> None:
        self._watchdog.heard("joy")
        # The joystick's own stamp lets the controller refuse a press that was held up on its way.
        stamp = seconds(message.header.stamp) or transport.now(self)
        for name in self._joystick.presses(message.buttons):
            if not self._buttons.is_heard:
                self.get_logger().error(f"`{name}` was pressed, but nothing subscribes to button")
            self._buttons.send(stamp, name)

    def _report(self) -> None:
        errors = self._joystick.problems()
        warnings = self._watchdog.problems()
        if not self._buttons.is_heard:
            warnings.append("nothing subscribes to button")
        if self.count_publishers(self._joy.topic_name) > 1:
            warnings.append("joy has several publishers, so a held button may press again")
        level = diagnostics.WARN if warnings else diagnostics.OK
        if errors:
            level = diagnostics.ERROR
        text = "; ".join(errors + warnings) or "listening"
        self._diagnostics.report(transport.now(self), level, text, {"presses": self._buttons.count})
