"""The road ahead, beyond what the shipped scenarios cover."""

import dataclasses
import json
import math
import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eacc_core import (
    Config,
    CruiseController,
    EgoState,
    LeaderReport,
    Mode,
    Phase,
    RoadAhead,
    StopLine,
)
from eacc_core.io.motors import load_powertrain
from eacc_core.perception.road.view import Line
from eacc_core.planning.eco.schedule import pace_at
from eacc_core.planning.greens import greens
from eacc_core.sim import metrics
from eacc_core.sim.evaluation import road_rules
from eacc_core.sim.evaluation.judge import judge
from eacc_core.sim.loop import simulate
from eacc_core.sim.models.plant import Plant
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.scenarios.episodes import episode
from eacc_core.sim.scenarios.files import one_scenario, parse_scenario
from eacc_core.sim.scenarios.road_episodes import road_episode_at
from eacc_core.sim.scenarios.road_layout import RoadLayout, Signal
from support.signal_corridors import corridor, least_energy_wh

pytestmark = pytest.mark.slow

MOTOR = load_powertrain(Config().motor)
ECO = Config(controller="eco")
TOWN = [(0.0, 13.9)]


def cruise(news, seconds, speed=13.9, controller="robust"):
    """Places, speeds and commands on a clear road. `news` gives the road, from time and place."""
    config = Config(controller=controller, set_speed=13.9)
    car, plant, rows, commands = CruiseController(config), Plant(config, speed, 0.0), [], []
    for now in (0.2 * np.arange(5 * seconds)).tolist():
        clear = [LeaderReport(now, "sensor", math.inf)]
        commands.append(
            car.step(now, EgoState(now, plant.speed), clear, road=news(now, plant.position))
        )
        rows.append((plant.position, plant.speed))
        plant.advance(config, commands[-1].force, 0.2, 0.0, 0.0)
    return *np.array(rows).T, commands


@pytest.mark.parametrize("controller", ["robust", "eco"])
def test_one_road_is_carried_on_the_odometer_until_another_leaves_its_line_out(controller):
    roads = {0: RoadAhead(0, stop_lines=[StopLine(120)]), 40: RoadAhead(40)}
    places, speeds, commands = cruise(lambda now, _: roads.get(round(now, 1)), 45, 13.9, controller)
    assert 118 < places[199] < 120
    assert (commands[199].mode, commands[199].status.limit) == (Mode.HOLD, "stop_line")
    assert speeds[-1] > 6


def test_a_limit_is_met_at_its_sign_and_not_long_before():
    places, speeds, _ = cruise(lambda now, place: RoadAhead(now, [(200 - place, 8.0)]), 25)
    assert np.interp([100, 170, 200], places, speeds) == pytest.approx([13.9, 10.8, 8.0], abs=0.5)
    assert speeds[places > 200].max() < 8.2


def test_an_error_of_position_does_not_release_a_car_that_waits():
    def news(now, place):
        return RoadAhead(
            now, stop_lines=[StopLine(60 - place - 1.5 * (now > 15), "a", [Phase("red")])]
        )

    assert 58 < cruise(news, 25)[0][-1] < 60


def test_noise_on_a_lines_place_does_not_walk_the_car_over_it():
    random = np.random.default_rng(3)

    def news(now, place):
        line = StopLine(40 - place + random.normal(0, 0.7), "a", [Phase("red")])
        return None if round(5 * now) % 5 else RoadAhead(now, stop_lines=[line])

    assert cruise(news, 60, 8.0)[0][-1] < 40


@pytest.mark.parametrize(
    ("controller", "spacing", "later"),
    [("eco", 8, 0.6), ("robust", 17, 0.0), ("eco", 17, -20.0), ("robust", 30, 1.0)],
)
def test_two_signals_close_together_are_judged_together(controller, spacing, later):
    config = Config.from_mapping({"controller": controller, "roadside.timings": "none"})
    for change in np.arange(3.5, 6.5, 0.3):
        signals = [
            Signal(90, 30, 3, 40, change - 30),
            Signal(90 + spacing, 30, 3, 40, change + later - 30),
        ]
        run = simulate(
            config, Scenario("", 14, 13.9, layout=RoadLayout(speed_limits=TOWN, signals=signals))
        )
        assert road_rules.before_red(run) > 0
        assert run.acceleration.min() > -5.5


def test_eco_does_not_slow_for_long_for_a_green_that_keeps_being_extended():
    def news(now, place):
        return RoadAhead(
            now, TOWN, stop_lines=[StopLine(300 - place, "", [Phase("green", likely_end=now + 1)])]
        )

    assert cruise(news, 25, 13.9, "eco")[0][-1] > 300


def test_goes_on_over_a_red_that_came_too_late_and_says_so():
    def news(now, place):
        return RoadAhead(now, stop_lines=[StopLine(8 - place, "a", [Phase("red")])])

    _, speeds, commands = cruise(news, 3)
    assert speeds.min() > 13.85
    assert "'a' came too late" in commands[0].status.problems[0]


@pytest.mark.parametrize(
    ("controller", "limit"),
    [("robust", 8.3), ("eco", 13.9), ("robust", 22.0), ("eco", 33.0)],
)
def test_at_any_yellow_it_stops_before_the_line_or_clears_it(controller, limit):
    config = Config.from_mapping(
        {"controller": controller, "set_speed": 35, "roadside.timings": "none"}
    )
    outcomes = set()
    for left in np.arange(0.4, 5.5, 0.5):
        signal = Signal(8 * limit, 30, 3, 40, 8 - left - 30)
        layout = RoadLayout(speed_limits=[(0.0, limit)], signals=[signal])
        run = simulate(config, Scenario("", 10 + limit / 1.5, limit, layout=layout))
        assert all(check.passed for check in judge(run))
        crossed = run.position[-1] > signal.at
        assert (
            run.speed.min() > 0.7 * limit if crossed else road_rules.waits_at_line(run, True) >= 0
        )
        assert limit > 14 or not run.in_mode(Mode.EMERGENCY).any()
        outcomes.add(bool(crossed))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ({"stamp": math.nan}, "stamp"),
        ({"speed_limits": [(0, math.nan)]}, "speed_limits"),
        ({"speed_limits": [(50, 5), (10, 9)]}, "in order"),
        ({"curvatures": [1, 2]}, "curvatures"),
        ({"grades": [(0, 3)]}, "grades"),
        ({"stop_lines": [StopLine(math.inf)]}, "distance"),
        ({"stop_lines": 7}, "stop lines"),
    ],
)
def test_a_bad_part_is_named_and_what_was_known_stands(part, cause):
    def news(now, place):
        good = RoadAhead(now, TOWN, stop_lines=[StopLine(70 - place)])
        return dataclasses.replace(good, **part) if now else good

    places, _, commands = cruise(news, 15)
    assert cause in commands[-1].status.problems[0]
    assert 68 < places[-1] < 70


def test_a_colour_that_is_none_stops_the_car():
    places, *_ = cruise(
        lambda now, at: RoadAhead(now, stop_lines=[StopLine(70 - at, "", [Phase("GO")])]), 15
    )
    assert 68 < places[-1] < 70


ANY = st.floats(-20, 400) | st.floats() | st.sampled_from([None, "1", 0, []])
PAIRS = st.lists(st.tuples(st.floats(-50, 900), st.floats(0, 0.6) | st.floats(1, 30)), max_size=4)
PHASES = st.builds(
    Phase, st.sampled_from(["green", "green", "red", "yellow", "unknown"]), ANY, ANY, ANY
)
LINES = st.builds(
    StopLine, st.floats(-5, 900) | ANY, st.text(max_size=1), st.lists(PHASES, max_size=5) | ANY
)
PROFILES = PAIRS.map(sorted) | st.just(()) | st.lists(st.tuples(ANY, ANY), max_size=2) | ANY


@pytest.mark.filterwarnings("error")
@settings(max_examples=100)
@given(
    st.floats(0, 35),
    st.just(math.inf) | st.floats(2, 200),
    st.lists(
        st.tuples(PROFILES, PROFILES, PROFILES, st.lists(LINES, max_size=5) | ANY), max_size=4
    ),
)
def test_no_road_raises_or_fails_the_planner(speed, gap, roads):
    controller = CruiseController(ECO)
    for step, parts in enumerate(roads):
        now = step / 5
        report = LeaderReport(now, "sensor", gap, [speed / 2])
        command = controller.step(now, EgoState(now, speed), [report], RoadAhead(now, *parts))
        assert -7800 <= command.force <= 3500
        assert not any("planner" in problem for problem in command.status.problems)


@pytest.mark.parametrize(
    ("phases", "first"),
    [
        ([Phase("red", 112, 114, 120), Phase("green", 130)], (14, math.inf)),
        ([Phase("red", 120, latest_end=110)], (20, math.inf)),
        ([Phase("green", -45, 112, 3500), Phase("yellow"), Phase("red")], (0, 12)),
        ([Phase("red", 40, 50, 60)], (10, math.inf)),
    ],
)
def test_timings_are_hints(phases, first):
    assert greens(Line(0, "", 100.0, phases[0].colour, tuple(phases), 0.0), 100.0)[0] == first


def test_the_evenest_pace_bends_only_at_the_ends_of_greens():
    distances, windows = [300.0, 600.0], [(0.0, 30.0), (90.0, 120.0)]
    assert [pace_at(time, distances, windows, 13.9) for time in (10, 60, 100)] == [10, 5, 13.9]


def test_eco_glides_to_a_green_but_never_below_its_least_speed():
    def run(opens):
        layout = RoadLayout(400, TOWN, signals=[Signal(290, 30, 3, 100, opens)])
        return simulate(ECO, Scenario("", 150, 13.9, layout=layout))

    assert run(35).speed.min() == pytest.approx(5.8, abs=0.3)
    waiting = run(95)
    assert waiting.speed[waiting.position < 270].min() > 0.95 * ECO.eco.glide_speed
    assert road_rules.waits_at_line(waiting, True) >= 0


def test_eco_allows_for_a_queue():
    queue = one_scenario("queue-at-a-signal")
    assert simulate(ECO, queue).speed.min() > 3 > simulate(Config(), queue).speed.min()


def test_eco_glides_less_slowly_once_leaders_have_come_and_gone():
    layout = RoadLayout(900, TOWN, signals=[Signal(750, 30, 3, 100, 85)])

    def slowest(*entries):
        visitors = [{"gap": 60, "speed": 14, "enters": at, "leaves": at + 4} for at in entries]
        scenario = parse_scenario(
            {"name": "busy", "duration": 70, "speed": 13.9, "traffic": visitors}
        )
        run = simulate(ECO, dataclasses.replace(scenario, layout=layout))
        return run.speed[run.position < 700].min()

    assert slowest(2, 10) > 0.65 * 13.9 > slowest(2)


def test_haste_trades_time_against_energy():
    layout = RoadLayout(900, [(0.0, 20.0), (600.0, 9.0)])
    slow, quick = (
        metrics.own_trip(
            simulate(ECO.updated({"eco.haste": haste}), Scenario("", 200, 5, layout=layout)), MOTOR
        )
        for haste in (0.6, 3)
    )
    assert slow.duration / quick.duration == pytest.approx(1.45, abs=0.07)
    assert slow.energy_wh / quick.energy_wh == pytest.approx(0.75, abs=0.03)


def test_eco_eases_off_before_a_descent_on_a_clear_road():
    layout = RoadLayout(500, TOWN, grades=[(0.0, 0.0), (300.0, -0.05)])
    run = simulate(ECO.updated({"eco.haste": 1}), Scenario("", 90, 13.9, layout=layout))
    assert np.interp(300, run.position, run.speed) == pytest.approx(8.6, abs=0.5)


@pytest.mark.parametrize(("heard", "saving"), [(300, 5.8), (1500, 8.9)])
def test_saves_on_corridors_in_the_same_time(heard, saving):
    totals = np.zeros((2, 2))
    for seed in range(100, 102):
        run = simulate(ECO.updated({"roadside.range": heard}), corridor(seed))
        assert all(check.passed for check in judge(run))
        trips = metrics.own_trip(run, MOTOR), metrics.reference_trip(run, MOTOR)[1]
        totals += [(trip.corrected_wh(trip.distance), trip.duration) for trip in trips]
    energy, time = totals[0] / totals[1]
    assert 100 * (1 - energy) == pytest.approx(saving, abs=0.5)
    assert time == pytest.approx(1, abs=0.01)


def test_the_limit_is_a_little_below_eco():
    layout = RoadLayout(600, [(0.0, 50 / 3.6)], signals=[Signal(400, 30, 3, 40, 40)])
    run = simulate(ECO.updated({"roadside.range": 500}), Scenario("", 150, 50 / 3.6, layout=layout))
    own = metrics.own_trip(run, MOTOR)
    assert 0.97 < least_energy_wh(ECO, MOTOR, layout, own.duration) / own.energy_wh < 1


def test_real_announcements_save_energy_and_run_no_red(checkout, data):
    benchmark = runpy.run_path(str(checkout / "benchmarks" / "actuated.py"))
    assert benchmark["main"](str(data / "v2x" / "antwerp_k648_spat.csv.gz"), 8, workers=1)


def test_campaign_finds_red_runs_only_with_the_rule_off(eacc, tmp_path):
    options = ("campaign", "--roads", "--controller", "eco", "--episodes", 8, "--workers", 1)
    status, text = eacc(*options)
    assert (status, "\n0 red runs" in text) == (0, True)
    assert eacc(*options, "--set", "safety.stop_lines=false")[0] == 1
    assert "no red run" in eacc("check", next((tmp_path / "out").glob("episode-*.yaml")))[1]


def test_a_road_episode_with_a_far_faster_leader_starts_behind_it():
    gaps = [
        leader["gap"]
        for seed in range(1500)
        for leader in episode(ECO, seed, road_episode_at)["traffic"]
    ]
    assert min(gaps) >= 3


def test_town_drive_is_reported(eacc, tmp_path):
    assert eacc("simulate", "--scenario", "town", "--out", "a")[0] == 0
    summary = json.loads((tmp_path / "a" / "summary.json").read_text())
    assert (summary["controller"], summary["saving_percent"] > 10) == ("eco", True)
    assert (tmp_path / "a" / "report.html").read_text().count("<img") == 2


def test_town_drive_is_recorded_and_replayed(eacc):
    pytest.importorskip("rosbags")
    assert eacc("simulate", "--scenario", "town", "--duration", 30, "--record", "bag")[0] == 0
    assert eacc("replay", "bag")[1].startswith("0 of 151 commands")


@pytest.mark.parametrize(
    ("road", "cause"),
    [
        ({"signal": []}, "did you mean 'signals'"),
        ({"signals": [{"at": 5, "green": 9}]}, "red is missing"),
        ({"stops": [{"at": 9}, {"at": 5}]}, "in order"),
        (
            {"curves": [{"at": 0, "length": 9, "radius": 9}, {"at": 5, "length": 9, "radius": 9}]},
            "overlap",
        ),
    ],
)
def test_a_bad_road_in_a_scenario_is_named(road, cause):
    with pytest.raises(ValueError, match=cause):
        parse_scenario({"name": "x", "duration": 5, "road": road})


def test_a_map_and_a_radio_both_hold():
    def news(now, place):
        if round(5 * now) % 5 == 0:
            return RoadAhead(now, [(60 - place, 8.0)], stop_lines=[StopLine(260 - place)])
        signal = StopLine(150 - place, "", [Phase("red" if now < 25 else "green")])
        limits = [(0.0, 12.0), (170 - place, 5.0), (200 - place, math.inf)]
        return RoadAhead(now, limits, stop_lines=[signal], source="radio")

    places, speeds, _ = cruise(news, 60)
    assert 148 < places[124] < 150
    assert speeds[places > 60].max() == pytest.approx(8, abs=0.2)
    assert speeds[(places > 170) & (places < 200)].max() < 5.2
    assert 258 < places[-1] < 260


@pytest.mark.parametrize("offset", [-6, 6])
@pytest.mark.parametrize(("heard_until", "stops"), [(60, False), (2, True)])
def test_a_radio_gives_the_colour_of_a_signal_on_the_map(offset, heard_until, stops):
    def news(now, place):
        mapped = RoadAhead(now, stop_lines=[StopLine(150 + offset - place, "", [Phase("unknown")])])
        lines = [StopLine(150 - place, "", [Phase("green")])]
        return [mapped] + [RoadAhead(now, stop_lines=lines, source="radio")] * (now < heard_until)

    places, speeds, _ = cruise(news, 25)
    assert (places[-1] < 150, speeds.min() < 13.5) == (stops, stops)


def test_one_source_too_many_is_refused_and_reported():
    *_, commands = cruise(lambda now, _: [RoadAhead(now, source=str(n)) for n in range(9)], 1)
    assert "more than 8" in commands[-1].status.problems[0]
