"""The report's events, size and fallback, and its plots in a real browser."""

import csv
import dataclasses
import json
import re
import shutil
import sys

import numpy as np
import pytest

from eacc_core.cli.main import main
from eacc_core.io.bags import BagWriter, open_bag, type_store
from eacc_core.io.motors import load_powertrain
from eacc_core.report.figures.charts import Line, Panel, limit_band
from eacc_core.report.html import page
from eacc_core.report.html.event_list import MOST_LISTED, event_list
from eacc_core.report.html.explorer import explorer
from eacc_core.report.run_files import conclude
from eacc_core.sim.occurrences import Occurrence

MARKUP = "</script><!--<script><img src=x onerror=alert(1)><a href='x'>$_$</a>"
SCENARIO = f"""
name: {json.dumps(MARKUP)}
duration: 60
speed: 16
settings: {{sim.preview: 0, set_speed: 16}}
traffic:
  - {{gap: 40, speed: 16, leaves: 40}}
  - {{enters: 40, gap: 20, speed: 6, leaves: 52}}
events:
  - {{at: 10, set: {{fault.solver: fail}}}}
  - {{at: 11, set: {{fault.solver: none}}}}
  - {{at: 20, set: {{fault.solver: fail}}}}
  - {{at: 22, set: {{fault.solver: none}}}}
"""
TEN_HOURS = np.arange(180_001) / 5


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """The folder of a run, with its recording in `bag`."""
    pytest.importorskip("rosbags")
    folder = tmp_path_factory.mktemp("eventful")
    (folder / "eventful.yaml").write_text(SCENARIO)
    options = ["--scenario", folder / "eventful.yaml", "--out", folder, "--record", folder / "bag"]
    assert main(["simulate", *map(str, options)]) != 2
    return folder


@pytest.fixture
def plotly():
    pytest.importorskip("plotly", reason="plotly is not installed")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        pytest.skip("no browser is installed (apt install chromium)")
    driver = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with driver.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, plotly):
    """Opens a report offline. Nothing may ask for the network, open a dialog or log an error."""
    context = browser.new_context(offline=True, viewport={"width": 1200, "height": 900})
    tab, mishaps, requests = context.new_page(), [], []
    tab.on("pageerror", mishaps.append)
    tab.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
    tab.on("console", lambda line: line.type == "error" and mishaps.append(line.text))
    tab.on("request", lambda request: requests.append(request.url))

    def open_report(folder, moment=""):
        tab.goto((folder / "report.html").as_uri() + moment)
        tab.wait_for_selector("#fixed", state="hidden")
        return tab

    yield open_report
    context.close()
    assert mishaps == []
    assert len([url for url in requests if not url.startswith("data:")]) == 1


def events(text):
    rows = re.findall(
        r'<tr><td><a href="#t=(.*?),(.*?)">.*?</td><td>(.*?)</td><td>(.*?)</td>', text
    )
    return [(float(start), float(end), kind, words) for start, end, kind, words in rows]


def of_plots(tab, expression):
    return tab.eval_on_selector_all(".js-plotly-plot", f"all => all.map(plot => {expression})")


def view(tab):
    """The times in view, which must be the same for all plots."""
    (shared,) = set(map(tuple, of_plots(tab, "plot.layout.xaxis.range")))
    return shared


def point(tab, time):
    """Move the mouse to a time on the first plot."""
    tab.locator(".js-plotly-plot").first.scroll_into_view_if_needed()
    box, (start, end) = tab.locator(".nsewdrag").first.bounding_box(), view(tab)
    place = box["x"] + box["width"] * (time - start) / (end - start), box["y"] + box["height"] / 2
    tab.mouse.move(*place, steps=2)
    return place


def values(tab, label):
    entries = tab.locator(".key", has_text=label).first.locator("span")
    return dict(
        entries.evaluate_all("all => all.map(e => [e.childNodes[1].data, e.lastChild.value])")
    )


@pytest.mark.slow
@pytest.mark.usefixtures("plotly")
def test_a_run_and_its_replay_list_every_event(eacc, eventful, tmp_path):
    assert eacc("replay", eventful / "bag", "--out", "replay")[1].endswith("report.html\n")
    for folder in (eventful, tmp_path / "replay"):
        listed = events((folder / "report.html").read_text("utf-8"))
        failures = [event[:2] for event in listed if "iteration limit" in event[3]]
        assert failures == [(10, 10.8), (20, 21.8)]
        new, clear = (event for event in listed if event[2] == "leader")
        assert (new[0], new[3][:12]) == (pytest.approx(40, abs=0.5), "a new leader")
        assert (52 <= clear[0] < 57, clear[3]) == (True, "the road is clear")
        assert 40 <= next(event[0] for event in listed if event[2] == "emergency") < 43


def test_a_long_list_keeps_the_rare_and_says_what_is_left_out():
    flicker = [Occurrence("problem", "flicker", time, time + 0.2) for time in range(5000)]
    rare = [
        Occurrence("problem", "flicker", 6000, 6100),
        Occurrence("problem", "once", 7000, 7000),
        Occurrence("emergency", "braking", 8000, 8000),
    ]
    text = event_list(flicker + rare, linked=True)
    assert len(events(text)) == MOST_LISTED
    assert [event[0] for event in events(text)[-3:]] == [6000, 7000, 8000]
    assert f"Left out: {5003 - MOST_LISTED} × flicker." in text


@pytest.mark.slow
@pytest.mark.parametrize("command", ["simulate --duration 5", "replay bag"])
def test_with_no_plotly_the_pictures_stay_and_it_says_why(eacc, tmp_path, monkeypatch, command):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    if command == "replay bag":
        pytest.importorskip("rosbags")
        eacc("simulate", "--duration", 5, "--record", "bag")
    status, printed = eacc(*command.split(), "--out", "a")
    text = (tmp_path / "a" / "report.html").read_text("utf-8")
    assert (status, text.count("<img"), "<script" in text) == (0, 1, False)
    assert all("pip install plotly" in said for said in (printed, text))


def test_a_replay_keeps_a_file_that_is_not_its_own(eacc, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    status, text = eacc("replay", "bag", "--out", ".")
    assert (status, "not written by eacc" in text) == (2, True)


@pytest.mark.slow
@pytest.mark.usefixtures("plotly")
def test_ten_noisy_hours_stay_under_ten_megabytes(drive, tmp_path, monkeypatch):
    short, random = drive({"sim.duration": 20}), np.random.default_rng(0)
    columns = {
        name: np.resize(column, len(TEN_HOURS))
        for name, column in vars(short).items()
        if isinstance(column, np.ndarray)
    }
    noises = {"speed": 1, "leader_speed": 1, "gap": 5, "force": 1000, "step_time": 0.002}
    for name, noise in noises.items():
        columns[name] += np.abs(random.normal(0, noise, len(TEN_HOURS)))
    run = dataclasses.replace(short, **columns | {"time": TEN_HOURS})
    # The fixed picture is no larger for a long run, but is slow to draw from so much noise.
    monkeypatch.setattr(page, "image", lambda *_: "x" * 1_000_000)
    conclude([run], load_powertrain(run.config.motor), tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 10e6


@pytest.mark.slow
def test_a_reader_zooms_reads_and_follows_an_event(eventful, visit):
    tab = visit(eventful)
    assert (tab.inner_text("h1").startswith(MARKUP), view(tab)) == (True, (0, 60))
    point(tab, 36)
    tab.mouse.down()
    point(tab, 48)
    tab.mouse.up()
    tab.wait_for_function(
        "() => document.querySelector('#charts > :last-child').layout.xaxis.range[0]"
    )
    assert view(tab) == pytest.approx((36, 48), abs=0.2)

    rows = list(csv.DictReader((eventful / "trace.csv").read_text().splitlines()))
    for row in (rows[190], rows[208]):
        place = point(tab, float(row["time"]))
        state = f"Time: {float(row['time']):.2f} s · Mode: {row['mode']} · Limit: {row['limit']}"
        assert tab.inner_text("#read-out") == state
        read = values(tab, "Speed")["robust"], values(tab, "Gap")["robust"]
        assert list(map(float, read)) == pytest.approx(
            [float(row["speed"]), float(row["gap"])], abs=0.006
        )
        assert float(values(tab, "Force")["command"]) == round(float(row["force"]))
    tab.mouse.dblclick(*place)
    tab.wait_for_function(
        "() => !document.querySelector('#charts > :last-child').layout.xaxis.range[0]"
    )
    assert view(tab) == (0, 60)

    for _ in range(2):
        tab.click("text=Whole run")
        tab.click("text=20.0 to 21.8 s")
        tab.wait_for_selector("#read-out:has-text('Time: 20.00 s')")
        assert view(tab) == pytest.approx((10, 31.8))
    tab.click("#later")
    assert view(tab) == pytest.approx((20.9, 42.7))


@pytest.mark.slow
def test_ten_hours_keep_their_peaks_and_every_step(visit, tmp_path):
    signal = np.random.default_rng(0).uniform(-1, 1, len(TEN_HOURS)).round(2)
    signal[[100_001, 100_003, 100_010]] = 9e9, -7, np.nan
    limits = ["usual"] * len(TEN_HOURS)
    limits[100_001] = "brief"
    charts = [
        Panel("Signal", 2, [Line("noise", TEN_HOURS, signal, "#000")]),
        limit_band("Limit", TEN_HOURS, limits),
    ]
    parts, _ = explorer(charts, [Occurrence("problem", "peak", 20000, 20000)], "")
    (tmp_path / "report.html").write_text(page.page("Long", parts), "utf-8")
    tab = visit(tmp_path)
    (whole,), (_, brief) = of_plots(tab, "plot.data.map(({x, y}) => ({x, y}))")
    assert (np.nanmin(whole["y"]), np.nanmax(whole["y"]), len(whole["y"]) < 3000) == (-7, 9e9, True)
    assert brief["x"][0] == 20000.2 < brief["x"][1] - 30
    tab.click(".events a")
    tab.wait_for_selector("#read-out:has-text('Time: 20000.00 s')")
    near = of_plots(tab, "plot.data[0].y")[0]
    np.testing.assert_array_equal(near, signal[99_950:100_052])


@pytest.mark.slow
def test_a_replay_shows_both_commands_and_a_bags_text_as_text(eacc, eventful, visit, tmp_path):
    writer = BagWriter(tmp_path / "<i>bag")
    with open_bag(eventful / "bag") as bag:
        for topic, time, message in bag.messages(bag.topics):
            changes = {"/limit": {"name": MARKUP}, "/status": {"problems": [MARKUP]}}.get(topic)
            changed = dataclasses.replace(message, **changes or {})
            data = bytes(type_store().serialize_cdr(changed, bag.topics[topic]))
            writer.write(topic, bag.topics[topic], time, data)
    writer.close()
    assert eacc("replay", "<i>bag", "--set", "set_speed=12", "--out", "replay")[0] == 1
    tab = visit(tmp_path / "replay", "#t=2,2")
    assert tab.inner_text("h1").startswith("<i>bag: ")
    assert f"Limit: {MARKUP} · Replayed limit: " in tab.inner_text("#read-out")
    assert MARKUP in tab.inner_text(".events")
    assert tab.locator("img[src=x], a[href=x], h1 i").count() == 0
    forces = values(tab, "Force")
    assert float(forces["replayed"]) < 0 < float(forces["recorded"])
    tab.click("text=Whole run")
    point(tab, 50)
    assert values(tab, "Force")["replayed"] == "-"
