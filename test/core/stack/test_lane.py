"""The Autoware bridge's geometry and arbitration, with no Autoware."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eacc_core import Config, ObjectList
from eacc_core.errors import InputError
from eacc_core.inputs.object_checks import placed_objects
from eacc_core.inputs.path import Arc
from eacc_core.inputs.validation import RefusedError
from eacc_core.stack.autoware import corridor, lane, outlines
from eacc_core.stack.autoware.relay import lowered
from eacc_core.stack.list_leader import ListLeader
from eacc_core.stack.pose import Pose

RADIUS = 40.0


def on_curve(distance, left=0.0, turned=0.0):
    angle, radius = distance / RADIUS, RADIUS - left
    return Pose(radius * math.sin(angle), RADIUS - radius * math.cos(angle), angle + turned)


CURVE = lane.Lane(np.array([on_curve(distance)[:2] for distance in range(0, 150, 2)]))
BUMPER = on_curve(10)
PATH = outlines.seen_from(BUMPER, CURVE.ahead(7))


def vehicle(name, pose, speed=10.0, length=4.0):
    outline = outlines.turned(outlines.box(length, 1.8), pose.heading) + pose[:2]
    velocity = outlines.turned(np.array([speed, 0]), pose.heading)
    return outlines.Obstacle(name, outline, velocity, math.hypot(length, 1.8))


def wall(*corners):
    """Through places given along the curve and to its left."""
    outline = np.array([on_curve(*one)[:2] for one in corners])
    return outlines.Obstacle("wall", outline, np.zeros(2), math.hypot(*np.ptp(outline, axis=0)))


def listed(*obstacles):
    return outlines.Straightener(BUMPER, PATH, 1.15).listed(obstacles)


def as_list(stamp, *obstacles):
    return ObjectList(stamp, [one.object for one in listed(*obstacles)], PATH)


def leader(*obstacles):
    """As the controller's own choice has it."""
    report = ListLeader(Config()).take(as_list(1.0, *obstacles), 10.0, 0.0)
    return (report.vehicle_id, report.gap) if math.isfinite(report.gap) else None


@pytest.mark.parametrize("length", [4.0, 12.0])
def test_gap_runs_along_the_curve_to_the_rear(length):
    found = leader(vehicle("ahead", on_curve(110), length=length))
    assert found == ("ahead", pytest.approx(100 - length / 2, abs=0.3))


def test_ignores_other_lanes_and_what_is_behind():
    others = [
        vehicle("next lane", on_curve(30, left=-3.5)),
        vehicle("oncoming", on_curve(40, left=3.5, turned=math.pi)),
        vehicle("straight ahead, off the road", Pose(35.0, 0.0, 0.0)),
        vehicle("behind", on_curve(2)),
        wall(*((distance, -2.0) for distance in [*range(20, 60, 2), *range(60, 20, -2)])),
    ]
    assert leader(*others) is None
    assert leader(*others, vehicle("far", on_curve(90)), vehicle("near", on_curve(70)))[0] == "near"


def test_sees_a_car_that_is_partly_in_the_lane_or_lies_across_it():
    assert leader(vehicle("cutting in", on_curve(40, left=1.8)))[0] == "cutting in"
    across = vehicle("across", on_curve(40, left=8, turned=math.pi / 2), speed=0, length=18)
    assert leader(across) == ("across", pytest.approx(29.1, abs=0.2))
    assert leader(vehicle("alongside", on_curve(11, left=1.7))) == ("alongside", 0)


def test_a_wall_that_starts_behind_the_car_counts_where_it_crosses_the_path():
    beside = [(distance, -3.0) for distance in range(-20, 21, 4)]
    assert leader(wall(*beside, (20, 3.0), *beside[::-1])) == ("wall", pytest.approx(10, abs=0.2))


@pytest.mark.parametrize("distance", [30.0, 30.7, 31.4])
def test_a_lorry_that_follows_the_bend_has_no_lateral_speed(distance):
    seen = as_list(1.0, vehicle("lorry", on_curve(distance, left=-3.5), speed=15, length=12))
    placed, _ = placed_objects(seen, 1.0, Arc(0.0, 0.0))
    assert (placed.speed[0], placed.lateral_speed[0]) == pytest.approx((15, 0), abs=0.05)


def test_what_comes_the_wrong_way_counts_as_a_standing_leader():
    choice = ListLeader(Config())
    for step in range(10):
        wrong_way = vehicle("wrong way", on_curve(80 - step, turned=math.pi))
        report = choice.take(as_list(step / 10, wrong_way), 0.0, 0.0)
    assert (report.gap, list(report.speeds)) == (pytest.approx(59, abs=0.2), [0])


def test_a_full_list_loses_only_what_is_far_from_the_path():
    ahead, near, far = listed(*(vehicle("", on_curve(60, left)) for left in (0, -4, -20)))
    assert outlines.fitting([far] * 300 + [ahead]).count(ahead) == 1
    with pytest.raises(RefusedError, match="more than 256"):
        outlines.fitting([near] * 256 + [ahead])


def test_a_dense_path_keeps_its_reach_in_a_message():
    path = lane.Lane(np.column_stack([np.arange(0, 300, 0.1), np.zeros(3000)])).ahead(20.05)
    assert (path[0, 0], path[-1, 0]) == pytest.approx((20, 299.9))
    assert len(path) <= 1024


@pytest.mark.parametrize(("width", "swept"), [(2.6, 2.6), (0.5, 1.9), (10, 9.9)])
def test_corridor_width_sets_the_side_margin(width, swept):
    config = Config.from_mapping({"vehicle.width": 1.9})
    assert corridor.swept_width(corridor.with_corridor(config, width)) == pytest.approx(swept)


def test_corridor_width_must_not_contradict_the_side_margin():
    with pytest.raises(InputError, match="give only one"):
        corridor.with_corridor(Config.from_mapping({"safety.side_margin": 0.77}), 2.6)


def test_car_is_located_on_the_part_of_a_hairpin_that_runs_its_way():
    hairpin = lane.Lane(np.array([[0.0, 0], [50, 0], [50, 3], [0, 3]]))
    assert hairpin.locate(Pose(20.0, 1.8, 0.0)) == pytest.approx((20, 1.8))


@pytest.mark.parametrize("points", [[], [[1, 1], [1, 1]], [[0, 0], [math.nan, 1]]])
def test_refuses_a_path_that_is_none(points):
    with pytest.raises(ValueError, match="path"):
        lane.Lane(np.array(points, dtype=float).reshape(-1, 2))


@given(st.floats(-5, 40), st.floats(-8, 3), st.none() | st.floats(-8, 3), st.floats())
def test_relay_never_asks_for_more_than_autoware(velocity, acceleration, demand, speed):
    theirs = {"velocity": velocity, "acceleration": acceleration}
    result = theirs | lowered(SimpleNamespace(**theirs), demand, speed)
    assert result["velocity"] <= velocity
    ours = acceleration if demand is None or velocity < 0 else demand
    assert result["acceleration"] == min(acceleration, ours)
