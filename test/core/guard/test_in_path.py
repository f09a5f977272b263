import math

import pytest
from round_car import round_config

from eacc_core import EgoState, LeaderReport, ObjectList, TrackedObject
from eacc_core.guard.guard import Guard
from eacc_core.guard.in_path import objects_in_path, soonest_stop
from eacc_core.inputs.intake import Inputs
from eacc_core.inputs.object_checks import placed_objects
from eacc_core.inputs.path import Arc

CONFIG = round_config(vehicle__width=2)
NAN = math.nan


def placed(stamp, *objects):
    """Each object is its x, y and vx, and then its width and length."""
    listed = [TrackedObject("a", *one[:3], NAN, *one[3:]) for one in objects]
    return placed_objects(ObjectList(stamp, listed), stamp, Arc(0.0, 0.0))[0]


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        pytest.param((30, 2.49, 10, 3), (30, 2.5, 10, 3), id="bodies overlap on the left"),
        pytest.param((30, -2.49, 10, 3), (30, -2.5, 10, 3), id="bodies overlap on the right"),
        pytest.param((30, 0.99, 10), (30, 1, 10), id="a point that moves"),
        pytest.param((30, -0.5, 0), (30, -0.51, 0), id="a point that stands"),
        pytest.param((30, 0.9, 1.5), (30, 0.9, 1.49), id="what counts as standing"),
        pytest.param((30, 0.9, 0, 0.1), (30, 0.9, 0), id="a size tells an obstacle from clutter"),
        pytest.param((30, 0, -3.99), (30, 0, -4), id="oncoming"),
        pytest.param((-2.49, 0, 10, 2, 5), (-2.5, 0, 10, 2, 5), id="its middle is ahead"),
        pytest.param((-0.49, 0, 10), (-0.5, 0, 10), id="a point at the bumper"),
    ],
)
def test_each_edge_of_the_path(inside, outside):
    expected = [(max(inside[0], 0), inside[2])]
    assert objects_in_path(CONFIG, placed(0, inside, outside)) == expected
    assert objects_in_path(CONFIG, placed(0, outside, inside)) == expected


def test_the_object_that_can_stop_soonest_stands_for_all():
    one = soonest_stop(CONFIG, 3, 100, [(20, 20), (40, 4), (60, 0)])
    assert (one.stamp, one.gap, one.least_stop, one.greatest_stop) == (3, 40, 140.5, 141.5)
    assert (one.furthest, one.fastest) == (math.inf, math.inf)


@pytest.mark.parametrize("objects", [[], [(240, 20)]])
def test_something_may_stand_just_out_of_range(objects):
    one = soonest_stop(CONFIG, 3, 100, objects)
    assert (one.stamp, one.least_stop) == (3, 350)


class Drive:
    """The car does 2 m/s. Objects are given by their positions, and `step` returns the bound."""

    def __init__(self):
        self.time, self.position = 5.0, 0.0
        self.guard = Guard(CONFIG, 5.0, EgoState(5.0, 2.0))

    def step(self, *objects, listed=True, reports=(), jump=0.0, tracked=()):
        self.time += 0.25 + jump
        self.position += 0.5
        objects = [(position - self.position, *rest) for position, *rest in objects]
        lists = [placed(self.time, *objects)] if listed else []
        reports = [self.report(*one) for one in reports]
        ego = EgoState(self.time, 2.0)
        inputs = Inputs(self.time, 0.25, bool(jump), ego, False, reports, [], ("old",), 0, lists)
        self.passed = self.guard.take(inputs)
        chosen = [self.report("objects", position) for position in tracked]
        for report in chosen:
            self.guard.hand_over(report)
        self.guard.assess(0.25, chosen)
        return 5 * round(min(vehicle.bound for vehicle in self.guard.vehicles) / 5)

    def report(self, source, position):
        return LeaderReport(self.time, source, position - self.position, [0.0])


def test_a_false_list_lifts_nothing_and_a_whole_window_does():
    drive = Drive()
    assert drive.step((40, 0, 0), (20, 3, 0)) == 40
    assert [drive.step(), drive.step(), drive.step((40, 0, 0))] == [40] * 3
    assert [drive.step() for _ in range(3)] == [40, 40, 255]


def test_a_list_is_placed_on_the_guards_own_clock():
    drive = Drive()
    drive.step()
    assert [drive.step((100, 0, 0), jump=-100 * (step == 0)) for step in range(4)][-1] == 100


def test_a_list_with_a_part_missing_cannot_clear_the_road():
    drive = Drive()
    drive.step((40, 0, 0))
    assert [drive.step((NAN, 0, 0), (90, 0, 0)) for _ in range(5)] == [40] * 5
    assert len(drive.passed.lists) == 1


def test_a_list_with_a_part_missing_can_show_a_nearer_vehicle():
    assert Drive().step((NAN, 0, 0), (30, 0, 0)) == 30
    drive = Drive()
    drive.step((40, 0, 0))
    assert [drive.step((NAN, 0, 0), (30, 0, 0)) for _ in range(4)][-1] == 30


def test_perception_can_add_a_vehicle_and_cannot_take_one_away():
    assert Drive().step((40, 0, 0), tracked=[25]) == 25
    assert Drive().step((40, 0, 0), tracked=[90]) == 40


def test_the_chosen_leader_does_not_stand_in_for_silent_lists():
    drive = Drive()
    drive.step((40, 0, 0), tracked=[40])
    assert [drive.step(listed=False, tracked=[90]) for _ in range(30)][-1] == 40


def test_lists_and_a_sensor_of_one_target_both_count():
    assert Drive().step((40, 0, 0), reports=[("sensor", 30)]) == 30
    assert Drive().step((30, 0, 0), reports=[("sensor", 40)]) == 30


def test_working_lists_answer_for_the_lane_against_a_radio():
    assert Drive().step((40, 0, 0), reports=[("v2v", 30)]) == 40


@pytest.mark.parametrize(("sensors_gap", "room"), [(40, 90), (70, 40)])
def test_a_sensor_stands_in_for_silent_lists_if_it_saw_their_vehicle(sensors_gap, room):
    drive = Drive()
    for _ in range(2):
        drive.step((40, 0, 0), reports=[("sensor", sensors_gap)])
    for _ in range(3):
        drive.step(listed=False, reports=[("sensor", sensors_gap)])
    assert [drive.step(listed=False, reports=[("sensor", 90)]) for _ in range(30)][-1] == room


def test_frozen_lists_are_kept_from_perception_and_reported_once_silent():
    drive = Drive()
    for gap in (50.0, 50.0, 50.11, 49.88, 50.25, 49.72, 50.43, 50.3, 50.3):
        drive.step((drive.position + 0.5 + gap, 0, 2))
    assert (drive.passed.lists, drive.passed.problems) == ([], ("old",))
    for _ in range(2):
        drive.step((drive.position + 0.5 + gap, 0, 2))
    assert drive.passed.problems == ("old", "the lists of objects are frozen")


def test_clean_lists_may_repeat_while_the_car_cruises():
    drive = Drive()
    for gap in (50, 50, 50.11, 50.37, 50.625, 50.625):
        drive.step((drive.position + 0.5 + gap, 0, 2))
    assert len(drive.passed.lists) == 1


def take(guard, *lists):
    return guard.take(Inputs(5.0, 0.25, False, EgoState(5.0, 8.0), False, [], [], (), 0, lists))


def test_a_fresh_list_passes_beside_a_frozen_one():
    gaps = (50.0, 50.0, 50.11, 49.88, 50.25, 49.72, 50.43, 50.3, 50.3, 51.0)
    lists = [placed(4.9 + number / 100, (gap, 0, 8)) for number, gap in enumerate(gaps)]
    passed = take(Guard(CONFIG, 5.0, EgoState(5.0, 8.0)), *lists)
    assert [one.stamp for one in passed.lists[-2:]] == [lists[-3].stamp, lists[-1].stamp]


@pytest.mark.parametrize(("gap", "stamp"), [(39, 5.0), (38.9, 5.5)])
def test_a_partial_list_is_heard_only_if_it_is_surely_nearer(gap, stamp):
    guard = Guard(CONFIG, 5.0, EgoState(5.0, 0.0))
    take(guard, placed(5.0, (40, 0, 0)))
    origin = guard.motion.odometer_at(5.5).furthest
    take(guard, placed(5.5, (NAN, 0, 0), (gap - origin, 0, 0)))
    assert guard._sources["lists", ""].stamp == stamp
