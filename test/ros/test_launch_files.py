"""Each launch file through the real `ros2 launch`."""

import contextlib
import importlib.util
import json
import shutil
import signal
import subprocess

import pytest
from eacc.msg import ButtonPress, ObjectList, RoadAhead, WheelForceCommand
from harness import Road
from sensor_msgs.msg import Joy

from eacc_ros.launching.launch_plan import free_port

pytestmark = pytest.mark.skipif(
    not (shutil.which("ros2") and importlib.util.find_spec("launch_ros")),
    reason="launch_ros and the ros2 command are not installed",
)


@contextlib.contextmanager
def launched(name, *arguments):
    command = ["ros2", "launch", "eacc", f"{name}.launch.py", *arguments]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)


def test_sim_launch_ends_by_itself(tmp_path):
    arguments = ["duration:=30", "controller:=nominal", "config:=paper", "namespace:=a/b"]
    with launched("sim", f"out:={tmp_path}", *arguments) as launch:
        assert launch.wait(120) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["duration"], summary["controller"]) == (30, "nominal")


def test_sim_launch_fails_on_bad_input(tmp_path):
    with launched("sim", f"out:={tmp_path}", "cycle:=nowhere") as launch:
        assert launch.wait(120) == 1


def test_controller_launch_commands_until_it_is_stopped(peer):
    road = Road(peer)
    with launched("controller", f"namespace:={peer.get_namespace()}", "set_speed:=20"):
        peer.until(lambda: road.commands)
    peer.until(lambda: road.commands[-1].mode == WheelForceCommand.INACTIVE)
    assert road.commands[0].mode == WheelForceCommand.DEGRADED


def test_platoon_launch_drives_every_car(tmp_path):
    with launched(
        "platoon", f"out:={tmp_path}", "followers:=2", "duration:=20", "markers:=true"
    ) as launch:
        assert launch.wait(120) == 0
    assert len(json.loads((tmp_path / "summary.json").read_text())["followers"]) == 2


def test_autoware_launch_relays_the_followers_command(peer):
    control = pytest.importorskip("autoware_control_msgs.msg").Control
    relayed = peer.listen(control, "/control/eacc/control_cmd")
    commands = peer.listen(WheelForceCommand, "/eacc/wheel_force")
    fields = {"longitudinal": {"acceleration": -1.25}}
    with launched("autoware"):
        peer.until(
            lambda: relayed and commands,
            lambda: peer.send(control, "/control/trajectory_follower/control_cmd", fields),
        )
    assert relayed[-1].longitudinal.acceleration == -1.25


def test_radar_launch_converts_tracks(peer):
    tracks = pytest.importorskip("radar_msgs.msg").RadarTracks
    lists = peer.listen(ObjectList, "object_list")
    arguments = [f"namespace:={peer.get_namespace()}", "radar_speeds:=ground", "tracks:=front"]
    with launched("radar", *arguments):
        peer.until(lambda: lists, lambda: peer.send(tracks, "front", {}))


def test_joy_launch_presses_a_button(peer):
    presses = peer.listen(ButtonPress, "button")

    def click():
        for state in (0, 1):
            peer.send(Joy, "pad", {"buttons": [0, state]})

    with launched("joy", f"namespace:={peer.get_namespace()}", "set_button:=1", "joy:=pad"):
        peer.until(lambda: presses, click)
    assert presses[0].name == "set"


def test_v2x_launch_listens_and_publishes_its_road(peer):
    pytest.importorskip("pycrate_asn1dir", reason="the extra v2x is not installed")
    roads = peer.listen(RoadAhead, "road_ahead")
    with launched(
        "v2x", f"namespace:={peer.get_namespace()}", f"port:={free_port()}", "turn:=left"
    ):
        peer.until(lambda: roads)
    assert roads[0].source == "v2x"


def test_sim_launch_follows_a_leader_by_its_cams_alone(tmp_path):
    pytest.importorskip("pycrate_asn1dir", reason="the extra v2x is not installed")
    arguments = ["v2x:=true", "duration:=40", "sensor.enabled:=false"]
    with launched("sim", f"out:={tmp_path}", *arguments) as launch:
        assert launch.wait(120) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["distance"] > 150
