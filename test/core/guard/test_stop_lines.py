import math

import pytest
from round_car import round_config

from eacc_core import Phase, StopLine
from eacc_core.guard.own_motion import Odometer
from eacc_core.guard.stop_lines import StopLines
from eacc_core.inputs.road_checks import CheckedRoad

#: A line may be 0.5 m off, yellow lasts 3 s, and a colour is stale after 1.5 s.
CONFIG = round_config()


def line(distance, colour="red", name="a"):
    return StopLine(distance, name, [Phase(colour)] if colour else [])


class Street:
    """The car is at 100 m on its odometer."""

    def __init__(self, *listed):
        self.lines, self.now, self.odometer = StopLines(), 10.0, Odometer(0, 0, 100.0, 2.0, 0)
        if listed:
            self.hear(*listed)

    def hear(self, *listed, source="map", standing=False, whole=True, after=0.25):
        self.now += after
        road = CheckedRoad(source, self.now, {}, list(listed), whole)
        self.lines.take(CONFIG, road, self.odometer, standing)
        return self.look()

    def look(self, after=0.0, moved=0.0, speed=0.0):
        self.now += after
        self.odometer = self.odometer._replace(measured=self.odometer.measured + moved)
        self.lines.update(CONFIG, self.now, self.odometer.measured, speed)
        return [(one.position - self.odometer.measured, one.colour) for one in self.lines.ahead]

    def room(self, speed=10.0, stop=15.0):
        return self.lines.room(CONFIG, self.now, self.odometer, speed, stop)


@pytest.mark.parametrize("colour", ["red", "yellow", "unknown", None])
def test_a_line_that_was_never_green_holds_a_car_that_can_stop(colour):
    street = Street(line(20, colour), line(60, name="b"))
    assert street.room(stop=20.01) == 59.5
    assert street.room(stop=20) == 19.5
    assert street.room(stop=99) == 19.5


@pytest.mark.parametrize(
    ("speed", "stop", "goes_on"), [(10, 21, True), (10, 20, False), (6, 21, False)]
)
def test_the_car_goes_on_if_it_can_cross_in_time_and_cannot_stop(speed, stop, goes_on):
    street = Street(line(20, "green"))
    street.room(speed, stop)
    assert street.lines.ahead[0].goes_on == goes_on


@pytest.mark.parametrize(("speed", "colour", "room"), [(0.49, "red", -1), (0.5, "red", math.inf)])
def test_a_car_that_creeps_can_always_stop(speed, colour, room):
    assert Street(line(-0.5, colour)).room(speed, stop=1) == room


@pytest.mark.parametrize(
    ("speed", "distance", "room"),
    [(10, 29.4, math.inf), (10, 29.5, 29), (0, 14.4, math.inf), (0, 14.5, 14)],
)
def test_the_car_stays_able_to_stop_at_a_green_that_it_could_not_cross_in_time(
    speed, distance, room
):
    street = Street(line(distance, "green"))
    assert street.room(speed, stop=1) == room
    assert street.room(speed=0.1, stop=40) == math.inf


@pytest.mark.parametrize(("speed", "room"), [(2.1, math.inf), (2, 3)])
def test_at_yellow_the_deadline_runs_from_the_last_green(speed, room):
    street = Street(line(3.5, "green"))
    street.hear(line(3.5, "yellow"), after=1)
    assert street.room(speed, stop=1) == room
    street.hear(line(3.5, "green"))
    assert street.room(speed, stop=1) == math.inf


@pytest.mark.parametrize(("after", "room"), [(2.5, math.inf), (3, -1.5)])
def test_a_car_that_stands_on_the_line_is_held_from_the_deadline_on(after, room):
    street = Street(line(-1, "green"))
    street.hear(line(-1, "yellow"), after=after)
    assert street.room(0) == room


@pytest.mark.parametrize("colour", ["red", None])
def test_red_or_a_plain_stop_ends_the_time_that_a_green_gave(colour):
    street = Street(line(9, "green"))
    street.hear(line(9, colour))
    street.hear(line(9, "yellow"))
    assert street.room(stop=1) == 8.5


def test_no_line_leaves_all_the_room():
    assert Street().room() == math.inf


def colours(*told):
    street = Street()
    return [street.hear(line(20, colour))[0][1] for colour in told]


def test_one_red_in_a_steady_green_is_in_doubt():
    assert colours("green", "red") == ["green", "red"]
    assert colours("green", "green", "red", "red") == ["green", "green", "green", "red"]
    assert colours("green", "green", "red", "green", "red")[2:] == ["green", "green", "red"]
    assert colours("green", "green", "yellow", "green", "red")[2:] == ["yellow", "green", "red"]


def test_a_red_in_doubt_counts_once_the_next_message_is_overdue():
    street = Street()
    for colour in ("green", "green", "red"):
        street.hear(line(20, colour))
    assert street.look(after=0.25) == [(20, "green")]
    assert street.look(after=0.125) == [(20, "red")]
    assert (street.lines.ahead[0].phases[0].colour, street.room()) == ("red", 19.5)
    assert street.hear(line(20, "green")) == [(20, "green")]


def test_a_colour_goes_stale_and_a_plain_stop_does_not():
    street = Street(line(20, "green"), line(40, None, "b"))
    assert street.look(after=1.5) == [(20, "green"), (40, "stop")]
    assert street.look(after=0.01) == [(20, "stale"), (40, "stop")]


def test_a_jump_of_the_clock_ends_every_green():
    street = Street(line(20, "green"))
    street.hear(line(20, "green"))
    street.lines.forget_colours()
    assert (street.look(), street.room()) == ([(20, "stale")], 19.5)
    street.hear(line(20, "green"))
    assert street.hear(line(20)) == [(20, "red")]


@pytest.mark.parametrize(
    ("colour", "standing", "told", "distance"),
    [
        ("red", False, 25, 22),
        ("red", True, 69, 20),
        (None, True, 24.5, 20),
        (None, True, 24.6, 24.6),
    ],
)
def test_a_fix_moves_a_line_only_while_the_car_does(colour, standing, told, distance):
    ((found, _),) = Street(line(20, colour)).hear(line(told, colour), standing=standing)
    assert found == pytest.approx(distance)


def test_a_signal_comes_nearer_by_the_odometers_drift_until_it_is_heard_of():
    signal, plain = Street(line(20)), Street(line(20, None))
    for street in (signal, plain):
        street.odometer = street.odometer._replace(drift=3.0)
    assert (signal.room(), plain.room()) == (18.5, 19.5)
    signal.hear(line(20))
    assert signal.room() == pytest.approx(18.9)


@pytest.mark.parametrize(
    ("known", "told", "standing", "count"),
    [
        (line(20), line(29.9), False, 1),
        (line(20), line(30), False, 2),
        (line(20), line(700), True, 1),
        (line(20), line(29.9, name="b"), True, 1),
        (line(20), line(30, name="b"), True, 2),
        (line(20, name=""), line(30, name=""), True, 2),
        (line(20), line(21, None, "b"), False, 2),
        (line(20, None), line(21, name="b"), False, 2),
    ],
)
def test_a_line_is_known_again_by_its_id_and_its_place(known, told, standing, count):
    street = Street(known)
    assert len(street.hear(told, standing=standing, whole=False)) == count


def test_ids_are_matched_first_and_then_the_nearest():
    street = Street(line(20), line(26, name="b"), line(32, name="c"))
    street.hear(line(26, "green", "x"), line(27, "yellow", "b"), line(31, "unknown", "y"))
    assert [(one.name, one.colour) for one in street.lines.ahead] == [
        ("x", "green"),
        ("b", "yellow"),
        ("y", "unknown"),
    ]
    street.hear(line(29, "green", "z"), whole=False)
    assert [one.name for one in street.lines.ahead] == ["x", "z", "y"]


def test_the_nearest_32_count_and_none_that_is_far_behind():
    listed = [line(20 * place, name=str(place)) for place in range(40, 0, -1)]
    assert len(Street(*listed, line(-50)).look()) == 32
    assert len(Street(*listed, line(-49)).look()) == 31


def test_a_signal_that_is_left_out_stays_and_a_plain_stop_ends():
    street = Street(line(20), line(40, None, "b"))
    assert len(street.hear(source="radio")) == len(street.hear(whole=False)) == 2
    assert street.hear() == [(20, "red")]
    assert street.lines.ahead[0].left_out is True
    street.hear(line(20))
    assert street.lines.ahead[0].left_out is False


def test_one_stray_fix_leaves_no_second_line_behind():
    street = Street(line(20))
    street.hear(line(20))
    assert len(street.hear(line(45))) == 2
    assert street.hear(line(20), line(90, name="b")) == [(20, "red"), (90, "red")]
    assert len(street.hear(line(20))) == 2


@pytest.mark.parametrize(("distance", "after", "count"), [(66, 2, 1), (66.1, 1, 1), (66.1, 2, 0)])
def test_a_signal_that_is_left_out_is_forgotten_once_it_is_stale_and_far(distance, after, count):
    street = Street(line(distance))
    street.hear(after=0)
    assert len(street.look(after, speed=2)) == count
    assert len(street.look(moved=30)) == count
    assert len(Street(line(distance)).look(after, speed=2)) == 1


@pytest.mark.parametrize(("left_out", "last"), [(False, 22.5), (True, 17.5)])
def test_a_line_that_does_not_hold_the_car_is_soon_behind_it(left_out, last):
    street = Street(line(20, "green"))
    street.hear(whole=left_out)
    assert len(street.look(moved=last)) == 1
    assert street.look(moved=0.01) == []
    assert len(street.look(moved=-9)) == (0 if left_out else 1)


@pytest.mark.parametrize(("going_on", "reach"), [(False, 5.5), (True, 0)])
def test_only_the_driver_takes_the_car_over_a_line_that_holds_it(going_on, reach):
    street = Street(line(20))
    street.room()
    street.lines.take_on(CONFIG, 120 + reach, going_on)
    assert len(street.look(moved=40)) == 1
    street.lines.take_on(CONFIG, 120.01 + reach, going_on)
    street.lines.take_on(CONFIG, 100, going_on)
    assert street.hear(line(-20)) == []
    assert len(street.look(moved=-40)) + len(street.hear(line(21, name="b"))) == 1


@pytest.mark.parametrize(
    ("own", "other", "source", "count"),
    [
        (line(20, "unknown"), line(34.9, "red", "b"), "radio", 1),
        (line(20, "unknown"), line(35, "red", "b"), "radio", 2),
        (line(20, "unknown"), line(32, "red", "b"), "map", 2),
        (line(20, "unknown"), line(21, None, "b"), "radio", 2),
        (line(20, "unknown"), line(21, "unknown", "b"), "radio", 2),
        (line(20, "yellow"), line(21, "green", "b"), "radio", 2),
    ],
)
def test_another_source_stands_in_for_a_signal_with_no_colour(own, other, source, count):
    assert len(Street(own).hear(other, source=source, whole=False)) == count


def test_the_source_that_saw_green_last_stands_in_and_takes_the_car_over_both():
    street = Street(line(30, "unknown"))
    street.hear(line(20, "green"), source="radio")
    assert street.look(after=2) == [(20, "stale")]
    assert street.look(moved=23) == []
    street.hear(source="radio")
    assert street.look() == []


def test_a_stray_fix_does_not_end_a_line_that_was_heard_of_once():
    street = Street(line(9))
    street.hear(line(200))
    assert street.hear(line(200)) == [(9, "red"), (200, "red")]
    assert len(street.hear(line(9))) == 2
    street.hear(line(9), line(90))
    assert len(street.hear()) == 3


@pytest.mark.parametrize(
    ("colour", "is_lifted"), [("unknown", True), (None, True), ("red", False), ("yellow", False)]
)
def test_resume_lifts_a_line_with_no_colour_for_ten_seconds(colour, is_lifted):
    street = Street(line(1, colour))
    street.room(speed=0)
    street.lines.confirm(street.now, 101)
    assert (street.hear(line(1, colour), after=9.75) == []) == is_lifted
    assert street.hear(line(1, colour)) == [(1, colour or "stop")]


def test_resume_lifts_a_stale_signal_which_then_does_not_hold_from_behind():
    street = Street(line(1))
    street.room(speed=0)
    assert street.look(after=2) == [(1, "stale")]
    street.lines.confirm(street.now, 101)
    assert street.look() == street.look(after=11, moved=4) == []


def test_resume_lifts_only_the_line_that_it_was_pressed_for():
    street = Street(line(1, None), line(4.9, None, "b"), line(5, None, "c"))
    street.lines.confirm(street.now, 101)
    assert street.look() == [(5, "stop")]


@pytest.mark.parametrize("colour", ["red", "yellow", "green"])
def test_a_colour_ends_what_resume_allowed(colour):
    street = Street(line(1, "unknown"))
    street.lines.confirm(street.now, 101)
    assert street.hear(line(1, colour)) == [(1, colour)]


def test_a_plain_stop_that_moves_on_is_a_new_question():
    street = Street(line(1, None))
    street.lines.confirm(street.now, 101)
    assert street.hear(line(5, None), standing=True) == []
    assert street.hear(line(6, None), standing=True) == [(6, "stop")]


def after_yellows(street, count):
    """One a second, each followed by a dark frame. Returns the last yellow as it is taken."""
    for _ in range(count):
        street.hear(line(20, "unknown"), after=0.5)
        ((_, colour),) = street.hear(line(20, "yellow"), after=0.5)
    return colour, [phase.colour for phase in street.lines.ahead[0].phases]


def test_a_yellow_that_lasts_is_a_flashing_one():
    street = Street()
    assert after_yellows(street, 13) == ("yellow", ["yellow"])
    assert after_yellows(street, 1) == ("unknown", ["unknown"])


@pytest.mark.parametrize(
    "interruption",
    [
        lambda street: street.hear(line(20, "red")),
        lambda street: street.hear(line(20, "green")),
        lambda street: street.look(after=2),
        lambda street: street.lines.forget_colours(),
    ],
)
def test_a_later_yellow_is_a_new_one(interruption):
    street = Street()
    after_yellows(street, 13)
    interruption(street)
    assert after_yellows(street, 2)[0] == "yellow"
