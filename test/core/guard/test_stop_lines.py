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


class Approach:
    """The car is at 100 m on its odometer."""

    def __init__(self, *listed):
        self.lines, self.now, self.odometer = StopLines(), 10.0, Odometer(0, 0, 100.0, 2.0, 0)
        if listed:
            self.receive(*listed)

    def receive(self, *listed, source="map", standing=False, whole=True, after=0.25):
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
    approach = Approach(line(20, colour), line(60, name="b"))
    assert approach.room(stop=20.01) == 59.5
    assert approach.room(stop=20) == 19.5
    assert approach.room(stop=99) == 19.5


@pytest.mark.parametrize(
    ("speed", "stop", "goes_on"), [(10, 21, True), (10, 20, False), (6, 21, False)]
)
def test_the_car_goes_on_if_it_can_cross_in_time_and_cannot_stop(speed, stop, goes_on):
    approach = Approach(line(20, "green"))
    approach.room(speed, stop)
    assert approach.lines.ahead[0].goes_on == goes_on


@pytest.mark.parametrize(("speed", "colour", "room"), [(0.49, "red", -1), (0.5, "red", math.inf)])
def test_a_car_that_creeps_can_always_stop(speed, colour, room):
    assert Approach(line(-0.5, colour)).room(speed, stop=1) == room


@pytest.mark.parametrize(
    ("speed", "distance", "room"),
    [(10, 29.4, math.inf), (10, 29.5, 29), (0, 14.4, math.inf), (0, 14.5, 14)],
)
def test_the_car_stays_able_to_stop_at_a_green_that_it_could_not_cross_in_time(
    speed, distance, room
):
    approach = Approach(line(distance, "green"))
    assert approach.room(speed, stop=1) == room
    assert approach.room(speed=0.1, stop=40) == math.inf


@pytest.mark.parametrize(("speed", "room"), [(2.1, math.inf), (2, 3)])
def test_at_yellow_the_deadline_runs_from_the_last_green(speed, room):
    approach = Approach(line(3.5, "green"))
    approach.receive(line(3.5, "yellow"), after=1)
    assert approach.room(speed, stop=1) == room
    approach.receive(line(3.5, "green"))
    assert approach.room(speed, stop=1) == math.inf


@pytest.mark.parametrize(("after", "room"), [(2.5, math.inf), (3, -1.5)])
def test_a_car_that_stands_on_the_line_is_held_from_the_deadline_on(after, room):
    approach = Approach(line(-1, "green"))
    approach.receive(line(-1, "yellow"), after=after)
    assert approach.room(0) == room


@pytest.mark.parametrize("colour", ["red", None])
def test_red_or_a_plain_stop_ends_the_time_that_a_green_gave(colour):
    approach = Approach(line(9, "green"))
    approach.receive(line(9, colour))
    approach.receive(line(9, "yellow"))
    assert approach.room(stop=1) == 8.5


def test_no_line_leaves_all_the_room():
    assert Approach().room() == math.inf


def colours(*told):
    approach = Approach()
    return [approach.receive(line(20, colour))[0][1] for colour in told]


def test_one_red_in_a_steady_green_is_in_doubt():
    assert colours("green", "red") == ["green", "red"]
    assert colours("green", "green", "red", "red") == ["green", "green", "green", "red"]
    assert colours("green", "green", "red", "green", "red")[2:] == ["green", "green", "red"]
    assert colours("green", "green", "yellow", "green", "red")[2:] == ["yellow", "green", "red"]


def test_a_red_in_doubt_counts_once_the_next_message_is_overdue():
    approach = Approach()
    for colour in ("green", "green", "red"):
        approach.receive(line(20, colour))
    assert approach.look(after=0.25) == [(20, "green")]
    assert approach.look(after=0.125) == [(20, "red")]
    assert (approach.lines.ahead[0].phases[0].colour, approach.room()) == ("red", 19.5)
    assert approach.receive(line(20, "green")) == [(20, "green")]


def test_a_colour_goes_stale_and_a_plain_stop_does_not():
    approach = Approach(line(20, "green"), line(40, None, "b"))
    assert approach.look(after=1.5) == [(20, "green"), (40, "stop")]
    assert approach.look(after=0.01) == [(20, "stale"), (40, "stop")]


def test_a_jump_of_the_clock_ends_every_green():
    approach = Approach(line(20, "green"))
    approach.receive(line(20, "green"))
    approach.lines.forget_colours()
    assert (approach.look(), approach.room()) == ([(20, "stale")], 19.5)
    approach.receive(line(20, "green"))
    assert approach.receive(line(20)) == [(20, "red")]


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
    ((found, _),) = Approach(line(20, colour)).receive(line(told, colour), standing=standing)
    assert found == pytest.approx(distance)


def test_a_signal_comes_nearer_by_the_odometers_drift_until_it_is_heard_of():
    signal, plain = Approach(line(20)), Approach(line(20, None))
    for approach in (signal, plain):
        approach.odometer = approach.odometer._replace(drift=3.0)
    assert (signal.room(), plain.room()) == (18.5, 19.5)
    signal.receive(line(20))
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
    approach = Approach(known)
    assert len(approach.receive(told, standing=standing, whole=False)) == count


def test_ids_are_matched_first_and_then_the_nearest():
    approach = Approach(line(20), line(26, name="b"), line(32, name="c"))
    approach.receive(line(26, "green", "x"), line(27, "yellow", "b"), line(31, "unknown", "y"))
    assert [(one.name, one.colour) for one in approach.lines.ahead] == [
        ("x", "green"),
        ("b", "yellow"),
        ("y", "unknown"),
    ]
    approach.receive(line(29, "green", "z"), whole=False)
    assert [one.name for one in approach.lines.ahead] == ["x", "z", "y"]


def test_the_nearest_32_count_and_none_that_is_far_behind():
    listed = [line(20 * place, name=str(place)) for place in range(40, 0, -1)]
    assert len(Approach(*listed, line(-50)).look()) == 32
    assert len(Approach(*listed, line(-49)).look()) == 31


def test_a_signal_that_is_left_out_stays_and_a_plain_stop_ends():
    approach = Approach(line(20), line(40, None, "b"))
    assert len(approach.receive(source="radio")) == len(approach.receive(whole=False)) == 2
    assert approach.receive() == [(20, "red")]
    assert approach.lines.ahead[0].left_out is True
    approach.receive(line(20))
    assert approach.lines.ahead[0].left_out is False


def test_one_stray_fix_leaves_no_second_line_behind():
    approach = Approach(line(20))
    approach.receive(line(20))
    assert len(approach.receive(line(45))) == 2
    assert approach.receive(line(20), line(90, name="b")) == [(20, "red"), (90, "red")]
    assert len(approach.receive(line(20))) == 2


@pytest.mark.parametrize(("distance", "after", "count"), [(66, 2, 1), (66.1, 1, 1), (66.1, 2, 0)])
def test_a_signal_that_is_left_out_is_forgotten_once_it_is_stale_and_far(distance, after, count):
    approach = Approach(line(distance))
    approach.receive(after=0)
    assert len(approach.look(after, speed=2)) == count
    assert len(approach.look(moved=30)) == count
    assert len(Approach(line(distance)).look(after, speed=2)) == 1


@pytest.mark.parametrize(("left_out", "last"), [(False, 22.5), (True, 17.5)])
def test_a_line_that_does_not_hold_the_car_is_soon_behind_it(left_out, last):
    approach = Approach(line(20, "green"))
    approach.receive(whole=left_out)
    assert len(approach.look(moved=last)) == 1
    assert approach.look(moved=0.01) == []
    assert len(approach.look(moved=-9)) == (0 if left_out else 1)


@pytest.mark.parametrize(("going_on", "reach"), [(False, 5.5), (True, 0)])
def test_only_the_driver_takes_the_car_over_a_line_that_holds_it(going_on, reach):
    approach = Approach(line(20))
    approach.room()
    approach.lines.take_on(CONFIG, 120 + reach, going_on)
    assert len(approach.look(moved=40)) == 1
    approach.lines.take_on(CONFIG, 120.01 + reach, going_on)
    approach.lines.take_on(CONFIG, 100, going_on)
    assert approach.receive(line(-20)) == []
    assert len(approach.look(moved=-40)) + len(approach.receive(line(21, name="b"))) == 1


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
    assert len(Approach(own).receive(other, source=source, whole=False)) == count


def test_the_source_that_saw_green_last_stands_in_and_takes_the_car_over_both():
    approach = Approach(line(30, "unknown"))
    approach.receive(line(20, "green"), source="radio")
    assert approach.look(after=2) == [(20, "stale")]
    assert approach.look(moved=23) == []
    approach.receive(source="radio")
    assert approach.look() == []


def test_a_stray_fix_does_not_end_a_line_that_was_heard_of_once():
    approach = Approach(line(9))
    approach.receive(line(200))
    assert approach.receive(line(200)) == [(9, "red"), (200, "red")]
    assert len(approach.receive(line(9))) == 2
    approach.receive(line(9), line(90))
    assert len(approach.receive()) == 3


@pytest.mark.parametrize(
    ("colour", "is_lifted"), [("unknown", True), (None, True), ("red", False), ("yellow", False)]
)
def test_resume_lifts_a_line_with_no_colour_for_ten_seconds(colour, is_lifted):
    approach = Approach(line(1, colour))
    approach.room(speed=0)
    approach.lines.confirm(approach.now, 101)
    assert (approach.receive(line(1, colour), after=9.75) == []) == is_lifted
    assert approach.receive(line(1, colour)) == [(1, colour or "stop")]


def test_resume_lifts_a_stale_signal_which_then_does_not_hold_from_behind():
    approach = Approach(line(1))
    approach.room(speed=0)
    assert approach.look(after=2) == [(1, "stale")]
    approach.lines.confirm(approach.now, 101)
    assert approach.look() == approach.look(after=11, moved=4) == []


def test_resume_lifts_only_the_line_that_it_was_pressed_for():
    approach = Approach(line(1, None), line(4.9, None, "b"), line(5, None, "c"))
    approach.lines.confirm(approach.now, 101)
    assert approach.look() == [(5, "stop")]


@pytest.mark.parametrize("colour", ["red", "yellow", "green"])
def test_a_colour_ends_what_resume_allowed(colour):
    approach = Approach(line(1, "unknown"))
    approach.lines.confirm(approach.now, 101)
    assert approach.receive(line(1, colour)) == [(1, colour)]


def test_a_plain_stop_that_moves_on_is_a_new_question():
    approach = Approach(line(1, None))
    approach.lines.confirm(approach.now, 101)
    assert approach.receive(line(5, None), standing=True) == []
    assert approach.receive(line(6, None), standing=True) == [(6, "stop")]


def after_yellows(approach, count):
    """One a second, each followed by a dark frame. Returns the last yellow as it is taken."""
    for _ in range(count):
        approach.receive(line(20, "unknown"), after=0.5)
        ((_, colour),) = approach.receive(line(20, "yellow"), after=0.5)
    return colour, [phase.colour for phase in approach.lines.ahead[0].phases]


def test_a_yellow_that_lasts_is_a_flashing_one():
    approach = Approach()
    assert after_yellows(approach, 13) == ("yellow", ["yellow"])
    assert after_yellows(approach, 1) == ("unknown", ["unknown"])


@pytest.mark.parametrize(
    "interruption",
    [
        lambda approach: approach.receive(line(20, "red")),
        lambda approach: approach.receive(line(20, "green")),
        lambda approach: approach.look(after=2),
        lambda approach: approach.lines.forget_colours(),
    ],
)
def test_a_later_yellow_is_a_new_one(interruption):
    approach = Approach()
    after_yellows(approach, 13)
    interruption(approach)
    assert after_yellows(approach, 2)[0] == "yellow"
