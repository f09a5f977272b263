"""Logs as their tools write them: read right, or refused with the true cause and a way on."""

import functools
import gzip
import io
import operator
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from eacc_core import Config
from eacc_core.io.trace import load_drive

#: 20 s from rest, at 2 m/s² and then steady: 256 m.
TIMES = np.arange(21.0)
SPEEDS = np.minimum(2 * TIMES, 16)
PLACES = np.where(TIMES < 8, TIMES**2, 16 * TIMES - 64)


@pytest.fixture
def read(tmp_path):
    def load(content, **options):
        path = tmp_path / "log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_drive(Config.from_mapping({"sim.cycle": str(path), "trace": options}))

    return load


def table(header, row, footer=""):
    """`row` takes the second as a whole number, the speed in m/s and the distance in m."""
    return "\n".join([header, *map(row, range(21), SPEEDS.tolist(), PLACES.tolist()), footer])


def clock(second, layout="{:02}:{:02}:{:02}"):
    total = 8 * 3600 + 59 * 60 + 50 + second
    return layout.format(total // 3600, total // 60 % 60, total % 60)


def latitude(place):
    return 47 + place / 111195


def nmea(t, v, s):
    body = (
        f"GNRMC,{clock(t, '{:02}{:02}{:02}')}.00,A,47{60 * (latitude(s) - 47):08.5f},N,00800.0,E,"
    )
    body += f"{v / 0.514444:.3f},0.0,311224,,"
    return f"$GPGSV,1,1,00*79\n${body}*{functools.reduce(operator.xor, body.encode()):02X}"


def matlab(**variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=True)
    return file.getvalue()


def gpx(inner):
    return table(
        '<?xml version="1.0"?><gpx xmlns:g="x"><metadata>'
        "<time>2001-01-01T00:00:00Z</time></metadata><trk><trkseg>",
        lambda t, v, s: (
            f'<trkpt lat="{latitude(s)}" lon="8">'
            f"<time>2024-12-31T{clock(t)}Z</time>{inner(v)}</trkpt>"
        ),
        "</trkseg></trk></gpx>",
    )


TIMERS = "".join(f"{start}-{start + 30}mph Time(s)," for start in range(14))
FORMS = {
    "timers before the speed": table(
        f"Time (sec),{TIMERS}Speed (OBD)(mph)", lambda t, v, s: f"{t},{'-,' * 14}{v / 0.44704}"
    ),
    "a limit, a fan and a mean": table(
        "t,Speed limit (km/h),Fan speed,Average speed (km/h),Speed (km/h)",
        lambda t, v, s: f"{t},50,900,3,{3.6 * v}",
    ),
    "other times first": table(
        "Time headway (s),Lap time,Timestep,Time,v (m/s)",
        lambda t, v, s: f"{2 + t},{t % 7},1,{t},{v}",
    ),
    "unit in words": table("time,Ground Speed (Kilometers/hour)", lambda t, v, s: f"{t},{3.6 * v}"),
    "feet": table("time,speed (ft/s)", lambda t, v, s: f"{t},{v / 0.3048}"),
    "knots": table("time,SOG [kn]", lambda t, v, s: f"{t},{v * 3600 / 1852}"),
    "units in cells": table(
        "TIME;SPEED", lambda t, v, s: f"{clock(t)};{3.6 * v:.2f} km/h".replace(".", ",")
    ),
    "unit by the odometer": table(
        "time,speed,odometer (km)", lambda t, v, s: f"{t},{v / 0.44704},{7 + s / 1000}"
    ),
    "unit by the track": table(
        "time,speed,lat,lon", lambda t, v, s: f"{t},{3.6 * v},{latitude(s)},8"
    ),
    "japanese": table("時刻(s),車速(km/h)", lambda t, v, s: f"{t},{3.6 * v}"),
    "gps week": table(
        "n,GPS time,Speed (m/s)",
        lambda t, v, s: f"{t},{2300 + (t > 9)}:{(604790 + t) % 604800:06}.000,{v}",
    ),
    "week and its seconds": table(
        "GPS week,GPS TOW (s),vel (m/s)", lambda t, v, s: f"2300,{400000 + t},{v}"
    ),
    "hhmmss, padded": table(
        "INDEX,DATE,TIME,SPEED(KM/H)",
        lambda t, v, s: f"{t}\0\0,241231,{clock(t, '{:02}{:02}{:02}')},{3.6 * v}\0",
    ),
    "compact stamps": table(
        "stamp,mps", lambda t, v, s: f"20241231{clock(t, '{:02}{:02}{:02}')},{v}"
    ),
    "a coarse clock first": table(
        "GPS Time, Device Time,Speed (OBD)(km/h)",
        lambda t, v, s: (
            f"Tue Dec 31 {clock(t // 2 * 2)} CET 2024,31-Dec-2024 {clock(t)}.125,{3.6 * v}"
        ),
    ),
    "java's dates": table(
        "GPS Time,mps", lambda t, v, s: f"Tue Dec 31 {clock(t)} GMT-05:00 2024,{v}"
    ),
    "long": table(
        "Timestamp;Signal;Value;Unit",
        lambda t, v, s: (
            f"{t};Engine RPM;900;rpm\n{t};Vehicle Speed;{v / 0.44704};mph\n{t}.5;Gear;D;"
        ),
    ),
    "sparse": table(
        "time,Engine speed (rpm),Vehicle speed (km/h)",
        lambda t, v, s: f"{t},,{3.6 * v}\n{t}.3,900,",
    ),
    "s, standing": table("s,v (km/h)\n-2,0\n-1,0", lambda t, v, s: f"{t},{3.6 * v}"),
    "by distance": table("distance (km),speed (m/s)", lambda t, v, s: f"{s / 1000},{v}"),
    "vecto by distance": table("<s>,<v>,<grad>,<stop>", lambda t, v, s: f"{s},{3.6 * v},0,0"),
    "any units under the names": table(
        "Time,Speed,Engine speed,Battery\ns,km/h,rpm,V\ngps,gps,obd,obd",
        lambda t, v, s: f"{t},{3.6 * v},900,12",
    ),
    "over ground": table("time,Speed over ground (m/s),lat,lon", lambda t, v, s: f"{t},{v},47,8"),
    "a german month": table("Device Time,mps", lambda t, v, s: f"06-Mai-2023 {clock(t)},{v}"),
    "the other carriageway": table("t,x velocity (m/s)", lambda t, v, s: f"{t},{-v}"),
    "mat with two clocks": matlab(gps={"time": 2 * TIMES}, can={"time": TIMES, "mps": SPEEDS}),
    "gpx": gpx(lambda v: f"<extensions><g:speed>{v}</g:speed></extensions>"),
    "tcx": table(
        "<TrainingCenterDatabase><Track>",
        lambda t, v, s: (
            f"<Trackpoint><Time>2024-12-31T{clock(t)}Z</Time><Extensions><TPX>"
            f"<Speed>{v}</Speed></TPX></Extensions></Trackpoint>"
        ),
        "</Track></TrainingCenterDatabase>",
    ),
    "nmea": table("$GPRMC,085949.00,A,1,N,1,E,99,0,311224,,*00", nmea),
    "fcd": table(
        "<fcd-export>",
        lambda t, v, s: f'<timestep time="{t}"><vehicle id="x" speed="{v}"/></timestep>',
        "</fcd-export>",
    ),
    "mat": matlab(log={"time": TIMES, "speed_kmh": 3.6 * SPEEDS}, map=np.ones(99), note="text"),
    "mat matrix": matlab(cyc_mph=np.column_stack([TIMES, SPEEDS / 0.44704])),
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_it_and_says_what_it_took(read, form):
    if form == "nmea":
        pytest.importorskip("pynmea2")
    drive = read(FORMS[form])
    assert drive.duration == pytest.approx(22 if "standing" in form else 20)
    assert drive.distance == pytest.approx(256, abs=0.01)
    assert drive.notes[-1].startswith("took ")


def test_a_track_with_no_speeds_gets_them_from_its_positions(read):
    drive = read(gpx(lambda v: ""))
    assert (drive.duration, drive.distance) == pytest.approx((20, 256), rel=0.005)


@pytest.mark.slow
def test_mdf_channels_each_have_their_own_times(read):
    mdf = pytest.importorskip("asammdf")
    file, signal, out = mdf.MDF(), mdf.Signal, io.BytesIO()
    file.append([signal(3.6 * SPEEDS, TIMES, name="VehSpd", unit="km/h")])
    file.append([signal(np.full(3, 2.0), TIMES[::10] + 0.1, name="RoadSlope", unit="%")])
    file.append([signal(np.ones(3), TIMES[::10], name="EngineSpeed", unit="rpm")])
    file.save(out)
    drive = read(out.getvalue())
    assert (drive.duration, drive.distance, drive.grades[5]) == pytest.approx((20, 256, 0.02))
    assert "left 'EngineSpeed (rpm)'" in drive.notes[-1]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("t,mps,grad (%)", "4"),
        ("<t>,<v>,<grad>\nc [s],[m/s],[%]", "4"),
        ("t,mps,Road inclination", "4 %"),
        ("t,mps,Lateral inclination (deg),Grade force (N),Road grade (%)", "7,300,4"),
        ("t,mps,Neigung (‰)", "40"),
        ("timestep_time,vehicle_speed,vehicle_slope,vehicle_id", "2.2906,a"),
    ],
)
def test_a_grade_is_not_dropped(read, header, cell):
    drive = read(table(header, lambda t, v, s: f"{t},{v},{cell}"))
    assert (drive.distance, *drive.grades[:2]) == pytest.approx((256, 0.04, 0.04), rel=1e-4)


def test_a_column_that_is_not_understood_is_listed(read):
    drive = read(table("t,mps,hill", lambda t, v, s: f"{t},{v},4"))
    assert (drive.grades, drive.notes[-1].endswith("left 'hill'")) == (None, True)


PAIR = "t,x_follower,v_follower,x_leader,v_leader,spacing"
ASKS = {
    "feet from the layout": (
        table(PAIR, lambda t, v, s: f"{t},0,{v / 0.3048},0,{v / 0.3048},50"),
        "ft/s",
        {"speed_unit": "ft/s"},
    ),
    "s": (
        table("s,v (km/h)", lambda t, v, s: f"{t},{3.6 * v}"),
        "seconds or metres",
        {"time_column": "s"},
    ),
    "a wrong unit": (
        table("t,speed (m/s),dist (m)", lambda t, v, s: f"{t},{3.6 * v},{s}"),
        "--speed-unit km/h",
        {"speed_unit": "km/h"},
    ),
    "two clocks": (
        table("time,timestamp,mps", lambda t, v, s: f"{3 * t},{t},{v}"),
        "--time-column",
        {"time_column": "2"},
    ),
    "milliseconds": (
        table("time,mps", lambda t, v, s: f"{1000 * t},{v}"),
        "--time-step",
        {"time_step": 1},
    ),
    "uneven milliseconds": (
        table("time,mps", lambda t, v, s: f"{250 * t + 90 * (t % 2)},{v}"),
        r"\(ms\)",
        {"time_step": 1},
    ),
    "a battery's range": (
        table("t,speed (m/s),Target speed (m/s),Range (km)", lambda t, v, s: f"{t},{v},9,250"),
        "several speed",
        {"speed_column": "2"},
    ),
    "trips of one vehicle": (
        table("VehId,Trip,t,mps", lambda t, v, s: f"8,1,{t},3\n8,2,{t},{v}"),
        "'Trip'",
        {"vehicle": "2"},
    ),
    "only a limit": (
        table("t,Speed limit (m/s)", lambda t, v, s: f"{t},{v}"),
        "--speed-column",
        {"speed_column": "speed limit"},
    ),
    "vehicles at once": (
        table(
            "timestep_time;vehicle_id;vehicle_speed", lambda t, v, s: f"{t};p;9\n{t};q;{v}\n{t};r;3"
        ),
        r"3 vehicles.*\(p, q, r\).*--vehicle",
        {"vehicle": "q"},
    ),
    "vehicles in turn": (
        table(
            "Vehicle_ID,Frame_ID,Global_Time,v_Vel (ft/s),Time_Headway\n"
            "7,1,1600000000000,3,2\n7,2,1600000001000,3,2",
            lambda t, v, s: f"8,{t},{1600000000000 + 1000 * t},{v / 0.3048},2",
        ),
        "2 vehicles",
        {"vehicle": "8"},
    ),
    "plain ids": (
        table("id,t,mps", lambda t, v, s: f"1,{t},9\n2,{t},{v}"),
        "2 vehicles",
        {"vehicle": "2"},
    ),
    "sumo's fcd": (
        FORMS["fcd"].replace("<vehicle", '<vehicle id="y" speed="1"/><vehicle'),
        "2 vehicles",
        {"vehicle": "x"},
    ),
    "joined trips": (
        table("t,mps\n-3,30\n-2,30\n-1,30", lambda t, v, s: f"{t},{v}"),
        r"--rows 2-4 \(2 s\), 5-25 \(20 s\)",
        {"rows": "5-25"},
    ),
    "a clock that restarts": (
        table("t,mps\n0,1\n1,1\n2,1", lambda t, v, s: f"{t},{v}"),
        "backwards.*--rows 2-4",
        {"rows": "5-"},
    ),
}


@pytest.mark.parametrize("case", ASKS)
def test_asks_and_its_advice_gives_the_right_drive(read, case):
    content, advice, options = ASKS[case]
    with pytest.raises(ValueError, match=advice):
        read(content)
    drive = read(content, **options)
    assert (drive.duration, drive.distance) == pytest.approx((20, 256))


@pytest.mark.parametrize("content", [ASKS["vehicles at once"][0], FORMS["vecto by distance"]])
def test_a_time_step_does_not_make_nonsense_of_it(read, content):
    with pytest.raises(ValueError, match=r"--vehicle|not --time-step"):
        read(content, time_step=0.5)


def test_vehicles_with_no_column_to_tell_them_by_get_no_advice_of_a_time_step(read):
    with pytest.raises(ValueError, match="2 vehicles take turns"):
        read(table("t,mps,colour", lambda t, v, s: f"{t},{v},red\n{t},{v + 5},blue"))


def test_a_gap_in_feet_is_converted_with_the_speeds(read):
    assert read(ASKS["feet from the layout"][0], speed_unit="ft/s").follower_gaps[0] == 15.24


def test_openacc_may_start_at_any_car(read):
    content = table("Time,Speed4,Speed5,Speed6,IVS4,IVS5", lambda t, v, s: f"{t},{v},5,6,30,40")
    first, second = read(content), read(content, speed_column="Speed5")
    assert (first.distance, first.follower_speeds[0], first.follower_gaps[0]) == (256, 5, 30)
    assert (second.distance, second.follower_speeds[0], second.follower_gaps[0]) == (100, 6, 40)


@pytest.mark.parametrize("value", [0, 255, -1])
def test_a_lone_glitch_is_bridged_with_a_note(read, value):
    drive = read(table("t,mps", lambda t, v, s: f"{t},{value if t == 12 else v}"))
    assert (drive.distance, "glitch" in drive.notes[0], "row 14" in drive.notes[0]) == (
        256,
        True,
        True,
    )


def test_targets_by_distance_are_met_gently_and_its_stops_are_kept(read):
    drive = read("<s>,<v>,<grad>,<stop>\n0,0,0,5\n1,36,1,0\n500,0,1,20\n501,72,1,0\n1500,0,0,0\n")
    assert (drive.distance, drive.duration) == pytest.approx((1500, 5 + 60 + 20 + 70), rel=0.002)
    assert np.abs(np.diff(drive.speeds) / np.diff(drive.times)).max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (gzip.compress(b"t,v"), "compressed.*unpack"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (b"\x0e\x10\0\0\0\0\0\0.FIT\1", "FIT.*GPX"),
        (b"PAR1\0\1", "Parquet.*CSV"),
        (b"#ROSBAG V2.0\n", "rosbags-convert"),
        ('[{"t": 0, "v": 1}]', "JSON.*CSV"),
        ("(1700000000.1) can0 1A0#0011\n", "raw CAN.*DBC"),
        ("<kml><a/></kml>", "KML.*GPX"),
        ("<routes/>", "--fcd-output"),
        (b"MATLAB 5.0" + bytes(200), "MAT file"),
        ('<!DOCTYPE gpx [<!ENTITY a "aa">]><gpx>&a;</gpx>', "entities"),
        ("<gpx>" + "<a>" * 10**5, "nested deeper"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_names_a_format_that_is_not_read_and_a_way_on(read, content, advice):
    with pytest.raises(ValueError, match=advice):
        read(content)


@pytest.mark.parametrize(
    ("part", "start", "piece", "count", "cause"),
    [
        ("worksheets/sheet1", b"<worksheet><sheetData>", b"<row/>", 11 * 10**5, "rows"),
        (
            "sharedStrings",
            b"<sst>",
            b"<si><t>" + b"x" * 1000 + b"</t></si>",
            20000,
            "when unpacked",
        ),
        ("styles", b'<!DOCTYPE a [<!ENTITY b "c">]>', b"<a/>", 1, "entities"),
    ],
    ids=["rows", "strings", "entities"],
)
def test_a_small_workbook_that_unpacks_into_a_huge_one_is_refused(
    read, part, start, piece, count, cause
):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"xl/{part}.xml", start + piece * count)
    with pytest.raises(ValueError, match=cause):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time[s],Temp[C],Speed[m/s],Force[N]", "{},21.5,{},"),
        ("time[s];temp;speed[m/s];force", "{};21.5;{}"),
        ("Time[s] Temp[C] Speed[m/s] Force[N]", "{} 21.5 {}"),
    ],
)
def test_an_empty_last_column_does_not_shift_the_headings(read, header, row):
    assert read(table(header, row.format)).distance == 256


def held_positions(header, row):
    lines = (row.format(time, 54, 10 + 15 * (time - time % 13) / 111195) for time in range(200))
    return "\n".join([header, *lines])


def test_positions_that_are_held_for_long_settle_the_unit_and_give_speeds(read):
    assert read(held_positions("time,speed,lat,lon", "{},{},{},20")).speeds[0] == 15
    drive = read(held_positions("time (s),lat,lon", "{0},{2},20"))
    assert drive.speeds == pytest.approx(15, abs=0.01)


@pytest.mark.parametrize("names", ["vx,vy", "vx (m/s),vy (m/s)", "xVelocity,yVelocity"])
def test_several_vehicles_with_two_velocities_are_asked_for_the_vehicle(read, names):
    rows = (f"{time},{name},1,2,6,-8" for name in "ab" for time in range(11))
    content = "\n".join([f"time,track_id,x,y,{names}", *rows])
    with pytest.raises(ValueError, match=r"2 vehicles .* --vehicle"):
        read(content)
    assert read(content, vehicle="b", speed_unit="m/s").distance == 100


def test_raw_can_in_an_mdf_file_is_named(read):
    mdf = pytest.importorskip("asammdf")
    kinds = [("CAN_DataFrame.ID", "<u4"), ("CAN_DataFrame.DataBytes", "u1", (8,))]
    file, out = mdf.MDF(), io.BytesIO()
    file.append([mdf.Signal(np.zeros(21, kinds), TIMES, name="CAN_DataFrame")])
    file.save(out)
    with pytest.raises(ValueError, match="raw CAN frames; decode its signals with a DBC"):
        read(out.getvalue())
