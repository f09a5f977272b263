"""Each launch file through the real `ros2 launch`."""

import contextlib
import importlib.util
import json
import shutil
import signal
import subprocess

import pytest
from eacc.msg import WheelForceCommand
from harness import Road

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
