"""The name of what governs each command."""

import csv
import json
import math
import re

import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.files import find_scenarios


@pytest.mark.parametrize(
    ("scenario", "limit"),
    [
        ("resume", "planner"),
        ("resume", "launch"),
        ("clear-road", "set_speed"),
        ("clear-road", "comfort"),
        ("leader-stops[rate=3,preview=0]", "minimum_gap"),
        ("ncap-ccrb[gap=12,rate=6]", "safety_filter"),
        ("slow-actuator", "safe_distance"),
        ("stopped-car", "pull_up"),
        ("wait", "hold"),
        ("odometry-fails", "no_odometry"),
        ("all-sources-stop", "no_leader_data"),
        ("solver-fails", "no_planner"),
        ("driver-overrides", "driver"),
        ("long-descent", "coast"),
        ("lower-limit", "speed_limit"),
        ("curve", "curve"),
        ("yellow-far", "signal"),
        ("stop-sign", "stop_line"),
    ],
)
def test_each_limit_governs_where_it_should_and_is_documented(checkout, scenario, limit):
    run = simulate(Config(), find_scenarios(scenario)[0])
    assert limit in run.limits
    manual = (checkout / "docs" / "explanation" / "architecture.md").read_text(encoding="utf-8")
    assert set(run.limits) <= set(re.findall(r"^\| `(\w+)` \|", manual, re.MULTILINE))
    assert [name == "safety_filter" for name in run.limits] == run.filtered.astype(bool).tolist()


def test_a_weak_motor_governs_on_a_hill():
    controller = CruiseController(Config.from_mapping({"vehicle.max_force": 1000}))
    command = controller.step(0, EgoState(0, 10, 0.1), [LeaderReport(0, "sensor", math.inf)])
    assert (command.force, command.status.limit) == (1000, "force_limit")


def test_commands_with_no_scene_are_named_too():
    controller = CruiseController()
    assert controller.step(0, None).status.limit == "no_odometry"
    assert controller.disengage().status.limit == "disengaged"


def test_the_supervisor_can_be_turned_off_on_the_move():
    controller, clear = CruiseController(), [LeaderReport(0, "sensor", math.inf)]
    assert controller.step(0, EgoState(0, 10), clear).status.limit == "comfort"
    controller.reconfigure(Config(supervisor=False))
    assert controller.step(0.2, EgoState(0.2, 10), clear).acceleration == pytest.approx(1.5)


@pytest.mark.slow
def test_outputs_say_what_governed(eacc, tmp_path):
    status, text = eacc("check", "stopped-car[preview=0]", "--out", "a")
    assert (status, "Governed by" in text) == (0, True)
    header, *rows = csv.reader((tmp_path / "a" / "trace.csv").read_text().splitlines())
    assert header[-2:] == ["mode", "limit"]
    shares = json.loads((tmp_path / "a" / "summary.json").read_text())["limit_shares"]
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["hold"] == pytest.approx([row[-1] for row in rows].count("hold") / len(rows))
