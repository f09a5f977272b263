"""The beacon, the markers and recording."""

import math

import numpy as np
import pytest
from eacc.msg import ControllerStatus, LeaderTrajectory, RoadAhead, SpeedPlan, WheelForceCommand
from harness import Road
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

import eacc_core
from eacc_core.cli.main import main
from eacc_core.errors import InputError
from eacc_core.stack import messages, road_messages
from eacc_ros.launching.launch_plan import AUTOWARE

SIMULATED = {"use_sim_time": True, "estimator": False}


def test_beacon_makes_a_vehicle_a_leader(peer, start):
    start("controller", {"vehicle.front_overhang": 3.0, "estimator": False})
    remappings = {"odom": "ahead/odom", "plan": "ahead/plan", "v2v": "leader/v2v"}
    start("beacon", {"vehicle.rear_overhang": 1.0, "vehicle_id": "7"}, remappings)
    statuses, sent = (
        peer.listen(ControllerStatus, "status"),
        peer.listen(LeaderTrajectory, "leader/v2v"),
    )

    def both_cars_head_north():
        now = peer.get_clock().now().nanoseconds / 1e9
        for topic, y in (("odom", 5.0), ("ahead/odom", 39.0)):
            pose = {"position": {"x": 7.0, "y": y}, "orientation": {"z": 0.5**0.5, "w": 0.5**0.5}}
            fields = {"header": messages.header(now, "map"), "child_frame_id": "base_link"}
            peer.send(Odometry, topic, fields | {"pose": {"pose": pose}})
        plan = {
            "header": messages.header(now),
            "time_step": 1.0,
            "speeds": np.array([0.0, 0, 0, 0, 2]),
        }
        peer.send(SpeedPlan, "ahead/plan", plan)
        peer.spin(0.05)

    peer.until(
        lambda: sent and statuses and statuses[-1].plan_source == "v2v", both_cars_head_north
    )
    assert statuses[-1].gap == pytest.approx(30, abs=0.1)
    assert sent[-1].vehicle_id == "7"
    assert sent[-1].speeds[1] == 0


def test_markers_show_both_cars_the_window_and_the_plan(peer, start):
    start("controller", SIMULATED)
    start("markers")
    drawn, road = peer.listen(MarkerArray, "markers"), Road(peer).connect()

    def latest():
        return {marker.ns: marker for marker in drawn[-1].markers}

    peer.until(lambda: drawn and latest()["plan"].points, road.drive)
    leader, window = latest()["leader"], latest()["window"]
    assert leader.pose.position.x - leader.scale.x / 2 == pytest.approx(40, abs=0.2)
    assert window.scale.x == pytest.approx(7 * 15)
    road.gap, road.sources = math.inf, ["sensor", "v2v"]
    peer.until(lambda: latest()["leader"].action == Marker.DELETE, road.drive)
    assert latest()["car"].action == Marker.ADD


def test_a_red_signal_slows_the_car_and_is_drawn(peer, start):
    start("controller", SIMULATED)
    start("markers")
    drawn, road = peer.listen(MarkerArray, "markers"), Road(peer).connect()

    def drive(lines):
        fields = road_messages.to_fields(eacc_core.RoadAhead(road.time, stop_lines=lines))
        peer.send(RoadAhead, "road_ahead", fields)
        road.drive()

    def latest():
        return [one for array in drawn[-1:] for one in array.markers if one.ns == "stop_line"]

    red = [eacc_core.StopLine(60.0, "a", [eacc_core.Phase("red")])]
    peer.until(lambda: latest() and road.commands[-1].acceleration < -1.5, lambda: drive(red))
    (line,) = latest()
    assert (line.pose.position.x, line.color.r > 2 * line.color.g) == (60, True)
    peer.until(lambda: not latest(), lambda: drive([]))


def test_replay_repeats_what_the_node_did(peer, start, tmp_path, capsys):
    reader = pytest.importorskip("rosbags.rosbag2").Reader
    node = start(
        "controller", {"use_sim_time": True, "record": str(tmp_path / "bag"), "set_speed": 18}
    )
    road = Road(peer).connect()
    road.drive(5)
    road.show_obstacle()
    road.publish(-60.1)
    road.drive(5)
    node.terminate()
    assert node.wait(20) == 0
    assert main(["replay", str(tmp_path / "bag"), "--tolerance", "1e-6"]) == 0, capsys.readouterr()
    with reader(tmp_path / "bag") as bag:
        commands = [one for one in bag.connections if one.topic.endswith("wheel_force")]
        recorded = [
            deserialize_message(bytes(data), WheelForceCommand)
            for *_, data in bag.messages(commands)
        ]
    assert any(command.immediate for command in recorded)
    assert recorded[-1].mode == WheelForceCommand.INACTIVE


@pytest.mark.parametrize(
    ("given", "force", "rate"),
    [
        ({}, -4682.4, 4800),
        ({"config": "close"}, -4682.4, 4800),
        ({"vehicle.mass": "2000", "vehicle.min_force": "-16000"}, -7804, 8000),
        ({"gate_deceleration": "9", "gate_jerk": "20"}, -7800, 24000),
    ],
)
def test_the_autoware_launch_allows_for_the_gate_with_any_config(given, force, rate):
    settings = AUTOWARE.nodes(given)[1].parameters
    found = [settings[f"vehicle.{key}"] for key in ("min_force", "force_rate", "actuator_delay")]
    assert found == pytest.approx([force, rate, 0.15])


def test_the_autoware_launch_gives_corridor_width_to_the_controller():
    controller = AUTOWARE.nodes({"corridor_width": "3", "vehicle.width": "2"})[1]
    assert controller.parameters["safety.side_margin"] == 0.5
    with pytest.raises(InputError, match="give only one"):
        AUTOWARE.nodes({"corridor_width": "3", "safety.side_margin": "0.2"})
