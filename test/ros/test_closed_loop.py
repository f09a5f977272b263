"""The simulator node and the controller node, as separate processes."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from eacc.msg import ControllerStatus

from eacc_core.cli.main import main
from eacc_ros.launching import launch_plan, standalone

DEMO = Path(__file__).resolve().parents[2] / "tools" / "demo.py"
#: One of each thing that the shipped scenario `town` has.
SHORT_TOWN = """
name: short-town
duration: 120
speed: 10
defaults: {controller: eco}
road:
  length: 500
  speed_limits: [{at: 0, speed_kmh: 50}, {at: 350, speed_kmh: 30}]
  curves: [{at: 270, length: 30, radius: 35}]
  grades: [{at: 0, grade: 0}, {at: 100, grade: 0.03}, {at: 250, grade: 0}]
  signals: [{at: 180, green: 30, red: 37, offset: 45}]
  stops: [{at: 430, wait: 1}]
expect: {within_limits: true, comfort: true, no_emergency: true, min_travel: 500}
"""


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def demo(*arguments):
    command = [sys.executable, str(DEMO), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)


@pytest.mark.parametrize(
    "settings",
    [
        ["sim.duration=30"],
        [
            "sim.duration=30",
            "radio.v2v=false",
            "radio.v2i=true",
            "sensor.enabled=false",
            "radio.delay=0.2",
            "plant.grade=0.03",
            "vehicle.front_overhang=3.5",
        ],
    ],
)
def test_demo_agrees_with_eacc_simulate(tmp_path, settings):
    result = demo(f"out:={tmp_path / 'ros'}", *(one.replace("=", ":=") for one in settings))
    assert result.returncode == 0, result.stdout + result.stderr
    assert main(["simulate", "--out", str(tmp_path / "plain"), "--set", *settings]) == 0
    over_ros, plain = summary(tmp_path / "ros"), summary(tmp_path / "plain")
    assert over_ros["energy_wh"] == pytest.approx(plain["energy_wh"], rel=0.005)
    assert over_ros["steps"] == plain["steps"]
    assert over_ros["limit_shares"] == pytest.approx(plain["limit_shares"], abs=0.05)
    assert "Battery energy" in result.stdout
    assert {"trace.csv", "report.html"} < {path.name for path in (tmp_path / "ros").iterdir()}


@pytest.mark.parametrize(
    "name", ["r157-cut-in[gap=10]", "clock-jumps[jump=-60]", "controller-dies", "bend-leader-stops"]
)
def test_scenario_passes_over_ros(tmp_path, name):
    result = demo(f"scenario:={name}", f"out:={tmp_path}")
    assert result.returncode == 0, result.stdout + result.stderr
    assert summary(tmp_path)["name"] == name


def test_town_drive_over_ros_agrees_with_eacc_simulate(tmp_path):
    scenario = tmp_path / "town.yaml"
    scenario.write_text(SHORT_TOWN)
    result = demo(f"scenario:={scenario}", f"out:={tmp_path / 'ros'}")
    assert result.returncode == 0, result.stdout + result.stderr
    assert main(["simulate", "--scenario", str(scenario), "--out", str(tmp_path / "plain")]) == 0
    over_ros, plain = summary(tmp_path / "ros"), summary(tmp_path / "plain")
    assert over_ros["controller"] == "eco"
    assert "WARN" not in result.stdout + result.stderr
    assert result.stdout.splitlines()[-1].startswith("Report: ")
    assert over_ros["energy_wh"] == pytest.approx(plain["energy_wh"], rel=0.01)


@pytest.mark.parametrize(
    ("argument", "cause"), [("controler:=eco", "'controller'"), ("namespace:=my-car", "letters")]
)
def test_demo_names_a_bad_argument(argument, cause):
    result = demo(argument)
    assert result.returncode == 2
    assert cause in result.stderr


def test_simulator_brakes_when_the_controller_dies(peer, start, tmp_path):
    statuses = peer.listen(ControllerStatus, "status")
    controller = start("controller", {"use_sim_time": True})
    simulator = start("simulator", {"out": str(tmp_path), "realtime": True, "config": "paper"})
    peer.until(lambda: statuses and statuses[-1].leader_speed > 2)
    controller.kill()
    output = simulator.communicate(timeout=60)[0]
    assert simulator.returncode == 1
    assert "stopped answering" in output
    assert "the command timed out" in summary(tmp_path)["problems"]
    assert (tmp_path / "trace.csv").read_text().splitlines()[-1].split(",")[1] == "0"


def test_platoon_of_three_agrees_with_eacc_simulate(tmp_path):
    nodes = launch_plan.PLATOON.nodes(
        {"followers": "3", "duration": "30", "out": str(tmp_path / "ros")}
    )
    assert [node.namespace for node in nodes[1:]] == ["car1", "car2", "car3"]
    assert standalone.run(nodes) == 0
    assert (
        main(["simulate", "--followers", "3", "--duration", "30", "--out", str(tmp_path / "plain")])
        == 0
    )
    over_ros, plain = (summary(tmp_path / name)["followers"] for name in ("ros", "plain"))
    energies = [car["energy_wh"] for car in plain]
    assert [car["energy_wh"] for car in over_ros] == pytest.approx(energies, rel=0.005)
    assert [car["steps_below_window"] + car["steps_above_window"] for car in over_ros] == [0, 0, 0]
