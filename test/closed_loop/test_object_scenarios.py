"""Scenarios with lateral positions: the geometry, the list sensor, and the outputs."""

import csv
import dataclasses
import json
import math

import numpy as np
import pytest

from eacc_core import Config, LeaderReport, ObjectList
from eacc_core.errors import InputError
from eacc_core.io.motors import load_powertrain
from eacc_core.report.run_files import trace_csv
from eacc_core.report.summary import object_table, summarise
from eacc_core.sim.loop import simulate
from eacc_core.sim.platoon import line_up
from eacc_core.sim.scenarios.files import one_scenario, parse_scenario
from eacc_core.sim.world import World

MOTOR = load_powertrain(Config().motor)
AHEAD = {"id": "ahead", "gap": 50, "speed": 20}
BESIDE = {"id": "beside", "gap": 30, "speed": 20, "offset": 3.5}


def scenario(*traffic, settings=None, **others):
    settings = {"sim.preview": 0, **(settings or {})}
    document = {"name": "test", "duration": 20, "speed": 20, "traffic": list(traffic)}
    return parse_scenario(document | {"settings": settings, **others})


def frames(given, count):
    """The odometry and the objects by id, for a car that holds its speed."""
    world, seen = World(Config(), given), []
    force = world.plant.force
    while len(seen) < count and not world.finished:
        ego, (listed,) = world.sense()
        seen.append((ego, {one.id: one for one in listed.objects}))
        world.command(force)
        world.advance()
    return seen, world


def test_only_a_lateral_key_gives_lists():
    plain = {"gap": 50, "speed": 20}
    assert isinstance(World(Config(), scenario(plain)).sense()[1][0], LeaderReport)
    (listed,) = World(Config(), scenario(plain, BESIDE)).sense()[1]
    assert isinstance(listed, ObjectList)
    assert [dataclasses.astuple(one) for one in listed.objects] == [
        ("1", 50, 0, 20, 0, 1.8, 4.5),
        ("beside", 30, 3.5, 20, 0, 1.8, 4.5),
    ]


@pytest.mark.parametrize(("turn", "side"), [("left", 1), ("right", -1)])
@pytest.mark.parametrize("overhang", [0, 3.7])
def test_a_bend_is_a_circle_and_its_motion_adds_up(turn, side, overhang):
    lorry = {"id": "lorry", "gap": 90, "speed": 10, "offset": -3.5 * side}
    lorry["lateral_moves"] = [{"at": 1, "to": -7 * side, "duration": 3}]
    road = {"curves": [{"at": 0, "length": 900, "radius": 250, "turn": turn}]}
    settings = {"vehicle.front_overhang": overhang, "time_step": 0.05}
    seen, _ = frames(scenario(lorry, road=road, settings=settings), 60)
    ego, first = seen[0][0], seen[0][1]["lorry"]
    assert ego.yaw_rate == pytest.approx(side * 20 / 250)
    assert math.hypot(first.x + overhang, first.y - side * 250) == pytest.approx(253.5)
    assert math.hypot(first.vx, first.vy) == pytest.approx(10)
    # In turning axes, a point moves by its own speed, less the car's, less the turn.
    before, now, after = (objects["lorry"] for _, objects in seen[49:52])
    x_rate = now.vx - 20 + ego.yaw_rate * now.y
    y_rate = now.vy - ego.yaw_rate * (now.x + overhang)
    changes = (after.x - before.x) / 0.1, (after.y - before.y) / 0.1
    assert changes == pytest.approx((x_rate, y_rate), abs=0.01)


def test_the_yaw_rate_follows_the_road():
    road = {"curves": [{"at": 30, "length": 40, "radius": 250}]}
    seen, _ = frames(scenario(AHEAD, road=road), 20)
    assert [round(ego.yaw_rate, 3) for ego, _ in seen[::6]] == [0, 0, 0.08, 0]


@pytest.mark.parametrize(
    ("vehicle", "collides"),
    [
        ({"gap": 20, "offset": 1.8}, True),
        ({"gap": 20, "offset": 1.9}, False),
        ({"gap": 20, "offset": 1.9, "width": 2.5}, True),
        # So short and so fast that one step takes the car right through it.
        ({"gap": 18.1, "speed": -10, "length": 0.1}, True),
        # Into the car's side, and just behind its rear.
        ({"gap": -8.9, "speed": 20, "offset": 3.5, "lateral_moves": "in"}, True),
        ({"gap": -9.1, "speed": 20, "offset": 3.5, "lateral_moves": "in"}, False),
    ],
)
def test_collisions_are_judged_by_the_bodies(vehicle, collides):
    if "lateral_moves" in vehicle:
        vehicle = vehicle | {"lateral_moves": [{"at": 0, "to": 0, "duration": 2}]}
    _, world = frames(scenario(vehicle), 15)
    assert world.finished == collides


def test_a_cut_out_reveals_what_the_leader_hid():
    cut_out = one_scenario("cut-out-reveals")
    seen = ["standing" in objects for _, objects in frames(cut_out, 15)[0]]
    assert seen == sorted(seen)
    assert 5 < seen.index(True) < 12
    radar = dataclasses.replace(cut_out, settings={**cut_out.settings, "sensor.occlusion": "none"})
    assert "standing" in frames(radar, 1)[0][0][1]


def sensed(settings, count=40):
    return [objects for _, objects in frames(scenario(AHEAD, BESIDE, settings=settings), count)[0]]


@pytest.mark.parametrize(
    ("key", "value", "field", "bound"),
    [
        ("gap_noise", 0.5, "x", 0.5),
        ("gap_wander", 0.02, "x", 3 * 0.02 * 30),
        ("gap_jump", 0.1, "x", 3),
        ("speed_noise", 0.5, "vx", 0.5),
        ("speed_wander", 0.2, "vx", 0.6),
        ("lateral_noise", 0.3, "y", 0.3),
        ("bearing_noise", 0.01, "y", 0.3),
        ("lateral_speed_noise", 0.4, "vy", 0.4),
    ],
)
def test_each_error_moves_its_own_value_within_its_bound(key, value, field, bound):
    lists = sensed({f"sensor.{key}": value})
    for name, true in {"x": 30, "y": 3.5, "vx": 20, "vy": 0}.items():
        values = [getattr(objects["beside"], name) for objects in lists]
        error = np.abs(np.array(values) - true).max()
        assert bound / 4 < error < bound + 1e-6 if name == field else error < 1e-6


def test_the_sensor_may_know_less():
    (objects,) = sensed(
        {"sensor.lateral_speed": False, "sensor.sizes": False, "sensor.range": 40}, 1
    )
    assert list(objects) == ["beside"]
    assert np.isnan(dataclasses.astuple(objects["beside"])[-3:]).all()


def test_false_frames_apply_to_lists():
    counts = [
        len(objects) for objects in sensed({"sensor.missed": 1, "sensor.longest_run": 0.4}, 7)
    ]
    assert counts == [0, 0, 0, 2, 0, 0, 2]
    assert sensed({"sensor.ghosts": 1}, 1)[0]["ghost"].vx == 0
    (beyond,), (wild,) = sensed({"sensor.beyond": 1}, 1), sensed({"sensor.outliers": 1}, 1)
    assert (beyond["ahead"].x, beyond["beside"].x) == (80, 30)
    assert abs(wild["ahead"].x - 50) + abs(wild["ahead"].vx - 20) >= 5
    first, *_, last = sensed({"sensor.frozen": True, "sensor.lateral_noise": 1}, 4)
    assert first == last


@pytest.mark.parametrize("fault", ["nan", "huge", "future"])
def test_the_controller_is_given_faulty_lists(fault):
    run = simulate(Config(), scenario(AHEAD, duration=1, settings={"fault.report": fault}))
    assert any("list of objects" in problem for problem in run.problems)


@pytest.mark.parametrize(
    ("traffic", "others", "words"),
    [
        ([AHEAD, AHEAD], {}, "two vehicles have the id 'ahead'"),
        ([AHEAD | {"id": [1]}], {}, "id must be"),
        ([AHEAD | {"width": 0}], {}, "width"),
        ([{"gap": -5}], {}, "gap"),
        ([AHEAD | {"lateral_moves": [{"at": 1, "to": 3}]}], {}, "duration is missing"),
        ([AHEAD | {"lateral_moves": 2 * [{"at": 1, "to": 3, "duration": 2}]}], {}, "last one ends"),
        ([BESIDE], {"road": {"curves": [{"at": 0, "length": 9, "radius": 3}]}}, "radius of 3 m"),
        ([AHEAD], {"events": [{"at": 1, "set": {"fault.report": "empty"}}]}, "has no meaning"),
        ([AHEAD], {}, "no platoon"),
    ],
)
def test_bad_scenarios_name_the_cause(traffic, others, words):
    with pytest.raises(InputError, match=words):
        line_up(Config(), scenario(*traffic, **others), 2 if "platoon" in words else 1)


def test_a_setting_for_lists_is_not_ignored_in_silence():
    plain = scenario({"gap": 50, "speed": 20}, duration=1, settings={"sensor.sizes": False})
    figures = summarise(simulate(Config(), plain), MOTOR)
    assert any("leaves out sensor.sizes" in note for note in figures["notes"])
    assert "object_shares" not in figures


@pytest.mark.parametrize(
    ("name", "governing", "before"),
    [("lane-change-ahead", "car", 2.0), ("second-ahead-brakes", "second", 3.2)],
)
def test_the_car_brakes_before_its_leader_gives_it_cause(name, governing, before):
    run = simulate(Config(), dataclasses.replace(one_scenario(name), duration=before))
    assert run.acceleration[-1] < -1
    assert run.objects[-1] == governing


@pytest.mark.slow
def test_outputs_say_which_object_governed(eacc, tmp_path):
    name = 'slow, "$red$"'
    document = {"duration": 6, "speed": 20, "settings": {"sim.preview": 0}}
    document["traffic"] = [BESIDE, {"id": name, "enters": 2, "gap": 40, "speed": 12}]
    (tmp_path / "mine.yaml").write_text(json.dumps(document))
    status, text = eacc("simulate", "--scenario", "mine.yaml", "--out", "a")
    assert (status, "Governing object" in text, name in text) == (0, True, True)
    rows = list(csv.DictReader((tmp_path / "a" / "trace.csv").read_text().splitlines()))
    objects = [row["object"] for row in rows]
    assert (set(objects[:10]), objects[-1]) == ({""}, name)
    shares = json.loads((tmp_path / "a" / "summary.json").read_text())["object_shares"]
    assert shares == {name: pytest.approx(objects.count(name) / len(rows))}
    assert "m ahead: object slow" in (tmp_path / "a" / "report.html").read_text("utf-8")


def test_a_trace_with_objects_serves_as_a_drive(eacc, tmp_path):
    run = simulate(Config(), scenario(AHEAD | {"gap": 25}, BESIDE, duration=2))
    assert "ahead" in run.objects
    (tmp_path / "trace.csv").write_text(trace_csv(run, MOTOR))
    status, text = eacc("simulate", "--cycle", "trace.csv")
    assert (status, "a radar log with 1 targets" in text) == (0, True)


def test_a_table_of_many_objects_stays_short():
    rows = object_table({str(place): 0.05 for place in range(12)})
    assert rows[-2:] == [["(4 more)", "20.0"], ["(none)", "40.0"]]
