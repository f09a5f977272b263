"""Records a controller's inputs and outputs, in the order in which it met them."""

from __future__ import annotations

import json
from pathlib import Path

from eacc_core.config import Config
from eacc_core.io.bags import ODOMETRY, BagWriter, serialised
from eacc_core.io.drives.battery_messages import BATTERY_STATE
from eacc_core.settings import SOURCES
from eacc_core.stack import messages

#: The type of each topic that the controller publishes.
OUTPUTS = {
    "wheel_force": "eacc/msg/WheelForceCommand",
    "status": "eacc/msg/ControllerStatus",
    "plan": "eacc/msg/SpeedPlan",
    "limit": "eacc/msg/GoverningLimit",
    "targets": "eacc/msg/Targets",
    "display": "eacc/msg/DriverDisplay",
}
#: The controller's topics, and two that only a recording has: `settings`, and `disengaged`, which
#: comes before a last command whose mode does not show that it is the last.
TOPICS = {
    "odom": ODOMETRY,
    "override": "std_msgs/msg/Bool",
    "button": "eacc/msg/ButtonPress",
    "battery_state": BATTERY_STATE,
    "charge_limit": "std_msgs/msg/Float64",
    "grade_ahead": "eacc/msg/GradeProfile",
    "road_ahead": "eacc/msg/RoadAhead",
    "object_list": "eacc/msg/ObjectList",
    **{f"leader/{source}": "eacc/msg/LeaderTrajectory" for source in SOURCES},
    **OUTPUTS,
    "settings": "std_msgs/msg/String",
    "disengaged": "std_msgs/msg/Bool",
}
#: The topic on which the controller's clock is recorded.
CLOCK = "/clock"


class Recording:
    """Writes a bag. Each message follows the reading of the controller's clock at its time."""

    def __init__(self, path: Path, namespace: str = "/") -> None:
        self._writer = BagWriter(path)
        self._prefix = namespace.rstrip("/") + "/"
        self._now: float | None = None
        self._config: Config | None = None

    def write(
        self, now: float, config: Config, topic: str, message: bytes | messages.Fields
    ) -> None:
        """`config` is the last that the controller was given.

        What buttons have changed since then is left out, or a replay would apply them twice.
        """
        if now != self._now:
            self._now = now
            kind = "rosgraph_msgs/msg/Clock"
            clock = serialised(kind, {"clock": messages.time_fields(now)})
            self._writer.write(CLOCK, kind, now, clock)
        if config is not self._config:
            self._config = config
            self.write(now, config, "settings", {"data": json.dumps(config.to_mapping())})
        data = message if isinstance(message, bytes) else serialised(TOPICS[topic], message)
        self._writer.write(self._prefix + topic, TOPICS[topic], now, data)

    def close(self) -> None:
        self._writer.close()
