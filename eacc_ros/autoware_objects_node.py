"""Turns Autoware's objects and trajectory into the leader and the road ahead."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from eacc.msg import LeaderTrajectory, RoadAhead
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool

from eacc_core.inputs.validation import RefusedError
from eacc_core.stack import autoware, road_messages
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.watchdog import Watchdog

#: In s. Objects last as long as a leader report, by the controller's defaults.
_TIMEOUTS = {
    "odom": autoware.ODOMETRY_TIMEOUT,
    "trajectory": autoware.TRAJECTORY_TIMEOUT,
    "objects": 1.5,
}


class Surroundings:
    """The work, on any node. `report` is called steadily."""

    def __init__(
        self, node: Any, front_overhang: float, corridor_width: float, report: Callable[[], None]
    ) -> None:
        objects = transport.autoware_type("perception", "PredictedObjects")
        trajectory = transport.autoware_type("planning", "Trajectory")
        self._finder = autoware.LeaderFinder(front_overhang, corridor_width / 2)
        self._complaints: dict[str, str] = {}
        self._is_parking = False
        self._leader = node.create_publisher(LeaderTrajectory, "leader/sensor", transport.OUTPUT)
        self._road = node.create_publisher(RoadAhead, "road_ahead", transport.OUTPUT)
        self._parking = node.create_publisher(Bool, "parking", transport.OUTPUT)
        self._watchdog = Watchdog(node, _TIMEOUTS, report)
        for kind, topic, callback in (
            (Odometry, "odom", self._on_odometry),
            (trajectory, "trajectory", self._on_trajectory),
            (objects, "objects", self._on_objects),
        ):
            node.create_subscription(
                kind, topic, functools.partial(self._on_input, topic, callback), transport.LATEST
            )

    def problems(self) -> list[str]:
        heard = (topic for topic in self._complaints if not self._watchdog.is_silent(topic))
        complaints = [] if self._is_parking else [self._complaints[topic] for topic in heard]
        return self._watchdog.problems() + complaints

    def _on_input(self, topic: str, callback: Callable[[Any], None], message: Any) -> None:
        self._watchdog.heard(topic)
        try:
            callback(message)
            self._complaints.pop(topic, None)
        except RefusedError as error:
            task = "pick a leader" if topic == "objects" else "read the road"
            self._complaints[topic] = f"cannot {task}: {error}"

    def _on_odometry(self, message: Any) -> None:
        self._finder.odometry = message

    def _on_trajectory(self, message: Any) -> None:
        self._finder.trajectory, self._is_parking = message, False
        self._is_parking = self._finder.is_parking()
        self._parking.publish(Bool(data=self._is_parking))
        fields = road_messages.to_fields(self._finder.road())
        self._road.publish(transport.filled(RoadAhead(), fields))

    def _on_objects(self, message: Any) -> None:
        self._leader.publish(transport.filled(LeaderTrajectory(), self._finder.leader(message)))


class AutowareObjectsNode(Node):
    """A long list of objects takes tens of milliseconds, which no steering command should wait."""

    def __init__(self) -> None:
        super().__init__("eacc_autoware_objects", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(
            self, autoware.AUTOWARE_PARAMETERS, only=("vehicle.front_overhang",)
        )
        self._diagnostics = diagnostics.Diagnostics(self)
        self._surroundings = Surroundings(
            self, config.vehicle.front_overhang, own["corridor_width"], self._report
        )

    def _report(self) -> None:
        problems = self._surroundings.problems()
        level = diagnostics.WARN if problems else diagnostics.OK
        self._diagnostics.report(transport.now(self), level, "; ".join(problems) or "watching", {})
