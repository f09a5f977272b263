"""Turns Autoware's objects and trajectory into the list of objects and the road ahead."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from eacc.msg import LeaderTrajectory, ObjectList, RoadAhead
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool

from eacc_core.config import Config
from eacc_core.inputs.validation import RefusedError
from eacc_core.stack import messages, object_messages, road_messages
from eacc_core.stack.autoware import corridor, surroundings
from eacc_core.stack.autoware.relay import AUTOWARE_PARAMETERS
from eacc_core.stack.list_leader import ListLeader
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.watchdog import Watchdog

#: The settings that both Autoware nodes declare.
SETTINGS_USED = ("vehicle.front_overhang", "vehicle.width", "safety.side_margin")
#: Each input's time-out, in s.
_TIMEOUTS = {
    "odom": surroundings.ODOMETRY_TIMEOUT,
    "trajectory": surroundings.TRAJECTORY_TIMEOUT,
    "objects": surroundings.OBJECTS_TIMEOUT,
}


def _with_corridor(logger: Any, given: Config, width: float) -> Config:
    """The config for `corridor_width`, with a warning where that does less than it says."""
    config = corridor.with_corridor(given, width)
    swept = corridor.swept_width(config)
    margin = config.safety.side_margin
    if width and not math.isclose(swept, width):
        logger.warning(f"corridor_width is taken as {swept:g} m, the nearest that the car allows")
    if margin != given.safety.side_margin:
        logger.warning(
            "corridor_width does not reach the controller, which chooses from object_list; "
            f"give it safety.side_margin:={margin:g}"
        )
    return config


class SurroundingsTopics:
    """The subscriptions and publishers for the objects and the road, on either node.

    `own` holds the values of `AUTOWARE_PARAMETERS`. `report` is called periodically.
    """

    def __init__(
        self, node: Any, config: Config, own: Mapping[str, Any], report: Callable[[], None]
    ) -> None:
        objects = transport.autoware_type("perception", "PredictedObjects")
        trajectory = transport.autoware_type("planning", "Trajectory")
        config = _with_corridor(node.get_logger(), config, own["corridor_width"])
        self._overhang = config.vehicle.front_overhang
        self._surroundings = surroundings.Surroundings(config)
        self._list_leader = ListLeader(config) if own["publish_leader"] else None
        self._refusals: dict[str, str] = {}
        self._is_parking = False
        if self._list_leader:
            self._leader = node.create_publisher(
                LeaderTrajectory, "leader/sensor", transport.OUTPUT
            )
        self._list = node.create_publisher(ObjectList, "object_list", transport.OUTPUT)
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
        heard = (topic for topic in self._refusals if not self._watchdog.is_silent(topic))
        complaints = [] if self._is_parking else [self._refusals[topic] for topic in heard]
        if self._surroundings.left_out and not self._watchdog.is_silent("objects"):
            complaints.append("the list is full, so objects far from the path are left out")
        return self._watchdog.problems() + complaints

    def _on_input(self, topic: str, callback: Callable[[Any], None], message: Any) -> None:
        self._watchdog.heard(topic)
        try:
            callback(message)
            self._refusals.pop(topic, None)
        except RefusedError as error:
            task = "hand over the objects" if topic == "objects" else "read the road"
            self._refusals[topic] = f"cannot {task}: {error}"

    def _on_odometry(self, message: Any) -> None:
        self._surroundings.odometry = message

    def _on_trajectory(self, message: Any) -> None:
        self._surroundings.trajectory = message
        # A trajectory that is refused is not one for parking.
        self._is_parking = False
        self._is_parking = self._surroundings.is_parking()
        self._parking.publish(Bool(data=self._is_parking))
        fields = road_messages.to_fields(self._surroundings.road())
        self._road.publish(transport.filled(RoadAhead(), fields))

    def _on_objects(self, message: Any) -> None:
        seen = self._surroundings.objects(message)
        odometry = self._surroundings.odometry
        frame = odometry.child_frame_id
        twist = odometry.twist.twist
        self._list.publish(transport.filled(ObjectList(), object_messages.to_fields(seen, frame)))
        if self._list_leader:
            report = self._list_leader.take(seen, twist.linear.x, twist.angular.z)
            fields = messages.leader_trajectory(report, 0.0, self._overhang)
            fields["header"]["frame_id"] = frame
            self._leader.publish(transport.filled(LeaderTrajectory(), fields))


class AutowareObjectsNode(Node):
    """A node of its own, so that steering does not wait for a long list of objects.

    Such a list takes tens of milliseconds.
    """

    def __init__(self) -> None:
        super().__init__("eacc_autoware_objects", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, AUTOWARE_PARAMETERS, only=SETTINGS_USED)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._surroundings = SurroundingsTopics(self, config, own, self._report)

    def _report(self) -> None:
        problems = self._surroundings.problems()
        level = diagnostics.WARN if problems else diagnostics.OK
        self._diagnostics.report(transport.now(self), level, "; ".join(problems) or "watching", {})
