"""Listens to a V2X radio by UDP, and publishes the leader and the road that it tells of."""

from __future__ import annotations

import functools
import math
import socket
from collections.abc import Callable
from typing import Any

from eacc.msg import LeaderTrajectory, ObjectList, RoadAhead
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String

from eacc_core.errors import InputError
from eacc_core.inputs.validation import RefusedError
from eacc_core.stack import road_messages
from eacc_core.v2x.backlog import Backlog
from eacc_core.v2x.codec import schemas
from eacc_core.v2x.codec.framing import MAX_SIZE, OTHER_KIND
from eacc_core.v2x.inputs import Inputs
from eacc_core.v2x.local_map.own_path import ODOMETRY_TIMEOUT
from eacc_core.v2x.parameters import V2X_PARAMETERS
from eacc_ros import diagnostics, parameters, transport
from eacc_ros.watchdog import Watchdog

#: The time between two reads of the socket, in s.
_PERIOD = 0.02
#: How much of each period may be spent on decoding, in s.
_BUDGET = 0.015
#: The least time between two roads, in s: just under 0.1 s, so that every fifth period sends one.
_LEAST_ROAD_INTERVAL = 0.09
#: The most packets that are read in one period.
_BURST = 1000
#: How many bytes of packets the system keeps between two reads.
_BUFFER = 2**20
#: Each input's time-out, in s.
_TIMEOUTS = {
    "fix": 2.0,
    "odom": ODOMETRY_TIMEOUT,
    "leader/sensor": 1.5,
    "object_list": 1.5,
    "turn": 2.0,
    "radio": 5.0,
}
#: A step back of the clock by more than this, in s, starts everything afresh.
_CLOCK_STEP = 0.5
#: The settings that the node declares.
_SETTINGS = (
    "vehicle.front_overhang",
    "safety.signal_timeout",
    "safety.yellow_time",
    "vehicle.width",
    "safety.side_margin",
)


def _listening(address: str, port: int) -> socket.socket:
    """A bound UDP socket that does not block. Raises `InputError` if it cannot be bound."""
    listener = socket.socket(
        socket.AF_INET6 if ":" in address else socket.AF_INET, socket.SOCK_DGRAM
    )
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER)
        listener.bind((address, port))
    except (OSError, TypeError) as error:
        listener.close()
        raise InputError(f"cannot listen on {address} port {port}: {error}") from None
    listener.setblocking(False)
    return listener


class V2xNode(Node):
    """Reads and decodes the packets on a timer, and hands them to a `Bridge`."""

    def __init__(self) -> None:
        super().__init__("eacc_v2x", **parameters.NODE_OPTIONS)
        config, own = parameters.declare(self, V2X_PARAMETERS, only=_SETTINGS)
        self._new_inputs = functools.partial(Inputs, config, own["antenna"])
        self._inputs = self._new_inputs()
        self._backlog = Backlog(own["framing"], own["payload_offset"])
        self._turn = own["turn"]
        self._next_turn = ""
        self._ticked = self._road_sent = -math.inf
        self._refusals: dict[str, str] = {}
        self._heard: set[str] = set()
        #: The counts of decoded and of faulty packets, when the diagnostics last looked.
        self._decoded = self._faulty = 0
        #: When more packets were last faulty than decoded.
        self._garbled = -math.inf
        schemas.load()
        self._socket = _listening(own["address"], own["port"])

        self._leader = self.create_publisher(LeaderTrajectory, "leader/v2v", transport.OUTPUT)
        self._road = self.create_publisher(RoadAhead, "road_ahead", transport.OUTPUT)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._watchdog = Watchdog(self, _TIMEOUTS, self._report)
        for kind, topic, take in (
            (Odometry, "odom", Inputs.add_odometry),
            (NavSatFix, "fix", Inputs.add_fix),
            (LeaderTrajectory, "leader/sensor", Inputs.add_target),
            (ObjectList, "object_list", Inputs.add_list),
            (String, "turn", self._take_turn),
        ):
            callback = functools.partial(self._on_input, topic, take)
            self.create_subscription(kind, topic, callback, transport.REPORTS)
        self.create_timer(_PERIOD, self._on_timer)

    def _on_input(
        self, topic: str, take: Callable[[Inputs, float, Any], None], message: Any
    ) -> None:
        self._watchdog.heard(topic)
        self._heard.add(topic)
        try:
            take(self._inputs, transport.now(self), message)
            self._refusals.pop(topic, None)
        except RefusedError as error:
            self._refusals[topic] = f"{topic} is refused: {error}"

    def _take_turn(self, inputs: Inputs, now: float, message: Any) -> None:
        choices = V2X_PARAMETERS["turn"].choices
        self._next_turn = message.data if message.data in choices else "any"
        if message.data not in choices:
            raise RefusedError(f"it is none of {', '.join(choices)}")

    def _on_timer(self) -> None:
        now = transport.now(self)
        if now < self._ticked - _CLOCK_STEP:
            self._inputs = self._new_inputs()
        self._ticked = now
        self._read_socket(now)
        self._decode(now)
        if not 0 <= now - self._road_sent < _LEAST_ROAD_INTERVAL:
            self._send_road(now)

    def _read_socket(self, now: float) -> None:
        for _ in range(_BURST):
            try:
                self._backlog.add(self._socket.recv(MAX_SIZE + 1), now)
            except OSError:
                break

    def _decode(self, now: float) -> None:
        for arrived, content in self._backlog.contents(now, _BUDGET):
            self._watchdog.heard("radio")
            if report := self._inputs.bridge.receive(arrived, content):
                fields = self._inputs.fields(report)
                self._leader.publish(transport.filled(LeaderTrajectory(), fields))

    def _send_road(self, now: float) -> None:
        self._road_sent = now
        next_turn = "" if self._watchdog.is_silent("turn") else self._next_turn
        if road := self._inputs.bridge.road(now, self._turn, next_turn):
            self._road.publish(transport.filled(RoadAhead(), road_messages.to_fields(road)))

    def _report(self) -> None:
        """A silent radio is no fault: there may be nobody to hear."""
        now = transport.now(self)
        bridge = self._inputs.bridge
        problems = self._topic_problems() + self._packet_problems(now) + bridge.junctions.problems
        if bridge.path.at(now) is None:
            level, state = diagnostics.ERROR, "the car's position is not known"
        else:
            level = diagnostics.WARN if problems else diagnostics.OK
            state = "nothing on the air" if self._watchdog.is_silent("radio") else "listening"
        values = {"decoded": self._backlog.decoded, **self._backlog.faults}
        values["road subscribers"] = self._road.get_subscription_count()
        self._diagnostics.report(now, level, "; ".join([state, *problems]), values)

    def _topic_problems(self) -> list[str]:
        """An optional topic counts as silent only once it has been used."""
        is_silent = self._watchdog.is_silent
        used = ["fix", "odom"]
        used += [topic for topic in ("leader/sensor", "object_list") if topic in self._heard]
        if self._next_turn:
            used.append("turn")
        silences = [f"{topic} is silent" for topic in used if is_silent(topic)]
        return silences + [text for topic, text in self._refusals.items() if not is_silent(topic)]

    def _packet_problems(self, now: float) -> list[str]:
        decoded = self._backlog.decoded
        faulty = self._backlog.faults.total() - self._backlog.faults[OTHER_KIND]
        if faulty - self._faulty > decoded - self._decoded:
            self._garbled = now
        self._decoded, self._faulty = decoded, faulty
        if 0 <= now - self._garbled < _TIMEOUTS["radio"]:
            return ["packets are not decoded: a flood, or the wrong framing"]
        return []

    def close(self) -> None:
        self._socket.close()
