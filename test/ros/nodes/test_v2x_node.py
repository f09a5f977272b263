"""The `v2x` node, over real UDP and DDS."""

import json
import random
import socket

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from eacc.msg import LeaderTrajectory, ObjectList, RoadAhead, SignalPhase
from harness import Health
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String

from eacc_core import EgoState, LeaderReport, Phase
from eacc_core.cli.main import main
from eacc_core.stack import messages
from eacc_core.v2x.codec import encoding
from eacc_core.v2x.contents import Connection, JunctionId, Lane, Layout, Signals, Vehicle
from eacc_core.v2x.plane import Plane
from eacc_ros.launching import launch_plan, standalone

for library in ("pycrate_asn1dir", "pymap3d"):
    pytest.importorskip(library, reason="the extra v2x is not installed")

PLANE, JUNCTION, HEADER = Plane(48.0, 11.0), JunctionId(None, 9), b"radio"
WAYS = Connection(1, frozenset(["straight"])), Connection(2, frozenset(["left"]))
SHORT_TOWN = """
name: short-town
duration: 150
speed: 10
settings: {controller: eco, sim.preview: 0}
road:
  length: 400
  speed_limits: [{at: 0, speed: 13.9}]
  signals:
    - {at: 150, green: 25, yellow: 3, red: 32, offset: 40}
    - {at: 340, green: 20, yellow: 3, red: 50, offset: 25}
"""


class Drive:
    """Eastwards at 10 m/s, 40 m behind a leader, with a junction that stays 300 m ahead."""

    def __init__(self, peer, sender, port):
        self.peer, self.sender, self.port, self.time = peer, sender, port, 100.0
        self.fix, self.turn, self.objects = {}, "", None
        self.roads = peer.listen(RoadAhead, "road_ahead")
        self.leaders = peer.listen(LeaderTrajectory, "leader/v2v")

    def send(self, packet):
        self.sender.sendto(packet, ("127.0.0.1", self.port))

    def tick(self):
        peer, now = self.peer, round(self.time + 0.1, 6)
        self.time, place = now, 10 * (now - 100)
        peer.send(Odometry, "odom", messages.odometry(EgoState(now, 10.0), place))
        fix = dict(zip(("latitude", "longitude"), PLANE.degrees(place + 0j), strict=True))
        peer.send(NavSatFix, "fix", {"header": messages.header(now), **fix, **self.fix})
        frame = LeaderReport(now, "sensor", 40.0, [10.0])
        if self.objects is None:
            peer.send(
                LeaderTrajectory, "leader/sensor", messages.leader_trajectory(frame, place, 2.0)
            )
        else:
            peer.send(
                ObjectList, "object_list", {"header": messages.header(now), "objects": self.objects}
            )
        if self.turn:
            peer.send(String, "turn", {"data": self.turn})
        peer.spin(0.01)
        front = PLANE.degrees(place + 2 + 40 + 4 + 2.5j)
        lanes = {1: Lane((0j, -50 + 0j), 3.5, WAYS)}
        colours = {1: (Phase("green", 9.0),), 2: (Phase("red"),)}
        for packet in (
            encoding.cam(Vehicle("CAM", "5", now + 17, 65.536, *front, 0, 10, 90, 0, 4, 3)),
            encoding.mapem(Layout(JUNCTION, 0, *PLANE.degrees(place + 302 + 0j), lanes)),
            encoding.spatem(Signals(JUNCTION, now + 1234, 3600, colours)),
        ):
            self.send(HEADER + packet)
        peer.send(Clock, "clock", {"clock": messages.time_fields(now)})
        peer.spin(0.02)

    def until_colour(self, colour):
        def found():
            lines = self.roads[-1].stop_lines if self.roads else []
            return lines and lines[0].phases[0].colour == colour and lines[0]

        self.roads.clear()
        return self.peer.until(found, self.tick)


@pytest.fixture
def drive(peer, start):
    port = launch_plan.free_port()
    given = {"port": port, "payload_offset": len(HEADER), "vehicle.front_overhang": 2.0}
    start("v2x", given | {"use_sim_time": True})
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        yield Drive(peer, sender, port)


def test_publishes_the_leader_and_the_road_for_the_turn(peer, drive):
    health = Health(peer, "eacc_v2x")
    assert drive.until_colour(SignalPhase.UNKNOWN).distance == pytest.approx(300, abs=2.5)
    health.until(DiagnosticStatus.WARN, "give the turn", drive.tick)
    drive.turn = "straight"
    assert drive.until_colour(SignalPhase.GREEN).phases[0].earliest_end == pytest.approx(9, abs=0.5)
    peer.until(lambda: drive.leaders, drive.tick)
    leader = drive.leaders[-1]
    assert (leader.vehicle_id, leader.header.frame_id, list(leader.speeds)) == (
        "5",
        "base_link",
        [10],
    )
    assert leader.position.x == pytest.approx(42, abs=0.1)
    drive.turn = ""
    drive.until_colour(SignalPhase.UNKNOWN)
    health.until(DiagnosticStatus.WARN, "turn is silent", drive.tick)


def test_the_leader_of_a_list_of_objects_picks_the_sender(peer, drive):
    """The radio puts it 2.5 m to the side and 40 m ahead, so it is no leader by itself."""
    drive.objects = [{"x": 20.0, "y": 3.6, "vx": 10.0}, {"x": 41.0, "vx": 10.0}]
    peer.until(lambda: drive.leaders, drive.tick)
    assert drive.leaders[-1].vehicle_id == "5"
    assert drive.leaders[-1].position.x == pytest.approx(43, abs=0.1)


def test_outlasts_floods_bad_fixes_and_a_clock_that_is_set_back(peer, drive):
    health, dice = Health(peer, "eacc_v2x"), random.Random(0)
    drive.turn = "straight"

    def flood():
        for size in (0, 3, 90, 3000, 60000) * 10:
            drive.send(HEADER + dice.choice([b"\x02\x02", b"\x02\x05", b""]) + dice.randbytes(size))
        drive.tick()

    health.until(DiagnosticStatus.WARN, "packets are not decoded", flood)
    health.until(DiagnosticStatus.OK, "listening", drive.tick)
    drive.fix = {"latitude": float("nan")}
    health.until(DiagnosticStatus.ERROR, "position is not known; fix is refused", drive.tick)
    drive.fix, drive.time = {}, 50.0
    assert drive.until_colour(SignalPhase.GREEN).distance == pytest.approx(300, abs=2.5)


def test_a_port_that_is_taken_is_named(start):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        node = start("v2x", {"port": other.getsockname()[1]})
        assert (node.wait(40), "cannot listen on 127.0.0.1" in node.stdout.read()) == (2, True)


def test_a_town_drive_through_real_bytes_matches_the_direct_one(tmp_path):
    scenario = tmp_path / "town.yaml"
    scenario.write_text(SHORT_TOWN)
    given = {"scenario": str(scenario), "out": str(tmp_path / "bytes"), "v2x": "true"}
    assert standalone.run(launch_plan.SIM.nodes(given)) == 0
    assert main(["simulate", "--scenario", str(scenario), "--out", str(tmp_path / "direct")]) == 0
    bridged, direct = (
        json.loads((tmp_path / name / "summary.json").read_text()) for name in ("bytes", "direct")
    )
    assert bridged["distance"] > 399
    for figure in ("energy_wh", "trip_time"):
        assert bridged[figure] == pytest.approx(direct[figure], rel=0.01)
