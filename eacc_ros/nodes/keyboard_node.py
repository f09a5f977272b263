"""The driver's buttons on a keyboard, and the display in a terminal."""

from __future__ import annotations

import contextlib
import math
import signal
import time
from typing import Any

from eacc.msg import ControllerStatus, DriverDisplay
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Float64

from eacc_core.stack.messages import seconds
from eacc_ros import diagnostics, parameters, terminal, transport
from eacc_ros.button_sender import ButtonSender
from eacc_ros.terminal import BOLD, PLAIN, RED, YELLOW

#: The button that each key presses.
_BUTTON_KEYS = {
    "c": "cancel",
    "r": "resume",
    "s": "set",
    "up": "faster",
    "+": "faster",
    "down": "slower",
    "-": "slower",
    "left": "closer",
    "right": "further",
}
#: The simulated driver's acceleration, in m/s².
_PEDAL_KEYS = {"a": 1.5, "b": -3.0}
#: `q`, Ctrl-C, Ctrl-\ and Ctrl-D.
_QUIT_KEYS = ("q", "\x03", "\x1c", terminal.END_OF_INPUT)
#: The lines below the display.
_HELP = (
    "c cancel     up    faster    left   closer     a accelerator",
    "r resume     down  slower    right  further    b brake",
    "s set to the present speed                     q quit",
)
#: The time between two reads of the keys, in wall seconds.
_PERIOD = 0.1
#: The display counts as silent after this many wall seconds.
_TIMEOUT = 1.0
#: What is shown then.
_WAITING = "waiting for the controller"


class KeyboardNode(Node):
    """Takes over its terminal until it is closed."""

    def __init__(self) -> None:
        terminal.require()
        super().__init__("eacc_keyboard", **parameters.NODE_OPTIONS)
        parameters.declare(self, {}, only=())
        self.exit_status: int | None = None
        self._display: Any = None
        self._displayed_at = -math.inf
        self._status = ControllerStatus(gap=math.nan)
        self._speed = math.nan
        self._last_key = ""
        self._buttons = ButtonSender(self)
        self._pedal = self.create_publisher(Float64, "pedal", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self.create_subscription(DriverDisplay, "display", self._on_display, transport.LATEST)
        self.create_subscription(ControllerStatus, "status", self._on_status, transport.LATEST)
        self.create_subscription(Odometry, "odom", self._on_odometry, transport.LATEST)
        self.create_timer(_PERIOD, self._on_timer, clock=Clock(clock_type=ClockType.STEADY_TIME))
        for number in (signal.SIGHUP, signal.SIGQUIT):
            signal.signal(number, lambda number, frame: self._quit())
        self._resources = contextlib.ExitStack()
        self._resources.enter_context(terminal.taken_over())

    def close(self) -> None:
        self._resources.close()

    def _quit(self) -> None:
        self.exit_status = 0

    def _on_display(self, message: Any) -> None:
        self._display = message
        self._displayed_at = time.monotonic()

    def _on_status(self, message: Any) -> None:
        self._status = message

    def _on_odometry(self, message: Any) -> None:
        self._speed = message.twist.twist.linear.x

    @property
    def _is_connected(self) -> bool:
        return time.monotonic() - self._displayed_at < _TIMEOUT and self._buttons.is_heard

    def _on_timer(self) -> None:
        for key in terminal.read_keys():
            if key in _QUIT_KEYS:
                self._quit()
            else:
                self._last_key = self._press(key)
        connected = self._is_connected
        state = self._state() if connected else [(YELLOW, _WAITING)]
        keys = [(PLAIN, line) for line in ("", *_HELP, "", self._last_key)]
        terminal.show([(BOLD, "eacc"), (PLAIN, ""), *state, *keys])
        level, text = (diagnostics.OK, "listening") if connected else (diagnostics.WARN, _WAITING)
        self._diagnostics.report(transport.now(self), level, text, {}, log=False)

    def _press(self, key: str) -> str:
        """Return what became of the key, in words."""
        if key in _PEDAL_KEYS:
            if not self._pedal.get_subscription_count():
                return "the pedals need a simulator that is `interactive`"
            self._pedal.publish(Float64(data=_PEDAL_KEYS[key]))
            return "accelerator" if _PEDAL_KEYS[key] > 0 else "brake"
        if key not in _BUTTON_KEYS:
            return f"{key!a} is no key here"
        name = _BUTTON_KEYS[key]
        if not self._is_connected:
            return f"{name} was not sent: there is no controller"
        # The display's stamp is on the controller's clock, be that simulated or not.
        self._buttons.send(seconds(self._display.header.stamp), name)
        return f"pressed {name}"

    def _state(self) -> list[tuple[str, str]]:
        display = self._display
        mode = display.mode
        if mode == "standby":
            mode += ": you drive, until r or s"
        return [
            (BOLD, f"Speed         {_speed_text(self._speed)}"),
            (PLAIN, f"Set speed     {_speed_text(display.set_speed)}"),
            (PLAIN, f"Gap           {_gap_text(self._status.gap)}"),
            (PLAIN, f"Gap step      {display.gap_step:+d}"),
            (PLAIN, f"Mode          {mode}"),
            (RED, "Brake lights  ON") if display.brake_lights else (PLAIN, "Brake lights  off"),
            _alert_line(display),
            (PLAIN, f"Problems      {'; '.join(self._status.problems) or 'none'}"),
        ]


def _speed_text(speed: float) -> str:
    return f"{round(3.6 * speed)} km/h" if math.isfinite(speed) else "not known"


def _gap_text(gap: float) -> str:
    if math.isnan(gap):
        return "not known"
    return "the road is clear" if math.isinf(gap) else f"{gap:.1f} m"


def _alert_line(display: Any) -> tuple[str, str]:
    if display.alert == "take_over":
        return RED, f"Alert         TAKE OVER: {display.alert_reason}"
    if display.alert == "confirm":
        return YELLOW, f"Alert         press r to go on: {display.alert_reason}"
    return PLAIN, "Alert         none"
