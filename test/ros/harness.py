"""A real node that stands on the other side of the topics."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from eacc.msg import ControllerStatus, LeaderTrajectory, WheelForceCommand
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from eacc_core import EgoState, LeaderReport
from eacc_core.stack import messages
from eacc_ros import transport

#: How long a test waits for something that must happen, in s.
TIMEOUT = 40.0
#: An alert outlasts its cause by 2 s, and a track needs about as long to settle.
SETTLING_STEPS = 11


class Peer(Node):
    def __init__(self, namespace):
        super().__init__("peer", namespace=namespace)
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)
        self._senders, self._callers = {}, {}

    def close(self):
        self._spinner.shutdown()
        self.destroy_node()

    def listen(self, kind, topic, qos=transport.OUTPUT):
        received = []
        self.create_subscription(kind, topic, received.append, qos)
        return received

    def sender(self, kind, topic, qos=transport.OUTPUT):
        if topic not in self._senders:
            self._senders[topic] = self.create_publisher(kind, topic, qos)
        return self._senders[topic]

    def send(self, kind, topic, fields):
        self.sender(kind, topic).publish(transport.filled(kind(), fields))

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._spinner.spin_once(timeout_sec=left)

    def until(self, condition, meanwhile=None, timeout=TIMEOUT):
        end = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < end, "timed out"
            if meanwhile:
                meanwhile()
            self._spinner.spin_once(timeout_sec=0.02)
        return result

    def call(self, kind, service, **fields):
        if service not in self._callers:
            self._callers[service] = self.create_client(kind, service)
        client = self._callers[service]
        self.until(client.service_is_ready)
        # DDS drops a reply if the server has not yet discovered the client, so ask again.
        for _ in range(8):
            future = client.call_async(kind.Request(**fields))
            self._spinner.spin_until_future_complete(future, TIMEOUT / 8)
            if future.done():
                break
        assert future.done(), "timed out"
        return future.result()


class Health:
    """What one node in the peer's namespace says on /diagnostics."""

    def __init__(self, peer, node):
        self._peer, self._name = peer, f"{peer.get_namespace()}/{node}"
        self._received = peer.listen(DiagnosticArray, "/diagnostics")

    def until(self, level, words, meanwhile=None):
        """Wait for a new report of this level that has these words, and return its text."""

        def found():
            statuses = [one for array in self._received for one in array.status]
            own = [one for one in statuses if one.name == self._name]
            return next((s.message for s in own if s.level == level and words in s.message), "")

        self._received.clear()
        return self._peer.until(found, meanwhile)


class Road:
    """Plays the clock, a car at a steady speed and its leader to a controller node."""

    def __init__(self, peer, time=100.0):
        self.peer, self.time = peer, time
        self.speed, self.gap, self.grade = 15.0, 40.0, 0.0
        self.odometry, self.sources, self.changes = True, ["v2v", "sensor"], {}
        self.commands = peer.listen(WheelForceCommand, "wheel_force")
        self.statuses = peer.listen(ControllerStatus, "status")

    def connect(self):
        """Wait until the controller follows, and has forgotten its start.

        DDS connects the topics in any order, so the first steps may lack an input.
        """

        def following():
            recent = self.statuses[-5:]
            return len(recent) == 5 and self.commands and not any(one.problems for one in recent)

        self.peer.until(following, lambda: (self.publish(0.2), self.peer.spin(0.03)))
        self.peer.spin(0.3)
        self.drive(SETTLING_STEPS)
        return self

    def report(self, source, gap, speeds):
        report = LeaderReport(self.time, source, gap, speeds)
        fields = messages.leader_trajectory(report, self.speed * self.time, 0.0)
        self.peer.send(LeaderTrajectory, f"leader/{source}", fields | self.changes)

    def publish(self, elapsed):
        self.time = round(self.time + elapsed, 6)
        if self.odometry:
            ego = EgoState(self.time, self.speed, self.grade)
            self.peer.send(Odometry, "odom", messages.odometry(ego, self.speed * self.time))
        for source in self.sources:
            self.report(source, self.gap, [self.speed] * (1 if source == "sensor" else 20))
        self.peer.spin(0.005)
        self.peer.send(Clock, "clock", {"clock": messages.time_fields(self.time)})

    def show_obstacle(self):
        """Two frames of a standing one, between steps. The second confirms it."""
        sources, self.sources = self.sources, []
        for gap in (15.0, 15.0 - 0.05 * self.speed):
            assert not self.commands[-1].immediate
            self.publish(0.05)
            self.peer.spin(0.1)
            self.report("sensor", gap, [0.0])
            self.peer.spin(0.1)
        self.peer.until(lambda: self.commands[-1].immediate)
        self.sources = sources

    def drive(self, steps=1):
        """Advance by whole periods, and return the last command and status."""

        def answered():
            stamps = (
                messages.seconds(kind[-1].header.stamp) for kind in (self.commands, self.statuses)
            )
            return all(abs(stamp - self.time) < 1e-6 for stamp in stamps)

        for _ in range(steps):
            self.publish(0.2)
            self.peer.until(answered)
        return self.commands[-1], self.statuses[-1]
