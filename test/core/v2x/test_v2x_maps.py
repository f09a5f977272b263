"""What real maps do, and what the bridge does not understand: never a free road."""

import cmath
import dataclasses
import math

import pytest
from radio import PLANE, Car

from eacc_core import Config, Phase
from eacc_core.v2x.bridge import Bridge
from eacc_core.v2x.codec import schemas
from eacc_core.v2x.codec.captures import packets
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import unframed
from eacc_core.v2x.codec.map_messages import read_map
from eacc_core.v2x.codec.spat_messages import read_spat
from eacc_core.v2x.contents import TURNS, JunctionId, Signals
from eacc_core.v2x.local_map.own_path import Fix
from eacc_core.v2x.plane import Plane

NAME = JunctionId(None, 5)
#: The car comes from the west, and its line is here.
LINE = -15 - 2j
STRAIGHT, LEFT, RIGHT = 21, 22, 23
REGIONAL = {"delta": ("regional", {"regionId": 9, "regExtValue": ("_unk_004", b"\x00")})}
NOWHERE = {"delta": ("node-LatLon", {"lat": 900000001, "lon": 1800000001})}


def nodes(*points):
    steps = (end - start for start, end in zip((0j, *points), points, strict=False))
    return [
        {"delta": ("node-XY6", {"x": round(100 * step.real), "y": round(100 * step.imag)})}
        for step in steps
    ]


def way(target, group, bits=0, **more):
    found = {"connectingLane": {"lane": target, "maneuver": (bits, 12)}, **more}
    return found if group is None else found | {"signalGroup": group}


def lane(number, course, *ways, use=None, kind="vehicle", shared=0):
    attributes = {
        "directionalUse": (use or (2 if ways else 1), 2),
        "sharedWith": (shared, 10),
        "laneType": (kind, (0, 8 if kind == "vehicle" else 16)),
    }
    listed = ("nodes", course) if isinstance(course, list) else ("computed", course)
    found = {"laneID": number, "laneAttributes": attributes, "nodeList": listed}
    return found | {"connectsTo": list(ways)} if ways else found


def copy_of(number, north):
    offsets = {"offsetXaxis": ("small", 0), "offsetYaxis": ("small", round(100 * north))}
    return {"referenceLaneId": number, **offsets}


WEST = nodes(LINE, LINE - 60)
EXITS = [
    lane(STRAIGHT, nodes(15 - 2j, 60 - 2j)),
    lane(LEFT, nodes(2 + 15j, 2 + 60j)),
    lane(RIGHT, nodes(-2 - 15j, -2 - 60j)),
]
OURS = lane(1, WEST, way(STRAIGHT, 1))
BESIDE = lane(2, nodes(LINE + 3.5j, LINE - 60 + 3.5j), way(LEFT, 2))
NORTH = lane(3, nodes(-2 + 15j, -2 + 60j), way(RIGHT, 3))
CROSSWALK = lane(9, nodes(-12 - 8j, -12 + 8j), kind="crosswalk")


def part(*lanes, revision=0, centre=0j):
    latitude, longitude = (round(1e7 * one) for one in PLANE.degrees(centre))
    place = {"lat": latitude, "long": longitude}
    return {"id": {"id": 5}, "revision": revision, "refPoint": place, "laneSet": list(lanes)}


def message(*parts, **more):
    body = {"msgIssueRevision": 0, "intersections": list(parts), **more}
    return read_map(schemas.encoded("MapData", body), 0)


def junction(*lanes):
    return message(part(*lanes, *EXITS))


def spat(time, *colours):
    phases = (one if isinstance(one, Phase) else Phase(one) for one in colours)
    return Signals(NAME, time, 3600, {n: (one,) for n, one in enumerate(phases, 1)})


def states(time, *names):
    listed = [
        {"signalGroup": group, "state-time-speed": [{"eventState": name}]}
        for group, name in enumerate(names, 1)
    ]
    state = {"id": {"id": 5}, "revision": 0, "status": (0, 16), "states": listed}
    state["timeStamp"] = round(1000 * time)
    return read_spat(schemas.encoded("SPAT", {"intersections": [state]}))[0]


class Watcher:
    """The bridge alone, in a car that has come to `place` and stands there."""

    def __init__(self, place=LINE - 30, facing=1 + 0j, plane=PLANE, error=math.nan):
        self.bridge, self.time = Bridge(Config.from_mapping({"vehicle.front_overhang": 0.0})), 0.0
        self.fix = *plane.degrees(place), 0.0, error
        self.bridge.path.add_odometry(-1.0, 20.0, 0.0, 0.0)
        self.bridge.path.add_fix(Fix(-1.0, *plane.degrees(place - 9 * facing)))
        self.bridge.path.add_odometry(-0.1, 0.0, 0.0, 0.0)
        self.bridge.path.add_fix(Fix(-0.1, *self.fix))

    def lines(self, *heard, turn="any"):
        """Half a second passes."""
        self.bridge.path.add_odometry(self.time, 0.0, 0.0, 0.0)
        self.bridge.path.add_fix(Fix(self.time, *self.fix))
        for content in heard:
            is_signals = isinstance(content, Signals)
            self.bridge.receive(
                self.time, dataclasses.replace(content, time=self.time) if is_signals else content
            )
        road = self.bridge.road(self.time, turn)
        self.time += 0.5
        return road.stop_lines

    def colours(self, seconds, maps, *colours, turn="any"):
        """The first letter of the colour, twice a second, or a dash for a free road."""
        found = (self.lines(*maps, spat(0, *colours), turn=turn) for _ in range(round(2 * seconds)))
        return "".join(lines[0].phases[0].colour[0] if lines else "-" for lines in found)

    @property
    def problems(self):
        return "; ".join(self.bridge.junctions.problems)


def car_before_line():
    return Car(lambda far: (LINE - 35 + far, 1 + 0j), speed=7.0)


def asks(car):
    return car.commands[-1].status.alert == "confirm"


@pytest.mark.parametrize("revision", [0, 1])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("is_one_message", [True, False])
@pytest.mark.parametrize("other", [CROSSWALK, NORTH, BESIDE], ids=["crosswalk", "arm", "lane"])
def test_no_part_of_a_map_erases_another(other, is_one_message, order, revision):
    parts = [part(OURS, *EXITS), part(other, revision=revision)][::order]
    maps = message(*parts) if is_one_message else message(parts[0]) + message(parts[1])
    watcher = Watcher()
    assert watcher.colours(1, maps, "red", "green", "green", turn="straight") == "rr"
    assert set(watcher.colours(35, maps[-1:], "green", "red", "red", turn="straight")) == {"g"}


def test_parts_may_have_their_own_reference_points_and_numbers_and_hold_the_exits():
    shifted = lane(1, nodes(LINE - 20j, LINE - 60 - 20j), way(STRAIGHT, 1), way(LEFT, 2))
    maps = message(part(NORTH | {"laneID": 1}, *EXITS)) + message(part(shifted, centre=20j))
    (line,) = Watcher().lines(*maps, *maps[:1], spat(0, "red", "green", "red"), turn="left")
    assert (line.distance, line.phases[0].colour) == (pytest.approx(30, abs=0.1), "green")


@pytest.mark.parametrize("number", [1, 7])
@pytest.mark.parametrize(("old", "new"), [(0, 1), (127, 0)])
def test_a_new_revision_moves_the_line_and_changes_the_groups(old, new, number):
    watcher, moved = Watcher(), lane(number, nodes(LINE + 6, LINE - 60), way(STRAIGHT, 3))
    watcher.lines(*message(part(OURS, BESIDE, *EXITS, revision=old)))
    maps = message(part(moved, *EXITS, revision=new))
    (line,) = watcher.lines(*maps, spat(0, "red", "red", "green"))
    assert (line.distance, line.phases[0].colour) == (pytest.approx(36, abs=0.1), "green")


def test_a_part_that_a_new_revision_never_sends_is_missed():
    watcher = Watcher()
    parts = message(part(NORTH), layerID=21) + message(part(OURS), layerID=22)
    assert watcher.colours(0.5, parts, "green") == "g"
    assert watcher.colours(35, message(part(NORTH, revision=1), layerID=21), "green")[-1] == "u"


def test_an_approach_that_a_new_revision_lacks_keeps_its_line_but_not_its_group():
    watcher, first = Watcher(), message(part(NORTH, revision=1))
    assert watcher.colours(0.5, junction(OURS, NORTH), "green") == "g"
    assert watcher.colours(1, first, "green") == "uu"
    assert watcher.colours(1, first + message(part(OURS, revision=1)), "green") == "gg"
    watcher.colours(31, message(part(NORTH, revision=2)), "green")
    assert len(watcher.bridge.junctions._layouts[NAME].approaches) == 1


@pytest.mark.parametrize(
    ("angle", "bits", "turns"),
    [
        (0, 0x8, "straight"),
        (90, 0x4, "left"),
        (-90, 0x2, "right"),
        (180, 0, "about"),
        (90, 0xE00, "left"),
        (-40, 0x200, "right"),
        (-40, 0, "right straight"),
        (90, 0x800, "left straight"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_exit_tells_the_turn(angle, bits, turns, order):
    leaving = cmath.rect(1, math.radians(angle))
    points = (15 * leaving, 90 * leaving)[::order]
    (found,) = message(part(lane(1, WEST, way(8, 1, bits)), lane(8, nodes(*points))))
    assert found.approaches[1].connections == ((1, set(turns.split())),)


@pytest.mark.parametrize(
    "left", [way(99, 2, 0x4), way(RIGHT, 2, remoteIntersection={"id": 6})], ids=["absent", "remote"]
)
def test_a_connection_with_no_exit_may_make_any_turn(left):
    maps = junction(lane(1, WEST, way(STRAIGHT, 1), left))
    assert Watcher().colours(4, maps, "green", "red", turn="straight")[-1] == "u"


NOT_UNDERSTOOD = {
    "no group": junction(lane(1, WEST, way(STRAIGHT, None))),
    "group 0": junction(lane(1, WEST, way(STRAIGHT, 0))),
    "a group that is not reported": junction(lane(1, WEST, way(STRAIGHT, 9))),
    "no connection": junction(lane(1, WEST, use=2), NORTH),
    "no such turn": junction(lane(1, WEST, way(LEFT, 1))),
    "a late regional node": junction(lane(1, [*WEST, REGIONAL], way(STRAIGHT, 1))),
    "an early regional node": junction(lane(1, [REGIONAL, *WEST], way(STRAIGHT, 1))),
    "a node that is nowhere": junction(lane(1, [WEST[0], NOWHERE], way(STRAIGHT, 1))),
    "no length": junction(lane(1, nodes(LINE, LINE), way(STRAIGHT, 1))),
    "a copy of nothing": junction(lane(1, copy_of(50, 3), way(STRAIGHT, 1))),
    "a lost lane beside ours": junction(OURS, lane(2, copy_of(2, 3), way(STRAIGHT, 2))),
    "only an exit on our arm": junction(NORTH, lane(4, nodes(LINE + 4j, LINE - 60 + 4j))),
    "only crosswalks": message(part(CROSSWALK)),
    "a part that is missing": message(part(NORTH, *EXITS), layerID=21),
}


@pytest.mark.parametrize("name", NOT_UNDERSTOOD)
def test_what_is_not_understood_is_a_line_with_no_colour_and_a_reason(name):
    watcher = Watcher()
    (line,) = watcher.lines(*NOT_UNDERSTOOD[name], spat(0, *["green"] * 3), turn="straight")
    assert (line.phases[0].colour, 10 < line.distance < 30.1) == ("unknown", True)
    assert "junction 5" in watcher.problems


def test_a_guessed_line_lies_before_the_start_of_a_lane_that_cannot_be_read():
    maps = junction(lane(1, [*nodes(LINE - 40), REGIONAL], way(STRAIGHT, 1)))
    assert 20 < Watcher(LINE - 70).lines(*maps)[0].distance < 30


def test_no_line_is_guessed_beside_or_behind_the_car_or_once_all_parts_are_in():
    crosswalks = NOT_UNDERSTOOD["only crosswalks"]
    assert not Watcher(-60 + 50j).lines(*crosswalks)
    assert not Watcher(20 + 0j).lines(*crosswalks)
    second = message(part(CROSSWALK), layerID=22)
    assert not Watcher().lines(*NOT_UNDERSTOOD["a part that is missing"], *second)


def absolute(point):
    latitude, longitude = (round(1e7 * one) for one in PLANE.degrees(point))
    return {"delta": ("node-LatLon", {"lat": latitude, "lon": longitude})}


NO_POSITION = {"refPoint": {"lat": 900000001, "long": 1800000001}}
UNDERSTOOD = {
    "drawn inwards": junction(lane(1, nodes(LINE - 60, LINE), way(STRAIGHT, 1))),
    "a copy of a copy": junction(
        lane(1, copy_of(2, -10), way(STRAIGHT, 1)),
        lane(2, copy_of(3, -10), kind="bikeLane"),
        lane(3, nodes(LINE + 20j, LINE - 60 + 20j), kind="bikeLane"),
    ),
    "tram rails": junction(lane(1, WEST, way(STRAIGHT, 1), kind="trackedVehicle", shared=0x40)),
    "a number used twice": junction(OURS, NORTH | {"laneID": 1}, CROSSWALK | {"laneID": 1}),
    "swapped marks": junction(
        lane(1, WEST, way(STRAIGHT, 1), use=1), lane(4, nodes(LINE + 4j, LINE - 60 + 4j), use=2)
    ),
    "beside a junction with no position": message(part(NORTH) | NO_POSITION, part(OURS)),
    "absolute nodes alone": message(
        part(lane(1, [absolute(LINE), absolute(LINE - 60)], way(STRAIGHT, 1))) | NO_POSITION
    ),
}


@pytest.mark.parametrize("name", UNDERSTOOD)
def test_odd_lanes_that_can_be_read_have_their_line_and_colour(name):
    (line,) = Watcher().lines(*UNDERSTOOD[name], spat(0, "green", "red", "red"))
    assert (line.distance, line.phases[0].colour) == (pytest.approx(30, abs=0.1), "green")


def test_a_lane_beyond_those_that_are_kept_is_not_a_free_road():
    maps = junction(*(NORTH | {"laneID": 100 + n} for n in range(100)), OURS)
    assert Watcher().colours(0.5, maps, "green") == "u"


@pytest.mark.parametrize(
    ("turn", "colour", "shown"),
    [("right", "red", "u"), ("any", "red", "r"), ("any", "green", "u"), ("straight", "green", "g")],
)
def test_a_turn_with_no_group_from_a_signalled_lane(turn, colour, shown):
    maps = junction(lane(1, WEST, way(STRAIGHT, 1), way(RIGHT, None)))
    assert set(Watcher().colours(10, maps, colour, turn=turn)) == {shown}


def test_a_red_that_never_ends_does_not_hold_a_slip_lane_for_good():
    maps = junction(lane(1, WEST, way(STRAIGHT, 1), way(RIGHT, None)))
    assert Watcher().colours(182, maps, "red").endswith("r" * 360 + "uuu")


def test_another_lanes_green_is_not_ours():
    watcher = Watcher(error=0.1)
    assert watcher.colours(4, junction(OURS, BESIDE), "red", "green", turn="left")[-1] == "u"
    assert "the lane is not certain" in watcher.problems


def test_groups_that_differ_are_red_at_first_and_then_unknown():
    watcher, maps = Watcher(), junction(OURS, BESIDE)
    assert set(watcher.colours(10, maps, "red", "red")) == {"r"}
    assert not watcher.problems
    assert watcher.colours(4, maps, "green", "red") == "rrrrrruu"
    assert "differ; give the turn" in watcher.problems
    assert watcher.colours(0.5, maps, "green", "unknown") == "u"
    assert watcher.colours(1, maps, "green", "red") == "uu"
    assert watcher.colours(1, maps, "green", "green") == "gg"
    assert watcher.colours(1, maps, "green", "yellow") == "yy"
    assert watcher.colours(2, maps, "green", "red") == "rrrr"
    assert set(watcher.colours(4, maps, "yellow", "red")) == {"r"}


@pytest.mark.parametrize(
    ("green", "red", "seconds"), [(30.0, 5.0, 15), (4.0, 5.0, 3), (90.0, 60.0, 3)]
)
def test_a_red_that_is_announced_to_join_the_green_soon_is_waited_for(green, red, seconds):
    """The ends stay as far ahead as they are, like those of a phase that is being extended."""
    shown = Watcher().colours(17, junction(OURS, BESIDE), Phase("green", green), Phase("red", red))
    assert shown == "r" * 2 * seconds + "u" * 2 * (17 - seconds)


def test_groups_that_are_never_green_together_end_in_a_question_and_the_driver_goes_on():
    car, maps = car_before_line(), junction(OURS, BESIDE)

    def air(first):
        return lambda time: [*maps, spat(time, first, Phase("red", 50.0, 50.0, 50.0))]

    assert not asks(car.drive(13, air("red")))
    assert not asks(car.drive(7, air("green")))
    assert asks(car.drive(1, air("green")))
    assert car.place < 35
    car.controller.request("resume")
    assert car.drive(5, air("green")).place > 38


@pytest.mark.parametrize(
    "names",
    [
        ["stop-Then-Proceed"],
        ["dark"],
        ["caution-Conflicting-Traffic"],
        ["stop-And-Remain"] * 5 + ["dark"] * 5,
    ],
    ids=["flashing red", "dark", "flashing yellow", "red and dark by turns"],
)
def test_a_flashing_or_dark_signal_ends_in_a_question(names):
    maps = junction(OURS)
    car = car_before_line().drive(
        12, lambda time: [*maps, states(time, names[round(10 * time) % len(names)])]
    )
    assert (asks(car), car.place < 35) == (True, True)
    assert "dark, flashing" in car.bridge.junctions.problems[0]


def test_a_red_with_unreadable_frames_does_not_flash():
    watcher, maps = Watcher(), junction(OURS)
    for _ in range(5):
        watcher.lines(*maps, states(0, "unavailable"))
        assert watcher.lines(states(0, "stop-And-Remain"))[0].phases[0].colour == "red"


def test_the_car_asks_at_a_guessed_line_and_is_then_let_through():
    car = Car(lambda far: (LINE - 50 + far, 1 + 0j), speed=7.0)

    def air(time):
        return [*NOT_UNDERSTOOD["a copy of nothing"], spat(time, "green")]

    assert (asks(car.drive(14, air)), car.place < 50) == (True, True)
    car.controller.request("resume")
    assert car.drive(12, air).place > 70


def test_the_command_names_a_lane_that_it_cannot_place(eacc, tmp_path):
    lanes = part(OURS, lane(2, copy_of(50, 3), way(LEFT, 2)))
    body = schemas.encoded("MapData", {"msgIssueRevision": 0, "intersections": [lanes]})
    (tmp_path / "map.uper").write_bytes(bytes([2, 5, 0, 0, 0, 5]) + body)
    assert "cannot be placed: 2 of junction 5\n" in eacc("v2x", tmp_path / "map.uper")[1]


def recorded(data, name):
    return [decoded(unframed(packet.data)) for packet in packets(data / "v2x" / name)]


def check_lane(parts, number):
    """From up to 10 m before its line."""
    layout, plane = parts[0], Plane(parts[0].latitude, parts[0].longitude)
    groups = {way.group for one in layout.approaches.values() for way in one.connections} - {None}
    line, before = layout.approaches[number].points[:2]
    back, facing = min(abs(line - before), 10.0), (line - before) / abs(line - before)
    watcher = Watcher(line - back * facing, facing, plane)

    def shown(green, turn):
        colours = {one: (Phase("green" if one in green else "red"),) for one in groups}
        found = watcher.lines(*parts, Signals(layout.junction, 0, 3600, colours), turn=turn)[0]
        assert found.distance < back + 0.5, (layout.junction, number)
        return found.phases[0].colour

    for group, turns in set(layout.approaches[number].connections):
        turn = next((turn for turn in TURNS if turn in turns), "left")
        where = layout.junction, number, turn
        assert shown(set(), turn) in (["red"] if group else ["red", "unknown"]), where
        assert shown(groups - {group}, turn) != "green", where
        assert any(shown({group}, turn) != "red" for _ in range(8)), where


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count"),
    [("us_maps.hex", 428), ("palo_alto_two_part_map.hex", 27), ("hamburg/mapem.uper", 6)],
)
def test_every_recorded_connection_has_a_line_that_only_its_own_green_opens(data, name, count):
    """`benchmarks/real_maps.py` drives them."""
    checked = 0
    for parts in recorded(data, name):
        for number, one in parts[0].approaches.items():
            check_lane(parts, number)
            checked += len(one.connections)
    assert checked == count


def test_utahs_turns_agree_with_its_low_bits(data):
    turns, checked = {0x8: "straight", 0x4: "left", 0x2: "right"}, 0
    for packet in packets(data / "v2x" / "us_maps.hex"):
        body = unframed(packet.data).body
        (raw,) = schemas.parsed("MapData", body)["intersections"]
        if raw["id"]["id"] in (6320, 6321, 6325):
            (found,) = read_map(body, 1)
            for one in (one for one in raw["laneSet"] if "connectsTo" in one):
                bits = (way["connectingLane"]["maneuver"][0] for way in one["connectsTo"])
                ways = found.approaches[one["laneID"]].connections
                assert [way.turns for way in ways] == [{turns[bit]} for bit in bits]
                checked += 1
    assert checked == 59
