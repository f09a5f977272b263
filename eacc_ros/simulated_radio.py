"""Sends a simulated car's V2X as real bytes, to a `v2x` node on this computer."""

from __future__ import annotations

import contextlib
import math
import socket
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from eacc.msg import RoadAhead as RoadMessage
from sensor_msgs.msg import NavSatFix

from eacc_core.interface import LeaderReport
from eacc_core.road import RoadAhead
from eacc_core.sim.models.radio_messages import RadioEncoder, as_mapped
from eacc_core.sim.models.sensing import Report
from eacc_core.sim.world import World
from eacc_core.v2x.local_map.junctions import SOURCE
from eacc_ros import transport

#: The node sends its road at least this often, in s.
_LONGEST_ROAD_INTERVAL = 0.099


class SimulatedRadio:
    """Sends the packets and the position fixes, and watches for the node's answers."""

    def __init__(self, node: Any, port: int) -> None:
        self._node = node
        self._encoder = RadioEncoder()
        self._address = ("127.0.0.1", port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._fix = node.create_publisher(NavSatFix, "fix", transport.OUTPUT)
        self._roads = node.create_subscription(
            RoadMessage, "road_ahead", self._on_road, transport.OUTPUT
        )
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, transport.OUTPUT)
        #: How many subscribers to its road the node has found.
        self._road_subscribers = 0
        #: The time of the last step that was sent.
        self._sent = 0.0
        #: The time of the last step that the node answered.
        self._answered = -math.inf

    def _on_road(self, message: Any) -> None:
        if message.source == SOURCE:
            self._answered = self._sent
            self._node.on_answer()

    def _on_health(self, message: Any) -> None:
        for status in message.status:
            if status.name == f"{self._node.get_namespace().rstrip('/')}/eacc_v2x":
                values = {one.key: one.value for one in status.values}
                self._road_subscribers = int(values.get("road subscribers", 0))

    def connected(self) -> bool:
        """The node must have found the controller too, which discovery can take seconds to do."""
        found = self._road_subscribers >= self._node.count_subscribers(self._roads.topic_name)
        return found and math.isfinite(self._answered) and self._fix.get_subscription_count() > 0

    def answered(self) -> bool:
        """In lockstep the simulator waits for this, or it would outrun the node."""
        return abs(self._sent - self._answered) < _LONGEST_ROAD_INTERVAL

    def send(
        self, world: World, reports: list[Report], road: RoadAhead | None, epoch: float
    ) -> tuple[list[Report], RoadAhead | None]:
        """Send a step's V2X. Return the reports and the road that are left for the topics."""
        self._sent = epoch + world.clock
        self._fix.publish(transport.filled(NavSatFix(), self._encoder.fix(world, epoch)))
        by_radio = [one for one in reports if isinstance(one, LeaderReport) and one.source == "v2v"]
        for packet in self._encoder.packets(world, by_radio, road, epoch):
            with contextlib.suppress(OSError):
                self._socket.sendto(packet, self._address)
        others = [one for one in reports if not any(one is sent for sent in by_radio)]
        return others, as_mapped(road) if road else None

    def close(self) -> None:
        self._socket.close()
