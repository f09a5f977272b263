"""Publishes the driver's presses."""

from __future__ import annotations

import uuid
from typing import Any

from eacc.msg import ButtonPress

from eacc_core.stack import messages
from eacc_ros import transport


class ButtonSender:
    """Numbers each press, so that the controller can tell a copy from a new one."""

    def __init__(self, node: Any) -> None:
        self._publisher = node.create_publisher(ButtonPress, "button", transport.PRESSES)
        #: A restarted node counts from the start again, so its name alone would not do.
        self._sender = f"{node.get_name()}-{uuid.uuid4().hex[:8]}"
        self.count = 0

    @property
    def is_heard(self) -> bool:
        """Whether anything subscribes to the presses."""
        return bool(self._publisher.get_subscription_count())

    def send(self, stamp: float, name: str) -> None:
        self.count += 1
        fields = messages.button_press(stamp, name, self._sender, self.count)
        self._publisher.publish(transport.filled(ButtonPress(), fields))
