"""From SPaT and MAP to the road ahead."""

import cmath
import dataclasses
import math

import pytest
from radio import JUNCTION, Car, bend, layout, signals, straight, wander

from eacc_core import Phase
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import unframed
from eacc_core.v2x.contents import JunctionId
from eacc_core.v2x.plane import Plane, project_onto

TWO_LANES = ((0.0, 1, "straight"), (3.5, 2, "left"))


def showing(junction, *colours):
    return lambda time: [junction, signals(time, *colours)]


@pytest.mark.slow
@pytest.mark.parametrize("road", [straight, bend])
@pytest.mark.parametrize("odometry", [True, False])
def test_stops_at_a_red_that_is_mapped_for_less_than_it_takes_to_stop(road, odometry):
    junction, car = layout(road, 330, mapped=30), Car(road)
    car.odometry = odometry
    car.drive(40, showing(junction, "red"))
    assert (car.speeds[-1], car.place) == (0, pytest.approx(329, abs=0.9))
    assert min(command.acceleration for command in car.commands) > -2.7
    assert (car.drive(10, showing(junction, "green")).place > 360) == odometry


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "odometry"), [(0, True), (1, False), (2, True), (3, False)])
def test_a_wandering_fix_does_not_release_a_car_that_waits(seed, odometry):
    junction, car = layout(straight, 150), Car(errors=wander(seed, 1.5))
    car.odometry = odometry
    rest = car.drive(30, showing(junction, "red")).place
    assert car.drive(60, showing(junction, "red")).place == rest == pytest.approx(149, abs=4.5)


@pytest.mark.parametrize("aside", [0, 4])
def test_a_car_that_starts_at_a_red_has_no_heading_and_still_waits(aside):
    junction = layout(straight, 3, [(aside, 1, "straight")])
    assert Car(speed=0).drive(10, showing(junction, "red")).place < 3


@pytest.mark.parametrize(
    "road",
    [
        lambda far: (straight(150)[0] + 1j * straight(far - 150)[0], 1j * straight(0)[1]),
        lambda far: (straight(300 - far)[0] + 3.5j * straight(0)[1], -straight(0)[1]),
        lambda far: (straight(far)[0] + 12j * straight(0)[1], straight(0)[1]),
    ],
    ids=["crossing", "oncoming", "parallel"],
)
def test_the_red_of_another_approach_is_not_ours(road):
    assert min(Car().drive(20, showing(layout(road, 140), "red")).speeds) > 13.8


@pytest.mark.parametrize(
    ("turn", "error", "colours", "stops"),
    [
        ("any", math.nan, ("green", "red"), True),
        ("any", 0.1, ("green", "red"), False),
        ("straight", math.nan, ("green", "red"), False),
        ("left", 0.1, ("green", "red"), True),
        ("left", math.nan, ("red", "green"), False),
        ("right", math.nan, ("red", "green"), True),
        ("any", math.nan, ("green",), True),
    ],
)
def test_the_turn_chooses_the_group_and_otherwise_the_stricter_holds(turn, error, colours, stops):
    car = Car()
    car.turn, car.fix_error = turn, error
    assert (car.drive(25, showing(layout(straight, 150, TWO_LANES), *colours)).place < 150) == stops


def test_the_line_of_a_turning_lane_further_on_does_not_spring_up():
    ours, other = layout(straight, 100), layout(straight, 118, TWO_LANES[1:], mapped=50)
    moved = (one + 18 * straight(0)[1] for one in other.approaches[0].points)
    ours.approaches[1] = dataclasses.replace(other.approaches[0], points=tuple(moved))
    car = Car(speed=5)
    car.turn = "straight"
    assert min(car.drive(30, showing(ours, "green", "red")).speeds) > 4.9


@pytest.mark.parametrize(("group", "stops"), [(0, True), (255, False), (None, True), (1, True)])
def test_groups_with_a_meaning_and_a_map_with_no_signals(group, stops):
    junction = layout(straight, 100, [(0.0, group, "straight")])
    assert (Car().drive(20, lambda time: [junction]).place < 100) == stops


@pytest.mark.parametrize("later", [lambda time: [], lambda time: [signals(2.9, "green")]])
def test_a_green_that_falls_silent_or_freezes_is_not_trusted(later):
    assert Car().drive(3, showing(layout(straight, 150), "green")).drive(25, later).place < 150


def test_the_road_is_as_old_as_its_colours():
    car = Car().drive(3, showing(layout(straight, 200), "green")).drive(1)
    road = car.roads[-1]
    assert (road.stamp, road.stop_lines[0].distance) == pytest.approx(
        (2.9, 200 - 14 * 2.9), abs=0.1
    )


@pytest.mark.parametrize(("name", "colour"), [((None, 77), "green"), ((4, 77), "unknown")])
def test_signals_belong_to_the_map_of_their_region(name, colour):
    junction = layout(straight, 200)
    car = Car().drive(2, lambda time: [junction, signals(time, "green", name=JunctionId(*name))])
    assert car.roads[-1].stop_lines[0].phases[0].colour == colour
    assert bool(car.bridge.junctions.problems) == (colour == "unknown")


def test_the_end_of_green_is_yellow_where_a_junction_never_says_so():
    junction = layout(straight, 900, TWO_LANES)
    car = Car()
    car.turn = "straight"

    def colour(ends, other):
        car.drive(1, lambda time: [junction, signals(time, "green", other, ends=ends)])
        return car.roads[-1].stop_lines[0].phases[0].colour

    assert [colour(2, "green"), colour(9, "red"), colour(2, "red")] == ["green", "green", "yellow"]
    extended = {1: (Phase("green", 1.0, math.nan, 40.0),)}
    car.drive(1, lambda time: [dataclasses.replace(signals(time), groups=extended)])
    assert car.roads[-1].stop_lines[0].phases[0].colour == "green"


@pytest.mark.slow
def test_a_junctions_limit_holds_from_its_lane_to_well_past_it():
    car = Car().drive(100, showing(layout(straight, 200, limit=8.0), "green"))
    assert max(car.speeds[150:700]) < 8.1
    assert min(car.speeds[50], car.speeds[-1]) > 13.8


def test_a_map_in_parts_is_joined_and_a_new_revision_replaces_it():
    whole, car = layout(straight, 900, TWO_LANES), Car()
    parts = [dataclasses.replace(whole, approaches={n: whole.approaches[n]}) for n in (1, 0)]
    car.drive(1, lambda time: [*parts, signals(time, "green", "red")])
    car.drive(1, showing(dataclasses.replace(parts[1], revision=1), "green", "red"))
    colours = [car.roads[step].stop_lines[0].phases[0].colour for step in (9, 19)]
    assert colours == ["red", "green"]


def test_a_lost_fix_stops_the_car_at_the_signal_that_it_knew():
    junction = layout(straight, 300)
    car = Car().drive(2, showing(junction, "green"))
    car.fixes = False
    assert 297 < car.drive(40, showing(junction, "green")).place < 300


@pytest.mark.slow
def test_false_junctions_do_not_push_out_the_one_ahead():
    junction, car = layout(straight, 150), Car()
    far = layout(straight, 5000)
    car.drive(2, showing(junction, "red"))

    def flood(time):
        names = (JunctionId(9, round(1000 * time) + count) for count in range(100))
        return [*(dataclasses.replace(far, junction=name) for name in names), signals(time, "red")]

    assert car.drive(20, flood).place < 150
    assert JUNCTION in car.bridge.junctions._layouts
    assert len(car.bridge.junctions._layouts) <= 64


@pytest.mark.parametrize(
    ("number", "turn", "colour"),
    [(1, "straight", "green"), (1, "any", "red"), (7, "left", "red"), (10, "any", "green")],
)
def test_hamburgs_junction_from_before_its_map(data, number, turn, colour):
    folder = data / "v2x" / "hamburg"
    junction, spat = (
        decoded(unframed((folder / name).read_bytes()))[0] for name in ("mapem.uper", "spatem.uper")
    )
    points = junction.approaches[number].points
    inwards, length = (
        cmath.rect(1, cmath.phase(points[-2] - points[-1])),
        project_onto(points, points[-1]).along,
    )
    plane = Plane(junction.latitude, junction.longitude)
    car = Car(lambda far: (points[-1] + (far - 150) * inwards, inwards), plane=plane)
    car.turn = turn
    car.drive(3, lambda time: [junction, dataclasses.replace(spat, time=spat.time + time)])
    road = car.roads[-1]
    (found,) = road.stop_lines
    assert found.phases[0].colour == colour
    assert found.distance == pytest.approx(150 + length - 14 * 2.9, abs=2)
    if turn == "straight":
        assert (found.phases[0].earliest_end, found.phases[0].likely_end) == pytest.approx(
            (2.9 - 145, 2.9 + 12)
        )
