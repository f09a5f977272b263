"""The reader of leader traces."""

import datetime

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.cycles import CYCLES, cycle_name, load_cycle
from eacc_core.io.files import table
from eacc_core.io.trace import load_drive

TIMES = np.arange(40) / 2
SPEEDS = np.round(10 + 5 * np.sin(TIMES / 3), 3)
START = datetime.datetime(2024, 2, 1, 23, 59, 50)


@pytest.fixture
def read(tmp_path):
    def load(content, name="trace.csv", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_drive(Config.from_mapping({"sim.cycle": str(path), "trace": options}))

    return load


def written(header="time,speed (m/s)", row="{},{}", scale=1.0, stamp=float, end="\n"):
    rows = (row.format(stamp(t), round(v * scale, 8)) for t, v in zip(TIMES, SPEEDS, strict=True))
    return end.join([header, *rows]) + end


def dated(layout):
    return lambda time: (START + datetime.timedelta(seconds=time)).strftime(layout)


FORMS = {
    "plain": written(),
    "bom and crlf": written(end="\r\n").encode("utf-8-sig"),
    "old mac": written(end="\r"),
    "utf-16": written("time\tspeed [km/h]", "{}\t{}", 3.6).encode("utf-16"),
    "utf-16 with no mark": written().encode("utf-16-be"),
    "german": written("Zeit;Geschwindigkeit in km/h;Höhe", "{};{};1", 3.6)
    .replace(".", ",")
    .encode("cp1252"),
    "shift-jis title": ("走行データの記録です\n" + written()).encode("shift_jis"),
    "quoted commas": written('"t","v (m/s)"', '"{}";"{}"').replace(".", ",").replace(";", ","),
    "spaces": written("Time (s)   Speed (mph)", "  {}   {}", 1 / 0.44704),
    "comment heading": written("# time_s speed_kmh", "{} {}", 3.6),
    "title, blanks, footer": "Run 7, 12 May\n\n" + written(end="\n,\n") + "Total,12\n",
    "metadata": "Date,27,10,2020\nCars,2\n" + written(),
    "units row": written("Time,Speed\ns,km/h", scale=3.6),
    "other columns": written("id,accel (m/s²),cycMps,note,cycSecs", "7,0.1,{1},ok,{0}"),
    "empty column": written("time_s,mps,notes", "{},{},"),
    "spreadsheet days": written("timestamp,mps", stamp=lambda t: 45356.4 + t / 86400),
    "milliseconds": written("time (ms),mps", stamp=lambda t: 1000 * t),
    "thousands": written("time (ms);mps", "{:,.0f};{}", stamp=lambda t: 1000 * t),
    "epoch": written(stamp=lambda t: 1.7e9 + t),
    "epoch ms": written("timestamp,mps", stamp=lambda t: int(1.7e12 + 1000 * t)),
    "epoch ns": written("timestamp,mps", stamp=lambda t: int(1.7e18) + int(1e9 * t)),
    "iso": written(stamp=dated("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "day first": written(stamp=dated("%d/%m/%Y %H:%M:%S.%f")),
    "month first": written(stamp=dated("%m/%d/%Y %I:%M:%S.%f %p")),
    "over midnight": written("date,time,mps", "2024-02-01,{},{}", stamp=dated("%H:%M:%S.%f")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_drive(read, form):
    if form.startswith("shift"):
        pytest.importorskip("charset_normalizer")
    drive = read(FORMS[form])
    assert drive.times == pytest.approx(TIMES)
    assert drive.speeds == pytest.approx(SPEEDS)


def test_workbook_needs_its_sheet_named_only_if_there_are_several(read, tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes"])
    for title in ("Run 1", "Run 2"):
        sheet = book.create_sheet(title)
        sheet.append(["Time", "Speed (km/h)"])
        for time, speed in zip(TIMES, SPEEDS, strict=True):
            sheet.append([START + datetime.timedelta(seconds=time), 3.6 * speed])
        book.save(tmp_path / f"{title}.xlsx")
    assert read(None, "Run 1.xlsx").times == pytest.approx(TIMES)
    with pytest.raises(ValueError, match="--sheet"):
        read(None, "Run 2.xlsx")
    assert read(None, "Run 2.xlsx", sheet="Run 2").speeds == pytest.approx(SPEEDS)


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (written("time,speed"), "--speed-unit", {"speed_unit": "m/s"}),
        (written("").lstrip(), "--speed-unit", {"speed_unit": "m/s"}),
        (written("t,a_mps,b_mps", "{},1,{}"), "--speed-column", {"speed_column": "b_mps"}),
        (written("t,a_mps,b_mps", "{},1,{}"), "--speed-column", {"speed_column": "3"}),
        (written("speed (m/s)", "{1}").replace(".", ","), "--time-step", {"time_step": 0.5}),
        (written(stamp=int), "--time-step", {"time_step": 0.5}),
    ],
)
def test_never_guesses_and_names_the_flag(read, content, flag, options):
    with pytest.raises(ValueError, match=flag):
        read(content)
    assert read(content, **options).speeds == pytest.approx(SPEEDS)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,1\n1,1\n0.5,1\n3,1", "row 4: time runs backwards"),
        ("0,1\n1,1\n2,1\n90,1\n91,1", "row 5: a hole of 88 s"),
        ("0,1\n1,1\n2,40\n3,1", "row 4: impossible jump"),
        ("0,1\n1,1\n2,-9\n3,1", "row 4: -9 m/s"),
        ("0,1\n1,1\n2,fast\n3,1", "row 4: cannot read 'fast'"),
        ("0,1\n1,1,5\n2,1,5\n3,1", "row 3 has more cells"),
        ("0,0\n2000000,0", "over the limit"),
        ("0,1\n1,1\n#DIV/0!,1\n3,1", "row 4: cannot read"),
        ("0,1", "at least two rows"),
        ("", "no rows"),
    ],
)
def test_faults_are_reported_with_their_row(read, rows, message):
    with pytest.raises(ValueError, match=message):
        read("time,speed (m/s)\n" + rows)


def test_blank_cells_are_bridged_and_noted(read):
    drive = read("t,mps,grade (%)\n0,2,1\n1,,2\n2,4,\n3,NaN,4\n4,4,5\n")
    assert drive.speeds_at(np.arange(5.0)) == pytest.approx([2, 3, 4, 4, 4])
    assert drive.grades == pytest.approx([0.01, 0.03, 0.05])
    assert "bridged 2" in drive.notes[0]


def test_segment_table(read):
    drive = read("Start speed (km/h),End speed (km/h),Duration\n0,36,10\n36,36,60\n36,0,10\n")
    assert (drive.duration, drive.distance) == pytest.approx((80, 700))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS"])
def test_refuses_a_file_past_the_limits(read, monkeypatch, limit):
    monkeypatch.setattr(table, limit, 20)
    with pytest.raises(ValueError, match="limit"):
        read(written())


@pytest.mark.parametrize(
    "content", [b"", b"\x00\x01\x02" * 99, b"PK\x03\x04 cut", b"\xd0\xcf\x11\xe0"]
)
def test_refuses_what_is_no_table(read, content):
    with pytest.raises(ValueError, match=r"trace\.csv"):
        read(content)


def test_shipped_cycles_are_the_standard_ones():
    sums = {name: 3.6 * load_cycle(name).speeds.sum() for name in CYCLES}
    assert (sums["wltc"], sums["wltp-m"]) == pytest.approx((83758.6, 17121.2))
    assert sum(sums[f"wltp-{phase}"] for phase in ("l", "m", "h", "xh")) == pytest.approx(
        sums["wltc"]
    )
    assert load_cycle("udds").distance == pytest.approx(11990, abs=1)
    assert [cycle_name(name) for name in ("WLTC_3b", "wltc-medium", "wltp-q")] == [
        "wltc",
        "wltp-m",
        None,
    ]


@pytest.mark.parametrize(
    ("name", "figure", "value"),
    [
        ("user_files/uddscol.txt", "distance", 11990),
        ("user_files/ArtUrban.csv", "distance", 4870),
        ("user_files/nedc_segments.csv", "duration", 1180),
        ("user_files/TSDC_tripno_42648_cycle.csv", "duration", 300),
        ("following/AstaZero_platoon5_Audi_A6.csv", "duration", 1247),
    ],
)
def test_real_files_load_as_they_are(data, name, figure, value):
    drive = load_drive(Config.from_mapping({"sim.cycle": str(data / name)}))
    assert getattr(drive, figure) == pytest.approx(value, abs=0.5)
