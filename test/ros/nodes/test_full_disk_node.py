"""The controller node, where its recording can grow no further."""

import resource

import numpy as np
import pytest
from eacc.msg import WheelForceCommand
from harness import Health, Road

from eacc_core.cli.main import main
from eacc_ros.diagnostics import WARN


def test_the_node_drives_on_and_its_bag_still_opens(peer, start, tmp_path, capsys):
    pytest.importorskip("rosbags.rosbag2")
    node = start("controller", {"use_sim_time": True, "record": str(tmp_path / "bag")})
    health, road = Health(peer, "eacc_controller"), Road(peer).connect()
    resource.prlimit(node.pid, resource.RLIMIT_FSIZE, (600_000, 600_000))
    road.drive(5)
    # Long plans fill the writer's first megabyte soon.
    road.changes = {"speeds": np.full(1000, road.speed)}
    health.until(WARN, "the recording has stopped", road.drive)
    road.changes = {}
    assert road.drive(10)[0].mode == WheelForceCommand.FOLLOW
    node.terminate()
    assert node.wait(20) == 0
    assert main(["replay", str(tmp_path / "bag")]) == 0, capsys.readouterr()
    assert "end of the recording is missing" in capsys.readouterr().out
