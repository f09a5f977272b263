"""Lists as real sensors give them, and lists that make no sense."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from motorway import Other, between, drive, with_lateral_noise, without_size

from eacc_core import CruiseController, EgoState, LeaderReport, ObjectList, RoadAhead, TrackedObject

pytestmark = pytest.mark.slow

BRAKING_LEADER = [Other("leader", 45, 0, 22, acceleration=between(3, 99, -7))]


def new_ids(objects, _, rng):
    return [replace(one, id=str(rng.random())) for one in objects]


def twins(objects, _, rng):
    return [
        replace(one, id=str(twin), x=one.x + twin * rng.gauss(0.5, 0.2), y=one.y + 0.3 * twin)
        for one in without_size(objects)
        for twin in (0, 1)
        if rng.random() < 0.9
    ]


def one_true_list_in_five(objects, time, _):
    return [] if round(time * 10) % 5 else objects


def a_further_car_with_the_same_id(objects, time, _):
    return [TrackedObject("leader", 150 + time, 0, 23), *objects]


@pytest.mark.parametrize(
    "sensor", [new_ids, twins, one_true_list_in_five, a_further_car_with_the_same_id]
)
def test_the_car_cruises_calmly_and_stops_in_time(sensor):
    run = drive(BRAKING_LEADER, 22, 11, sensor=sensor)
    assert (min(run.speeds[:30]) > 20.5, run.least_gap > 1.1, run.problems) == (True, True, set())


@pytest.mark.parametrize(
    "inputs",
    [
        lambda seen: [ObjectList(seen.stamp), seen],
        lambda seen: [seen, seen],
        lambda seen: [
            seen,
            LeaderReport(seen.stamp, "v2v", seen.objects[0].x, [seen.objects[0].vx]),
        ],
    ],
    ids=["a second sensor's empty list", "a repeat", "a radio"],
)
def test_other_inputs_at_the_same_instant(inputs):
    run = drive(BRAKING_LEADER, 22, 11, inputs=inputs)
    assert (run.least_gap > 1.1, run.problems) == (True, set())


def test_a_list_gives_the_forces_that_a_report_of_its_leader_gives():
    def as_report(seen):
        return [LeaderReport(seen.stamp, "sensor", seen.objects[0].x, [seen.objects[0].vx])]

    listed, reported = (drive(BRAKING_LEADER, 22, 11, inputs=one) for one in (None, as_report))
    assert listed.speeds == pytest.approx(reported.speeds, abs=0.01)


@pytest.mark.parametrize(
    ("sensor", "offset"), [(None, 1.8), (without_size, 0.0), (without_size, 0.8)]
)
def test_a_standing_obstacle_stops_the_car(sensor, offset):
    run = drive([Other("obstacle", 140, offset, 0, is_seen=lambda t: t > 1)], 20, 17, sensor=sensor)
    assert (run.least_gap > 2, run.hardest < 3.5) == (True, True)


def test_a_vehicle_that_has_stopped_is_no_clutter():
    off_centre = [replace(BRAKING_LEADER[0], offset=1.1)]
    assert drive(off_centre, 22, 14, sensor=without_size).least_gap > 2


def test_clutter_and_parked_cars_cause_no_braking():
    def with_ghosts(objects, time, rng):
        ghost = TrackedObject("ghost", rng.uniform(10, 60), rng.uniform(-1, 1), 0.0)
        return with_lateral_noise(objects, time, rng) + [ghost] * (round(time * 10) % 7 == 3)

    parked = [Other(str(number), 30 + 7 * number, -2.6, 0) for number in range(12)]
    assert drive(parked, 12, 9, sensor=with_ghosts).hardest < 0.1


def test_a_post_that_leaves_the_view_beside_the_path_does_not_hold_the_car():
    post = Other("post", 60, 0.4, 0, between(1, 3, 0.7), is_seen=lambda time: time < 2.5)
    run = drive([post], 10, 9, sensor=without_size)
    assert (run.speeds[-1] > 9, run.problems) == (True, set())


def freezes():
    last = []

    def sensor(objects, time, rng):
        if time < 2.5:
            last[:] = [replace(one, x=rng.gauss(one.x, 0.1)) for one in objects]
        return list(last)

    return sensor


def spoilt(**fields):
    return lambda objects, time, _: [replace(one, **fields) if time > 2 else one for one in objects]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"sensor": freezes()}, "the lists of objects are frozen"),
        ({"sensor": spoilt(x=math.nan)}, "the x of object 'leader'"),
        ({"sensor": spoilt(vx="fast")}, "the vx of object 'leader'"),
        ({"sensor": lambda objects, time, _: objects if time < 2 else None}, "not a list"),
        ({"inputs": lambda seen: [seen] if seen.stamp < 2 else []}, "no leader data"),
        ({"inputs": lambda seen: [replace(seen, path=[(1, 2, 3)])]}, "pairs of x and y"),
        ({"inputs": lambda seen: [replace(seen, stamp=min(seen.stamp, 2))]}, "it is stale"),
    ],
)
def test_lists_that_fail_end_in_a_stop_and_a_message(fault, message):
    run = drive(BRAKING_LEADER, 22, 14, **fault)
    assert (run.least_gap > 1.1, run.speeds[-1] < 0.3) == (True, True)
    assert message in " ".join(run.problems)


def test_an_overtaken_list_is_reported():
    controller = CruiseController()
    controller.step(1, EgoState(1, 10), [ObjectList(1)])
    (problem,) = controller.step(1.2, EgoState(1.2, 10), [ObjectList(0.9)]).status.problems
    assert "a later one came before it" in problem


def test_with_no_yaw_rate_a_list_cannot_clear_the_road():
    command = CruiseController().step(0, EgoState(0, 10, yaw_rate=math.nan), [ObjectList(0)])
    assert command.acceleration < 0
    assert "the yaw rate is not finite" in command.status.problems[0]


BEND = [(80 * math.sin(angle), 80 * (1 - math.cos(angle))) for angle in np.arange(0, 1, 0.05)]
AHEAD = TrackedObject("ahead", 40, 0, 10, 0, 1.9, 4.5)
IN_BEND = TrackedObject("in the bend", *BEND[10], 8.8, 4.8, 1.9, 4.5)


@pytest.mark.parametrize(
    ("yaw_rate", "path", "curvature", "leader"),
    [
        (0.0, (), None, "ahead"),
        (0.125, (), None, "in the bend"),
        (0.0, BEND, None, "in the bend"),
        (0.0, (), 1 / 80, "in the bend"),
        (0.125, [(0, 0), (50, 0)], 1 / 80, "ahead"),
        (0.125, (), -1 / 80, "in the bend"),
    ],
)
def test_the_path_is_the_given_one_or_the_roads_or_the_yaw_rates(yaw_rate, path, curvature, leader):
    road = curvature and RoadAhead(0, curvatures=[(-100, curvature)])
    seen = ObjectList(0, [AHEAD, IN_BEND], path)
    status = CruiseController().step(0, EgoState(0, 10, yaw_rate=yaw_rate), [seen], road).status
    assert (status.targets[0], status.gap) == ((leader, "leader"), pytest.approx(40, abs=0.1))


ANYTHING = st.one_of(
    st.floats(), st.floats(-5, 60), st.floats(-2, 2), st.none(), st.text(max_size=1)
)
OBJECTS = st.builds(TrackedObject, st.sampled_from(["a", "b", 7, None]), *[ANYTHING] * 6)
PATHS = st.lists(st.tuples(ANYTHING, ANYTHING), max_size=3)


@settings(max_examples=40)
@given(st.lists(st.tuples(st.lists(OBJECTS, max_size=3), PATHS), max_size=6), ANYTHING)
@pytest.mark.filterwarnings("error")
def test_no_list_makes_a_step_raise(lists, yaw_rate):
    controller = CruiseController()
    for step, (objects, path) in enumerate(lists):
        now = 0.2 * step
        ego = EgoState(now, 10, yaw_rate=yaw_rate)
        assert -7800 <= controller.step(now, ego, [ObjectList(now, objects, path)]).force <= 3500


def test_a_near_leader_that_drops_out_is_reported():
    run = drive([Other("leader", 40, 0, 20, is_seen=lambda time: time < 2)], 20, 4)
    assert "is the sensor blind?" in " ".join(run.problems)


@pytest.mark.parametrize(("before", "after"), [(0.0, 3.5), (3.5, 0.0)])
def test_an_offset_follows_a_shift_of_the_path_that_no_lateral_speed_shows(before, after):
    controller = CruiseController()
    for step in range(50):
        now, offset = step / 10, float(np.interp(step, [30, 40], [before, after]))
        seen = ObjectList(now, [TrackedObject("a", 40, offset, 20, 0, 1.9, 4.5)])
        status = controller.step(now, EgoState(now, 20), [seen]).status
    assert status.targets == ((("a", "leader"),) if after == 0 else ())


def test_a_far_object_at_the_edge_of_the_path_waits_until_it_matters():
    run = drive([Other("parked", 180, -1.5, 0)], 20, 16)
    assert (min(run.speeds[:25]) > 19.9, run.least_gap > 2, run.hardest < 3) == (True, True, True)
