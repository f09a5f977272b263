"""Tables of objects as `--cycle`: the reader, and the car in the recorded driver's place."""

import math

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.errors import InputError
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import read_trace
from eacc_core.model.object_log import ObjectLog
from eacc_core.report.summary import summarise
from eacc_core.settings import TraceSettings
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following
from eacc_core.sim.world import World

HEADINGS = (
    "time (s),speed (m/s),yaw rate (rad/s),id,x (m),y (m),vx (m/s),vy (m/s),width (m),length (m)"
)
NAN = math.nan


def recording(objects, seconds=6, speed=20.0, curvature=1e-9):
    """Rows at 10 Hz. `objects` gives each id's gap, offset, speed and width at a time."""
    rows = []
    for time in np.arange(10 * seconds + 1) / 10:
        frame = time, speed, speed * curvature
        for name, (gap, offset, along, width) in objects(time).items():
            angle, radius = gap * curvature, 1 / curvature - offset
            x, y = radius * math.sin(angle), offset + 2 * radius * math.sin(angle / 2) ** 2
            motion = along * math.cos(angle), along * math.sin(angle) + 0 * width
            rows.append([*frame, name, x, y, *motion, width, 2.5 * width])
        if not objects(time):
            rows.append([*frame, "", *[NAN] * 6])
    return rows


def traffic(time):
    return {"lead": (60 - 3 * time, 0.0, 17.0, 1.8), "next": (20 + 4 * time, 3.5, 24.0, 1.8)}


@pytest.fixture
def read(tmp_path):
    def read_rows(rows, headings=HEADINGS, **options):
        lines = (",".join(str(cell).replace("nan", "") for cell in row) for row in rows)
        (tmp_path / "objects.csv").write_text("\n".join([headings, *lines]))
        return read_trace(tmp_path / "objects.csv", TraceSettings(**options))

    return read_rows


def scaled(rows, *factors):
    return [
        [cell if factor == 1 else cell * factor for cell, factor in zip(row, factors, strict=True)]
        for row in rows
    ]


def placed(log):
    seen = log.sightings
    return np.array([seen.gaps, seen.offsets, seen.speeds, seen.lateral_speeds, seen.widths])


def held(log, acceleration=0.0):
    """The world after each step of a car that ignores the traffic."""
    world = World(Config(), following(log, Config()))
    while not world.finished:
        world.command(world.plant.steady_force(world.config, 0.0) + 1200 * acceleration)
        world.advance()
        yield world


def test_objects_are_put_beside_the_path_that_the_driver_took(read):
    log = read(recording(traffic, curvature=1 / 250))
    expected = [[60, 20], [0, 3.5], [17, 24], [0, 0], [1.8, 1.8]]
    assert placed(log)[:, :2] == pytest.approx(np.array(expected), abs=0.1)
    assert log.gaps_at(np.array([0.0, 2.0])) == pytest.approx([60, 54], abs=0.1)


def test_other_spellings_units_and_orders_give_the_same_objects(read):
    rows = recording(traffic, curvature=1 / 250)
    expected = pytest.approx(placed(read(rows)), abs=1e-6)
    feet, degrees = 1 / 0.3048, 180 / math.pi
    headings = (
        "Time [ms],ego_speed_kmh,YawRate (deg/s),Track ID,obj_x_ft,obj_y_ft,"
        "Velocity X (km/h),vy,Width (cm),Length (ft)"
    )
    others = scaled(rows, 1000, 3.6, degrees, 1, feet, feet, 3.6, 3.6, 100, feet)
    assert placed(read(others, headings)) == expected
    assert placed(read(sorted(rows, key=lambda row: row[3]) + rows[:3])) == expected
    relative = [[*row[:6], row[6] - 20, *row[7:]] for row in rows]
    assert placed(read(relative, HEADINGS.replace("vx", "relative vx"))) == expected


def test_what_is_left_out_is_said(read):
    rows = [row[:2] + row[3:7] for row in recording(traffic)]
    rows[4][3] = rows[9][0] = NAN
    notes = " ".join(read(rows, "time (s),speed (m/s),id,x,y,vx").notes)
    for words in ("no yaw rate", "1 objects that lack", "from row 6", "1 rows with no time"):
        assert words in notes


def test_a_speed_from_a_slow_bus_is_no_jump(read):
    rows = [[row[0], 20 - 4 * math.floor(row[0]), *row[2:]] for row in recording(traffic, 2)]
    assert read(rows).speeds_at(np.array([0.5, 1.5])) == pytest.approx([18, 14])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"headings": HEADINGS.replace(" (rad/s)", "")}, r"put \(rad/s\) or \(deg/s\)"),
        ({"headings": HEADINGS.replace("x (m)", "x (ft)")}, "0.3 times as fast"),
        ({"headings": HEADINGS.replace("y (m)", "y (px)")}, "no known unit"),
        ({"headings": HEADINGS.replace("length", "x")}, "several columns for x"),
        ({"time_step": 0.1}, "--time-step"),
        ({"cell": (1, 30)}, "another speed"),
        ({"cell": (3, "lead")}, "rows 6 and 7 put object 'lead' in two places"),
        ({"cell": (8, -1)}, "row 7: -1 in column 'width"),
        ({"cell": (5, "left")}, "row 7: cannot read 'left'"),
    ],
)
def test_bad_tables_name_the_cause(read, change, words):
    rows, options = recording(traffic), dict(change)
    if cell := options.pop("cell", None):
        rows[5][cell[0]] = cell[1]
    with pytest.raises(InputError, match=words):
        read(rows, **options)


def test_a_vehicles_own_track_stays_a_plain_leader(read):
    rows = [[time, 10, "car", 10 * time, 0, 10] for time in range(9)]
    assert not isinstance(read(rows, "time (s),speed (m/s),id,x,y,vx"), ObjectLog)
    assert not isinstance(read(recording(traffic), speed_column="vx", vehicle="lead"), ObjectLog)


def test_clutter_is_listed_and_is_no_collision(read):
    def bridge(time):
        return {"bridge": (50 - 20 * time, 0.0, 0.0, NAN)} if time < 2.5 else {}

    log = read(recording(bridge, 4))
    steps = [(world.leader, len(world.sense()[1][0].objects)) for world in held(log)]
    assert steps == [(None, 1)] * 12 + [(None, 0)] * 8


@pytest.mark.parametrize(("speed", "width"), [(20.0, 1.8), (20.0, NAN), (0.0, NAN)])
def test_a_vehicle_or_what_the_driver_waits_behind_can_be_hit(read, speed, width):
    log = read(recording(lambda time: {"lead": (6.0, 0.3, speed, width)}, speed=speed))
    *_, world = held(log, acceleration=2.0)
    assert (world.leader.name, world.time < 4) == ("lead", True)


def test_the_drivers_follower_is_left_out(read):
    log = read(recording(lambda time: traffic(time) | {"follower": (-12.0, 0.0, 20.0, 1.8)}))
    assert set(log.sightings.ids) == {"lead", "next"}


def test_a_faster_car_gets_the_room_to_stop_that_the_driver_had(read):
    log = read(recording(lambda time: {"in": (8.0, 3.5 * (time < 4), 20.0, 1.8)}))
    world = next(world for world in held(log, acceleration=1.0) if world.leader)
    speed, gap = world.plant.speed, world.leader.position - world.plant.position
    assert gap == pytest.approx(8 + 0.5 * (speed - 20) + (speed**2 - 400) / 12, abs=0.01)


@pytest.mark.parametrize(("set_speed", "compares"), [(20.0, True), (15.0, False)])
def test_energy_is_compared_only_for_a_like_trip(read, set_speed, compares):
    log = read(recording(lambda time: {"next": (20.0, 3.5, 20.0, 1.8)}))
    config = Config(set_speed=set_speed)
    figures = summarise(simulate(config, following(log, config)), load_powertrain(config.motor))
    assert figures["driver"]["distance"] == pytest.approx(120)
    assert math.isfinite(figures["saving_percent"]) == compares


def test_both_commands_take_a_table(eacc, read):
    read(recording(traffic, 3))
    status, text = eacc("simulate", "--cycle", "objects.csv", "--preview", 5)
    assert (status, "sim.preview has no effect" in text, "\nlead " in text) == (0, True, True)
    status, text = eacc("compare", "--cycle", "objects.csv", "--no-trade", "--workers", 1)
    assert (status, "\ndriver " in text) == (0, True)


@pytest.mark.parametrize("name", ["100car/lead_8945", "100car/lead_9100", "us101/cut_in_19_469"])
def test_real_lists_drive(eacc, data, name):
    """In the first two the car's own speed is held for a second, and drops to zero."""
    status, text = eacc("simulate", "--cycle", data / "objects" / f"{name}.csv", "--duration", 5)
    assert (status, "a table of objects" in text) == (0, True)
