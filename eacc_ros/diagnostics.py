"""Reports a node's health on /diagnostics and in its log."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from eacc_core.stack.messages import header
from eacc_ros import transport

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_PERIOD = 1.0


class Diagnostics:
    """Publishes at once on any change, and once a second otherwise."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", transport.OUTPUT)
        self._last, self._sent = (OK, ""), -math.inf
        self._started = False

    def report(
        self, now: float, level: bytes, text: str, values: Mapping[str, object], log: bool = True
    ) -> None:
        """With `log` false, what was asked for is no news in the log."""
        changed = (level, text) != self._last
        self._started |= level == OK
        news = log and changed and level != OK
        if news and self._started:
            self._node.get_logger().warning(text, throttle_duration_sec=_PERIOD)
        elif news:
            self._node.get_logger().info(f"starting: {text}", throttle_duration_sec=_PERIOD)
        if changed or not 0 <= now - self._sent < _PERIOD:
            self._last, self._sent = (level, text), now
            status = DiagnosticStatus(
                level=level,
                name=self._node.get_fully_qualified_name(),
                message=text,
                hardware_id="eacc",
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            )
            message = transport.filled(DiagnosticArray(status=[status]), {"header": header(now)})
            self._publisher.publish(message)
