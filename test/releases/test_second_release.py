"""What the release that added roads wrote, defined and documented still works.

The files in format_1_roads come from that release, and are never regenerated.
"""

import dataclasses
import math
import re
import runpy
from pathlib import Path

import pytest
from test_first_release import declarations, summary

from eacc_core import Mode, Phase, RoadAhead, StopLine
from eacc_core.interface import Status
from eacc_core.io.bags import open_bag
from eacc_core.planning.protocol import Clearance, Situation
from eacc_core.stack.replay import replay

SAVED = Path(__file__).resolve().parent / "format_1_roads"
DOCS = SAVED / "docs"


@pytest.mark.slow
def test_its_summary_runs_as_a_config(eacc, tmp_path):
    status, _ = eacc("simulate", "--config", SAVED / "summary.json", "--duration", 5, "--out", "a")
    then, now = summary(SAVED), summary(tmp_path / "a")
    assert status == 0
    assert (then["settings"] | {"sim.duration": 5.0}).items() <= now["settings"].items()


def test_its_trace_serves_as_a_drive_and_keeps_its_columns(eacc, tmp_path):
    assert eacc("simulate", "--cycle", SAVED / "trace.csv", "--out", "a")[0] == 0
    then, now = (
        (folder / "trace.csv").read_text().splitlines()[0] for folder in (SAVED, tmp_path / "a")
    )
    assert set(then.split(",")) <= set(now.split(","))


def test_its_road_episode_runs_the_red_that_it_was_saved_for(eacc):
    """`safety.stop_lines` is off in it."""
    status, text = eacc("check", SAVED / "episode.yaml")
    assert (status, "no red run" in text) == (1, True)


@pytest.mark.slow
def test_its_example_of_a_road_passes_and_keeps_the_summarys_keys(eacc, tmp_path):
    assert eacc("check", DOCS / "road.yaml", "--out", "a")[0] == 0
    assert {"limit_shares", "settings"} <= summary(SAVED).keys() & summary(tmp_path / "a").keys()


def test_every_command_in_its_bag_is_replayed_with_the_road(eacc):
    """The controller may be retuned, so the forces need not be the recorded ones."""
    pytest.importorskip("rosbags")
    assert re.match(r"\d+ of 16 commands differ", eacc("replay", SAVED / "bag")[1])
    with open_bag(SAVED / "bag") as bag:
        limits = {pair.status.limit for pair in replay(bag, {"controller": "robust"})}
    assert "signal" in limits


@pytest.mark.parametrize("name", ["radar", "autoware"])
def test_its_presets_run(eacc, name):
    assert eacc("simulate", "--config", DOCS / f"{name}.yaml", "--duration", 20)[0] == 0


@pytest.mark.parametrize(
    "name", ["GoverningLimit", "RoadAhead", "RoadValue", "SignalPhase", "StopLine"]
)
def test_its_messages_keep_every_field(checkout, name):
    assert declarations(checkout, name) == declarations(SAVED, name)


@pytest.mark.parametrize(("name", "mode"), [("step", Mode.FOLLOW), ("road", Mode.CRUISE)])
def test_its_examples_run(name, mode):
    command = runpy.run_path(str(DOCS / f"{name}.py.txt"))["command"]
    assert (command.mode, command.status.problems) == (mode, ())
    assert math.isfinite(command.force)


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        (Phase, "colour earliest_end likely_end latest_end"),
        (StopLine, "distance id phases"),
        (RoadAhead, "stamp speed_limits curvatures grades stop_lines source"),
        (Clearance, "age doubt missing elapsed duration"),
        (
            Status,
            "problems dropped_reports source plan_source gap leader_speed disturbance eased "
            "filtered recovering duality_gap plan limit",
        ),
    ],
)
def test_its_types_are_built_by_position(kind, fields):
    values = {name: float(place) for place, name in enumerate(fields.split())}
    built = kind(*values.values())
    assert {name: getattr(built, name) for name in values} == values


def test_a_planner_is_still_told_all_that_it_was():
    told = {field.name for field in dataclasses.fields(Situation)}
    assert {"catch_up", "sight", "settled_speed", "clearance", "road", "queue_time", "busy"} <= told
