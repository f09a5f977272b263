import ast
import math
from pathlib import Path

import pytest
from round_car import round_config

import eacc_core.guard
from eacc_core import EgoState, LeaderReport, Phase, StopLine
from eacc_core.guard.guard import Guard
from eacc_core.inputs.intake import Inputs
from eacc_core.inputs.road_checks import CheckedRoad

#: At 7.875 m/s the car may be doing 8, and needs 4 m for a late step and 8 m to stop.
SPEED = 7.875
NOISY_GAPS = [50.0, 50.11, 49.88, 50.25, 49.72, 50.43, 50.3]


def close(expected):
    """To within what the least push adds."""
    return pytest.approx(expected, abs=0.02)


class Drive:
    def __init__(self, speed=SPEED, **changes):
        self.speed, self.time = speed, 5.0
        self.guard = Guard(round_config(**changes), 5.0, EgoState(5.0, speed))

    def step(
        self, *seen, after=0.25, lines=None, road_stamp=None, driver=False, jumped=False, tracked=()
    ):
        """`seen` holds the gap and speed of each report, and then its source and id."""
        self.time += after
        reports = [self.report(*one) for one in seen]
        stamp = road_stamp or self.time
        roads = [] if lines is None else [CheckedRoad("map", stamp, {}, lines, True)]
        ego = None if self.speed is None else EgoState(self.time, self.speed, overridden=driver)
        inputs = Inputs(self.time, after, jumped, ego, driver, reports, roads, ("old news",), 0)
        passed = self.guard.take(inputs)
        self.guard.assess(0.25, [self.report(*one) for one in tracked])
        return passed

    def report(self, gap, speed=0.0, source="sensor", name=""):
        return LeaderReport(self.time, source, gap, [speed] * (gap < math.inf), vehicle_id=name)


def red(distance):
    return [StopLine(distance, "a", [Phase("red")])]


def test_the_guard_imports_nothing_that_it_must_not_trust():
    paths = Path(eacc_core.guard.__file__).parent.glob("*.py")
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {one.name for node in nodes if isinstance(node, ast.Import) for one in node.names}
    parts = {name.split(".")[1] for name in modules if name.startswith("eacc_core.")}
    assert parts == {"config", "guard", "inputs", "interface", "model", "road", "settings"}


def test_before_any_input_nothing_is_in_the_way():
    guard = Drive().guard
    assert (guard.limit(3000), guard.car.hold, guard.vehicles) == (3000, 0.5, [])
    assert guard.shortfalls("sensor") == []


@pytest.mark.parametrize(("seen", "room"), [((30, 8), 32), ((math.inf,), 248.5)])
def test_the_room_ends_the_margin_short_of_the_bound(seen, room):
    drive = Drive()
    passed = drive.step(seen)
    assert (drive.guard.leader_room, drive.guard.recovering) == (close(room), False)
    assert [report.gap for report in passed.reports] == [seen[0]]
    assert (passed.problems, passed.ego.speed) == (("old news",), SPEED)
    drive.step()
    assert drive.guard.leader_room == close(room - 2)


def test_the_force_is_limited_by_the_nearest_of_leader_line_and_caller():
    def limit(gap, line, room=math.inf, **changes):
        drive = Drive(**changes)
        drive.step((gap,), lines=red(line))
        return drive.guard.limit(3000, room)

    assert limit(99, 99) == 3000
    assert [limit(14.01, 99), limit(99, 12.5), limit(99, 99, 12)] == pytest.approx([0] * 3, abs=8)
    assert limit(99, 12.5, safety__stop_lines=False) == limit(99, 7.9) == 3000
    assert limit(99, 8.1) == -5000


def test_new_settings_count_at_once():
    drive = Drive()
    drive.guard.reconfigure(round_config(safety__margin=1, safety__odometry_error=0))
    drive.step((30,))
    assert (drive.guard.leader_room, drive.guard.car.speed) == (close(28.5), SPEED)


@pytest.mark.parametrize(
    ("seen", "missing", "waiting"),
    [((13.5, 0), 1, 0), ((9, 0), 5 + 0.3 * SPEED, 0), ((15.5, 8), -5.5, 6)],
)
def test_a_new_vehicle_is_forgiven_what_it_took(seen, missing, waiting):
    drive = Drive()
    drive.step(seen)
    assert drive.guard.shortfalls("sensor") == [close((5.25, missing, waiting))]
    assert (drive.guard.recovering, drive.guard.shortfalls("v2v")) == (True, [])
    forgiven = max(missing, 0) * (1 - (0.5 / 4) ** 2)
    assert drive.guard.leader_room == close(seen[0] + seen[1] / 2 - 2 + forgiven)


def test_a_safe_state_counts_the_force_that_keeps_the_speed():
    drive = Drive(vehicle__drag=5)
    drive.step((13,))
    assert drive.guard.shortfalls("sensor")[0].missing == close(2 * 1.47)
    uphill = Guard(round_config(), 5.0, ego := EgoState(5.0, SPEED, math.asin(1 / 9.8)))
    uphill.take(Inputs(5.0, 0, False, ego, False, [drive.report(1)], [], (), 0))
    uphill.assess(0.25)
    assert uphill.shortfalls("sensor")[0].missing == close(10.71 + 1.5 - 0.5 + 0.3 * SPEED)


def test_only_a_new_vehicle_is_forgiven_and_only_until_the_state_is_safe():
    drive = Drive()
    drive.step((13.5,))
    drive.step((11.5,))
    assert drive.guard.shortfalls("sensor")[0].time == 5.25
    for _ in range(3):
        drive.step((30,))
    assert not drive.guard.recovering
    for _ in range(12):
        drive.step()
    assert (drive.guard.recovering, drive.guard.limit(0)) == (False, -5000)


def test_perception_can_add_a_vehicle_and_name_a_radio():
    drive = Drive()
    drive.step((90,), (40, 0, "v2v", "a"), tracked=[(9, 0, "v2i")])
    assert drive.guard.leader_room == close(88)
    drive.step((88,), (38, 0, "v2v", "a"), tracked=[(38, 0, "v2v", "a")])
    assert drive.guard.leader_room == close(36)
    drive.step((20,), tracked=[(20,)])
    assert drive.guard.leader_room == close(18)


@pytest.mark.parametrize("named_at_once", [True, False])
def test_a_radios_vehicle_is_new_only_when_it_is_first_heard(named_at_once):
    drive, near = Drive(), (9, 0, "v2v", "a")
    drive.step((90,), near, tracked=[near] * named_at_once)
    drive.step((88,), near, tracked=[near], after=0)
    assert drive.guard.recovering == named_at_once


def test_a_radio_that_stands_in_for_a_silent_sensor_has_not_cut_in():
    """Forgiving it that once took an episode of the campaign inside the margin."""
    drive = Drive()
    drive.step((19,), (19, 0, "v2v", "a"))
    for gap in (17, 15):
        drive.step((gap,), (gap, 0, "v2v", "a"))
    for gap in (13, 11, 9):
        drive.step((gap, 0, "v2v", "a"))
    assert (drive.guard.recovering, drive.guard.leader_room) == (False, close(7))
    assert len(drive.guard.vehicles) == 1
    drive.step((90,), (7, 0, "v2v", "a"))
    assert drive.guard.leader_room == close(5)


def test_of_too_many_vehicles_on_the_radio_the_furthest_gives_way():
    drive = Drive()
    drive.step((900,), *((50 + 10 * abs(car - 3), 0, "v2v", str(car)) for car in range(12)))
    drive.step(after=2)
    bounds = sorted(vehicle.bound for vehicle in drive.guard.vehicles)
    assert (len(bounds), bounds[-2:]) == (12, close([121.5, 901.5]))


def frozen_drive(speed):
    drive = Drive(speed)
    for gap in [50.0, *NOISY_GAPS]:
        drive.step((gap,))
    return drive


def test_frozen_reports_are_hidden_and_reported_once_the_source_is_silent():
    drive = frozen_drive(SPEED)
    bound = drive.guard.vehicles[0].bound
    passed = [drive.step((50.3,), (50.3,)) for _ in range(3)]
    assert [one.reports for one in passed] == [[], [], []]
    assert [one.problems[1:] for one in passed] == [(), (), ("the sensor reports are frozen",)]
    assert drive.guard.vehicles[0].bound == bound


def test_another_source_passes_beside_a_frozen_one():
    passed = frozen_drive(SPEED).step((50.3,), (60, 0, "v2v", "a"))
    assert [report.source for report in passed.reports] == ["v2v"]


def test_a_second_report_of_one_instant_is_no_repeat():
    assert len(frozen_drive(SPEED).step((50.3,), after=0).reports) == 1


def test_a_clean_source_may_repeat_only_while_the_car_cruises():
    def passes(speeds):
        drive = Drive()
        for drive.speed, gap in zip(speeds, [50, 50, 50.1, 50.3, 50.6, 50.6], strict=True):
            passed = drive.step((gap, 8))
        return len(passed.reports)

    assert [passes([8] * 6), passes([8] * 5 + [8.1]), passes([8] * 5 + [None])] == [1, 0, 0]


def test_at_rest_frozen_reports_are_no_fault_and_no_news():
    drive = frozen_drive(1.0)
    bound = drive.guard.vehicles[0].bound
    passed = [drive.step((50.3,)) for _ in range(9)]
    assert {(len(one.reports), one.problems) for one in passed} == {(1, ("old news",))}
    assert drive.guard.vehicles[0].bound == bound
    assert drive.step((50.3,), after=2).reports == []


def test_a_dead_speed_is_hidden_and_reported_first():
    drive = Drive()
    drive.speed = 0.0
    passed = drive.step()
    assert passed.ego is None
    assert passed.problems[0].startswith("no usable odometry: the speed jumped")
    drive.speed = None
    assert drive.step().problems == ("old news",)


@pytest.mark.parametrize("jump", [-100, 100])
def test_a_jump_of_the_clock_counts_as_one_step(jump):
    drive, green = Drive(), [StopLine(20, "a", [Phase("green")])]
    drive.step((50,), lines=green)
    drive.speed = 3.0
    assert drive.step(after=jump, jumped=True).ego
    assert (drive.guard.now, drive.guard.lines.ahead[0].colour) == (5.5, "stale")
    assert drive.guard.leader_room == close(46)
    drive.speed = 3.5
    drive.step((20,), lines=green, tracked=[(20,)])
    assert (drive.guard.now, drive.guard.motion.speed) == (5.75, 3.5)
    assert (drive.guard.lines.ahead[0].stamp, drive.guard.leader_room) == (5.75, close(18))
    drive.speed = None
    assert drive.step().ego is None


def test_the_guards_clock_never_runs_back():
    drive = Drive()
    drive.step(after=-0.125)
    assert drive.guard.now == 5


@pytest.mark.parametrize(("stamp", "moves"), [(5.25, False), (5.75, False), (5.76, True)])
def test_a_fix_from_before_the_car_moved_off_moves_no_line(stamp, moves):
    drive = Drive(0.0)
    drive.step(lines=red(20), driver=True)
    drive.step(driver=True)
    drive.speed = 1.0
    drive.step(driver=True)
    drive.step(lines=red(23), road_stamp=stamp, driver=True)
    assert (drive.guard.lines.ahead[0].position > 21) == moves


@pytest.mark.parametrize(("speed", "position"), [(0.0, 20), (1.0, 21.2)])
def test_a_car_whose_first_speed_is_zero_stood_until_then(speed, position):
    drive = Drive(speed)
    drive.step(lines=red(20), road_stamp=5.0)
    drive.step(lines=red(23), road_stamp=5.0)
    assert drive.guard.lines.ahead[0].position == close(position)


def test_a_fix_that_is_stamped_a_little_ahead_moves_no_line_at_rest():
    drive = Drive(0.0)
    drive.step(lines=red(20), driver=True)
    position = drive.guard.lines.ahead[0].position
    drive.step(lines=red(23), road_stamp=5.55, driver=True)
    assert drive.guard.lines.ahead[0].position == position


@pytest.mark.parametrize(("driver", "distance"), [(True, 20), (False, 20.9)])
def test_a_fix_moves_no_line_while_the_car_stands(driver, distance):
    drive = Drive(0.0 if driver else 1.0)
    drive.step(lines=red(20), driver=driver)
    drive.step(lines=red(22 if driver else 22.625), driver=driver)
    line, odometer = drive.guard.lines.ahead[0], drive.guard.motion.odometer
    assert line.position - odometer.measured == close(distance)


@pytest.mark.parametrize(
    ("speeds", "lets_go", "holds"),
    [
        ([0.25, 0.25, 0.75], True, True),
        ([0.25, 0.5, 0.76], True, False),
        ([3, 2, 2], True, True),
        ([3, 2, 2.01], True, False),
        ([3, 3, 3], False, True),
        ([3] * 9, False, False),
    ],
)
def test_a_driver_goes_on_over_a_line_by_speeding_up_or_by_leaving_it(speeds, lets_go, holds):
    drive = Drive(0.25)
    drive.step(lines=red(0))
    for drive.speed in speeds[:-1]:
        drive.step(driver=True)
    drive.speed = speeds[-1]
    drive.step(driver=not lets_go)
    assert bool(drive.guard.lines.ahead) == holds


def test_a_hand_back_forgives_the_gap_once_and_ends_a_silent_source():
    drive = Drive()
    drive.step((25,), (90, 0, "v2v", "a"))
    for gap in range(23, 9, -2):
        drive.step((gap,), driver=True)
    assert not drive.guard.recovering
    drive.step((9,))
    drive.step((7,))
    assert [one.time for one in drive.guard.shortfalls("sensor")] == [7.25]

    def left(*seen):
        drive = Drive()
        drive.step((50,), (90, 0, "v2v", "a"))
        drive.step(*seen, driver=True, after=2)
        drive.step(*seen)
        return len(drive.guard.vehicles)

    assert [left((86, 0, "v2v", "a")), left()] == [1, 2]


def test_while_the_driver_is_in_charge_any_force_may_be_at_the_wheels():
    drive, forces = Drive(), []
    for driver in (True, False):
        drive.step(driver=driver)
        drive.guard.commanded(-100)
        drive.guard.motion.update(drive.time + 0.125, None)
        forces.append(drive.guard.motion.actuator.pending_force)
    assert forces == [3000, -100]


def test_a_shortfall_is_due_back_by_the_end_of_the_step():
    drive = Drive()
    drive.step((13.5,))
    drive.step(after=1.5)
    assert drive.guard.leader_room == close(11.5 - 12 + 0.75)


def test_a_state_on_the_boundary_is_safe():
    drive = Drive()
    drive.step((13.5,))
    drive.guard.vehicles[0].bound = drive.guard._safe_stop()
    drive.guard.assess(0.25)
    assert not drive.guard.recovering


def test_a_vehicle_that_perception_adds_gets_the_measurements_since():
    drive = Drive()
    drive.step((90,))
    drive.step((30,))
    earlier = drive.report(30)
    drive.step((28,))
    drive.guard.assess(0.25, [earlier])
    assert [one.gap for one in drive.guard.vehicles[1].measurements] == [30, 28]


def test_the_next_plain_stop_takes_the_place_of_one_that_the_car_stands_at():
    drive = Drive(0.0)
    for distance in (1, 9):
        drive.step(lines=[StopLine(distance, "a")], driver=True)
    (line,) = drive.guard.lines.ahead
    assert line.position - drive.guard.motion.odometer.measured == close(9)


def test_resume_names_a_line_by_its_distance_from_the_car():
    drive = Drive()
    for _ in range(4):
        drive.step()
    drive.step(lines=[StopLine(20), StopLine(40)])
    drive.guard.confirm_line(20)
    drive.step(after=0)
    here = drive.guard.motion.odometer.measured
    assert [line.position - here for line in drive.guard.lines.ahead] == [close(40)]


def test_a_report_whose_speed_moves_is_not_frozen():
    assert len(frozen_drive(SPEED).step((50.3, 0.5)).reports) == 1
