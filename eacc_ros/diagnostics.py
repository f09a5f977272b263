"""Reports a node's health on /diagnostics and in its log."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from eacc_core.stack.messages import header
from eacc_ros import transport

OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR
#: The time between two reports that are the same, and the least between two lines of the log, in s.
_PERIOD = 1.0


class Diagnostics:
    """Publishes at once on any change, and once a second otherwise."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", transport.OUTPUT)
        #: The level and the text that were last published.
        self._last = (OK, "")
        self._sent = -math.inf
        #: Whether the node has ever been OK. Until then a problem is part of starting.
        self._started = False

    def report(
        self, now: float, level: bytes, text: str, values: Mapping[str, object], log: bool = True
    ) -> None:
        """Publish the node's health. A new problem is logged too, unless `log` is false."""
        changed = (level, text) != self._last
        if level == OK:
            self._started = True
        elif log and changed:
            self._log(text)
        if changed or not 0 <= now - self._sent < _PERIOD:
            self._last = (level, text)
            self._sent = now
            status = DiagnosticStatus(
                level=level,
                name=self._node.get_fully_qualified_name(),
                message=text,
                hardware_id="eacc",
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            )
            message = transport.filled(DiagnosticArray(status=[status]), {"header": header(now)})
            self._publisher.publish(message)

    def _log(self, problem: str) -> None:
        if self._started:
            self._node.get_logger().warning(problem, throttle_duration_sec=_PERIOD)
        else:
            self._node.get_logger().info(f"starting: {problem}", throttle_duration_sec=_PERIOD)
