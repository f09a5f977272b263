"""Turns a radar's tracks into the list of objects."""

from __future__ import annotations

from typing import Any

from eacc.msg import ObjectList
from nav_msgs.msg import Odometry
from rclpy.node import Node

from eacc_core.inputs.validation import RefusedError
from eacc_core.stack.radar import RADAR_PARAMETERS, Radar, RadarConverter
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.watchdog import Watchdog

#: The settings that the node declares.
_SETTINGS = ("vehicle.front_overhang", "safety.odometry_timeout", "safety.leader_timeout")


class RadarNode(Node):
    """What it cannot convert is not sent, so the controller stops the car."""

    def __init__(self) -> None:
        tracks = transport.radar_tracks_type()
        super().__init__("eacc_radar", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, RADAR_PARAMETERS, only=_SETTINGS)
        radar = Radar.from_parameters(own)
        self._converter = RadarConverter(config, radar)
        self._refusal = ""
        self._count = 0
        self._publisher = self.create_publisher(ObjectList, "object_list", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        timeouts = {"tracks": config.safety.leader_timeout}
        if radar.is_relative:
            timeouts["odom"] = config.safety.odometry_timeout
        self._watchdog = Watchdog(self, timeouts, self._report)
        self.create_subscription(Odometry, "odom", self._on_odometry, transport.LATEST)
        self.create_subscription(tracks, "tracks", self._on_tracks, transport.REPORTS)

    def _on_odometry(self, message: Any) -> None:
        self._watchdog.heard("odom")
        self._converter.add_odometry(message)

    def _on_tracks(self, message: Any) -> None:
        self._watchdog.heard("tracks")
        try:
            fields = self._converter.convert(message)
        except RefusedError as error:
            self._refusal = f"cannot convert the tracks: {error}"
        else:
            self._publisher.publish(transport.filled(ObjectList(), fields))
            self._refusal = ""
            self._count = len(fields["objects"])
        self._report()

    def _report(self) -> None:
        now = transport.now(self)
        failure = "; ".join(self._watchdog.problems()) or self._refusal
        if failure:
            self._diagnostics.report(now, diagnostics.ERROR, failure, {"objects": 0})
        else:
            self._diagnostics.report(now, diagnostics.OK, "converting", {"objects": self._count})
