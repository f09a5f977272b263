"""The Autoware bridge's geometry and arbitration, with no Autoware."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eacc_core.stack import lane
from eacc_core.stack.autoware import lowered
from eacc_core.stack.pose import Pose

RADIUS = 40.0


def on_curve(distance, left=0.0, turned=0.0):
    angle, radius = distance / RADIUS, RADIUS - left
    return Pose(radius * math.sin(angle), RADIUS - radius * math.cos(angle), angle + turned)


CURVE = lane.Lane(np.array([on_curve(distance)[:2] for distance in range(150)]))


def vehicle(name, pose, speed=10.0, length=4.0, path=()):
    velocity = speed * np.array([math.cos(pose.heading), math.sin(pose.heading)])
    points = np.array([point[:2] for point in path]).reshape(-1, 2)
    return lane.Obstacle(name, lane.placed(lane.box(length, 1.8), pose), velocity, points, 0.5)


def leader(*vehicles):
    found = lane.pick_leader(CURVE, 10.0, vehicles, 1.3)
    return found and (found[0].name, found[1])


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
    ]
    assert leader(*others) is None
    assert leader(*others, vehicle("far", on_curve(90)), vehicle("near", on_curve(70)))[0] == "near"


def test_sees_a_car_that_is_partly_in_the_lane_or_lies_across_it():
    assert leader(vehicle("cutting in", on_curve(40, left=2.0)))[0] == "cutting in"
    assert leader(vehicle("across", on_curve(40, turned=math.pi / 2), length=18))[0] == "across"
    assert leader(vehicle("alongside", on_curve(11, left=2.0))) == ("alongside", 0)


def test_what_comes_the_wrong_way_counts_as_standing():
    wrong_way = vehicle(
        "", on_curve(60, turned=math.pi), path=[on_curve(60 - 5 * i) for i in range(5)]
    )
    assert lane.speeds_along(CURVE, wrong_way, 60).tolist() == [0]


def test_predicted_path_becomes_speeds():
    path = [on_curve(60 + 10 * time - time**2) for time in np.arange(0, 3, 0.5)]
    speeds = lane.speeds_along(CURVE, vehicle("", on_curve(60), path=path), 60)
    assert speeds == pytest.approx([10, 9, 8, 7, 6], abs=0.05)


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
