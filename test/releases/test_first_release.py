"""What the first release wrote, defined and documented still works.

The files in format_1 come from that release, and are never regenerated. The programs from its
docs end in .txt, so that no formatter or refactoring tool touches them.
"""

import json
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Mode
from eacc_core.planning.protocol import Plan, PlanningError, Situation

SAVED = Path(__file__).resolve().parent / "format_1"
DOCS = SAVED / "docs"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def declarations(folder, message):
    lines = (folder / "msg" / f"{message}.msg").read_text(encoding="utf-8").splitlines()
    return [words for line in lines if (words := line.partition("#")[0].split())]


def test_its_summary_runs_as_a_config(eacc, tmp_path):
    assert eacc("simulate", "--config", SAVED / "summary.json", "--out", "a")[0] == 0
    then, now = summary(SAVED), summary(tmp_path / "a")
    assert then["settings"].items() <= now["settings"].items()
    assert then.keys() <= now.keys()
    assert (now["controller"], now["steps"]) == (then["controller"], then["steps"])


@pytest.mark.slow
def test_its_scenario_runs(eacc, tmp_path):
    """The safety filter is off in it, so either verdict may be right."""
    assert eacc("check", SAVED / "episode.yaml", "--out", "a")[0] in (0, 1)
    run = summary(tmp_path / "a")
    assert run["name"] == "episode-384"
    assert (run["settings"]["safety.filter"], run["settings"]["radio.loss"]) == (False, 0.6)
    assert run["duration"] > 6  # The leader first brakes then.


def test_every_command_in_its_bag_is_replayed(eacc):
    """The controller may be retuned, so the forces need not be the recorded ones."""
    pytest.importorskip("rosbags")
    status, text = eacc("replay", SAVED / "bag")
    assert status in (0, 1)
    assert re.match(r"\d+ of 16 commands differ", text)
    # With any force allowed only the modes count, and they need the odometry and the reports.
    assert eacc("replay", SAVED / "bag", "--tolerance", 1e6)[0] == 0


def test_the_settings_in_its_bag_apply(eacc):
    """Brakes that suit the default car are too weak for the recorded one, of 1400 kg."""
    pytest.importorskip("rosbags")
    weak_brakes = ("--set", "vehicle.min_force=-2500")
    assert eacc("settings", *weak_brakes)[0] == 0
    status, text = eacc("replay", SAVED / "bag", *weak_brakes)
    assert (status, "-2800 N" in text) == (2, True)


@pytest.mark.slow
def test_its_bag_serves_as_a_leader(eacc, tmp_path):
    pytest.importorskip("rosbags")
    assert eacc("simulate", "--cycle", SAVED / "bag", "--out", "a")[0] == 0
    assert summary(tmp_path / "a")["duration"] == pytest.approx(3)


@pytest.mark.parametrize(
    "name",
    ["ControllerStatus", "GradeProfile", "LeaderTrajectory", "SpeedPlan", "WheelForceCommand"],
)
def test_its_messages_keep_every_field(checkout, name):
    assert declarations(checkout, name) == declarations(SAVED, name)


def test_its_example_of_a_step_runs(capsys):
    command = runpy.run_path(str(DOCS / "step.py.txt"))["command"]
    assert (command.mode, command.status.problems) == (Mode.FOLLOW, ())
    assert math.isfinite(float(capsys.readouterr().out.split()[0]))


def follow(controller, gap):
    """The command after 3 s at 15 m/s behind a leader as fast."""
    for now in 0.2 * np.arange(15):
        command = controller.step(now, EgoState(now, 15.0), [LeaderReport(now, "v2v", gap, [15.0])])
    return command


def test_its_example_of_a_planner_drives():
    program = runpy.run_path(str(DOCS / "planner.py.txt"))
    command = follow(program["controller"], 40.0)
    assert (command.mode, command.status.problems) == (Mode.FOLLOW, ())
    assert command.acceleration > 0
    assert len(command.status.plan) == program["TimeGapPlanner"].steps + 1


def test_a_planner_may_still_give_up():
    class GivingUp:
        steps = 5

        def __init__(self, config):
            pass

        def plan(self, situation):
            raise PlanningError("no answer")

    assert follow(CruiseController(Config(), GivingUp), 40.0).mode is Mode.DEGRADED


@pytest.mark.parametrize(
    ("kind", "fields", "required"),
    [
        (
            Situation,
            "speed gap leader_speeds mean_speed relief preview acceleration time position grade "
            "grade_ahead grade_spacing persistence",
            4,
        ),
        (Plan, "acceleration speeds eased cost duality_gap", 2),
        (EgoState, "stamp speed grade overridden grade_ahead grade_spacing", 2),
        (LeaderReport, "stamp source gap speeds time_step vehicle_id", 3),
    ],
)
def test_its_types_are_built_by_position(kind, fields, required):
    values = {name: float(place) for place, name in enumerate(fields.split())}
    for given in (dict(list(values.items())[:required]), values):
        built = kind(*given.values())
        assert {name: getattr(built, name) for name in given} == given


@pytest.mark.slow
def test_its_example_of_a_config_runs(eacc, tmp_path):
    assert (
        eacc("simulate", "--config", DOCS / "my-car.yaml", "--duration", 20, "--out", "a")[0] == 0
    )
    settings = summary(tmp_path / "a")["settings"]
    assert (settings["controller"], settings["vehicle.mass"]) == ("eco", 1850)


def test_its_example_of_a_scenario_passes(eacc):
    status, text = eacc("check", DOCS / "cut-in-then-brake.yaml")
    assert (status, "2 of 2 pass" in text) == (0, True)
