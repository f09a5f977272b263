"""What the beacon, the markers and the simulator do and say when an input falls silent."""

import math

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from eacc.msg import ControllerStatus, LeaderTrajectory, SpeedPlan, WheelForceCommand
from harness import Health
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

from eacc_core.stack import messages

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
PLAN = (SpeedPlan, {"time_step": 1.0, "speeds": np.full(30, 5.0)})


class Player:
    """Plays the clock, and each of `topics` with a fresh stamp unless it has its own."""

    def __init__(self, peer):
        self.peer, self.time, self.topics = peer, 100.0, {}

    def __call__(self):
        self.time += 0.1
        self.peer.send(Clock, "clock", {"clock": messages.time_fields(self.time)})
        for topic, (kind, fields) in self.topics.items():
            self.peer.send(kind, topic, {"header": messages.header(self.time, "car")} | fields)
        self.peer.spin(0.01)


def test_beacon_reports_each_input(peer, start):
    start("beacon", {"use_sim_time": True})
    health, play = Health(peer, "eacc_beacon"), Player(peer)
    sent, odometry = peer.listen(LeaderTrajectory, "v2v"), (Odometry, {})
    health.until(ERROR, "odom is silent", play)
    play.topics = {"odom": odometry}
    health.until(OK, "sending", play)
    play.topics = {"odom": odometry, "plan": PLAN}
    peer.until(lambda: sent and len(sent[-1].speeds) > 1, play)
    play.topics = {"odom": odometry}
    health.until(WARN, "plan is stale", play)
    peer.until(lambda: len(sent[-1].speeds) == 1, play)

    frozen = Odometry, {"header": messages.header(play.time)}
    not_finite = Odometry, {"twist": {"twist": {"linear": {"x": math.nan}}}}
    for topics, words in (
        ({}, "odom is silent"),
        ({"odom": frozen}, "odom is silent"),
        ({"odom": not_finite}, "not finite"),
    ):
        play.topics = {"odom": odometry, "plan": PLAN}
        health.until(OK, "sending", play)
        play.topics = topics
        health.until(ERROR, words, play)


def test_markers_report_each_input_and_drop_a_stale_plan(peer, start):
    start("markers", {"use_sim_time": True})
    health, play = Health(peer, "eacc_markers"), Player(peer)
    drawn, status = peer.listen(MarkerArray, "markers"), (ControllerStatus, {})

    def plan_action():
        return next(marker.action for marker in drawn[-1].markers if marker.ns == "plan")

    health.until(WARN, "status is silent; plan is silent", play)
    play.topics = {"status": status, "plan": PLAN}
    health.until(OK, "drawing", play)
    peer.until(lambda: drawn and plan_action() == Marker.ADD, play)
    play.topics = {"status": status}
    health.until(WARN, "plan is silent", play)
    peer.until(lambda: plan_action() == Marker.DELETE, play)
    play.topics = {"status": (ControllerStatus, {"header": {}}), "plan": PLAN}
    health.until(WARN, "no frame", play)
    play.topics = {"plan": PLAN}
    health.until(WARN, "status is silent", play)


def test_simulator_reports_each_input(peer, start):
    start("simulator", {"realtime": True, "sim.cycle": "wltp-m-trimmed", "sim.initial_gap": 100})
    health = Health(peer, "eacc_simulator")
    ticks = peer.listen(Clock, "clock")
    peer.listen(Odometry, "odom")
    command = WheelForceCommand, {"mode": WheelForceCommand.FOLLOW, "force": 2000.0}
    everything = {"wheel_force": command, "status": (ControllerStatus, {}), "plan": PLAN}
    for topic, (kind, _) in everything.items():
        peer.sender(kind, topic)

    def answer_without(silent):
        def answer():
            header = messages.header(messages.seconds(ticks[-1].clock))
            for topic, (kind, fields) in everything.items():
                if topic != silent:
                    peer.send(kind, topic, {"header": header} | fields)
            peer.spin(0.02)

        return answer

    peer.until(lambda: ticks)
    health.until(WARN, "waiting for a controller")
    for topic, level, words in (
        ("status", WARN, "stale"),
        ("plan", WARN, "stale"),
        ("wheel_force", ERROR, "wheel_force is silent"),
    ):
        health.until(OK, "driving", answer_without(None))
        health.until(level, words, answer_without(topic))
