"""`eacc traffic` on a user's SUMO scenario."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

from eacc_core import Config, Phase, RoadAhead, StopLine
from eacc_core.experiments.sumo import city, programs
from eacc_core.experiments.sumo.announcements import COLOURS, SumoSignals
from eacc_core.experiments.sumo.car import SumoCar
from eacc_core.experiments.sumo.roadside import SumoRoadside
from eacc_core.io.motors import load_powertrain
from eacc_core.report import paired
from eacc_core.sim.trip import driven_trip

needs_sumo = pytest.mark.skipif(
    not programs.sumo_installed(), reason="the sumo extra is not installed"
)
ME = '<vehicle id="me" depart="0" departSpeed="13"><route edges="in out"/></vehicle>'
RED_UNTIL_40 = (
    '<tlLogic id="b" programID="own" type="static">'
    '<phase duration="25" state="r"/><phase duration="15" state="r"/>'
    '<phase duration="30" state="G"/><phase duration="3" state="y"/></tlLogic>'
)


def network(folder, nodes, edges, *options):
    for tag, content in (("nodes", nodes), ("edges", edges)):
        (folder / f"{tag}.xml").write_text(f"<{tag}>{content}</{tag}>")
    sources = "-n", folder / "nodes.xml", "-e", folder / "edges.xml"
    programs.run_tool("netconvert", *sources, "-o", folder / "net.xml", "-X", "never", *options)
    return folder / "net.xml"


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    """A signal after 350 m, and then a 30 km/h zone."""
    return network(
        tmp_path_factory.mktemp("layout"),
        '<node id="a" x="0" y="0"/><node id="b" x="350" y="0" type="traffic_light"/>'
        '<node id="c" x="600" y="0"/>',
        '<edge id="in" from="a" to="b" speed="13.9"/><edge id="out" from="b" to="c" speed="8.3"/>',
    )


@pytest.fixture
def scenario(tmp_path):
    def write(net, routes=ME, additional=RED_UNTIL_40):
        folder = tmp_path / "mine"
        folder.mkdir(exist_ok=True)
        configuration = (
            f'<net-file value="{net}"/><route-files value="routes.xml"/>'
            '<additional-files value="additional.xml"/><tripinfo-output value="trips.xml"/>'
        )
        files = {"routes": routes, "additional": additional, "configuration": configuration}
        for tag, content in files.items():
            (folder / f"{tag}.xml").write_text(f"<{tag}>{content}</{tag}>")
        return folder / "configuration.xml"

    return write


def journey(path, driver, settings=None):
    config = Config.from_mapping(settings or {})
    return city.drive_again(config, path, ["me"], [], driver).chosen["me"]


def saved(tmp_path):
    return json.loads((tmp_path / "t" / "traffic.json").read_text())


@pytest.mark.slow
@needs_sumo
def test_drives_a_vehicle_of_a_users_scenario(eacc, layout, scenario, tmp_path):
    later = "".join(
        ME.replace('"me" depart="0"', f'"{time}" depart="{time}"') for time in (3, 6, 9, 12)
    )
    path = scenario(layout, ME + later)
    before = sorted(path.parent.iterdir())
    options = ("--config", "eco", "--workers", 1, "--out", "t", "--set", "sim.preview=10")
    status, text = eacc("traffic", path, "--vehicle", "me", *options)
    assert status == 0
    assert "leaves out sim.preview" in text
    assert "our comfort limits: 1.8 m/s²" in text
    ours, driver, _ = saved(tmp_path)["totals"]
    assert ours["trip_time"] == pytest.approx(driver["trip_time"], abs=1)
    assert ours["energy_wh"] / driver["energy_wh"] == pytest.approx(0.69, abs=0.04)
    assert sorted(path.parent.iterdir()) == before
    # Those behind a gliding car glide too.
    behind = saved(tmp_path)["behind"]
    assert {row["vehicle"] for row in behind["runs"]} == {"3", "6", "9"}
    behind_ours, behind_driver, *_ = (row["energy_wh"] for row in behind["totals"])
    assert behind_ours / behind_driver == pytest.approx(0.73, abs=0.04)


@pytest.mark.slow
@needs_sumo
def test_seeds_give_an_interval_and_a_red_run_fails(eacc, layout, scenario, tmp_path):
    blind = ("--set", "roadside.omits_lines=true", "--workers", 1, "--out", "t")
    status, text = eacc("traffic", scenario(layout), "--routes", 3, "--seeds", 2, *blind)
    assert (status, saved(tmp_path)["totals"][0]["red_runs"]) == (1, 2)
    assert "only 2 of 6 routes" in text
    low, high = saved(tmp_path)["savings"][0]["longer_trip_interval"]
    assert f"({low:+.1f} to {high:+.1f})" in text


@needs_sumo
def test_names_what_is_wrong_with_a_users_scenario(eacc, layout, scenario):
    path = scenario(layout)
    assert "no vehicle 'you'" in eacc("traffic", path, "--vehicle", "you", "--workers", 1)[1]
    assert "cannot read" in eacc("traffic", "gone.sumocfg")[1]
    assert "ring has no roadside" in eacc("traffic", "--set", "roadside.timings=none")[1]
    assert "SUMO failed" in eacc("traffic", scenario("gone.xml"))[1]


@pytest.mark.slow
@needs_sumo
def test_picks_other_cars_for_each_seed_after_the_warm_up(layout, scenario):
    flow = '<flow id="f" begin="290" end="400" period="2" from="in" to="out" departSpeed="13"/>'
    path = scenario(layout, flow)
    runs = [city.drive_reference(Config.from_mapping({"sim.seed": n}), path, (), 4) for n in (0, 1)]
    assert set(runs[0].chosen) != set(runs[1].chosen)
    for run in runs:
        assert len(run.chosen) == 4
        assert min(int(name[2:]) for name in run.chosen) >= 5
        assert run.behind
        assert all(int(run.leaders[name][2:]) < int(name[2:]) for name in run.behind)


@needs_sumo
@pytest.mark.parametrize("driver", [city.DRIVER, city.GLOSA])
def test_sumos_drivers_have_our_limits(layout, scenario, driver):
    kind = '<vType id="slow" sigma="0" speedFactor="0.8" speedDev="0"/>'
    path = scenario(layout, kind + ME.replace('departSpeed="13"', 'type="slow"'))
    gentle = {"comfort.acceleration": 1.2, "comfort.deceleration": 1.5, "roadside.range": 20}
    trip = journey(path, driver, gentle).trip
    assert trip.accelerations.max() == pytest.approx(1.2, abs=0.05)
    assert 1.5 < -trip.accelerations.min() < 1.4 * 1.5 + 0.05
    # It keeps to the limit, and not to its own share of that, beyond the signal too.
    assert (trip.speeds.max(), trip.speeds[-1]) == pytest.approx((13.9, 8.3), abs=0.05)


@needs_sumo
def test_the_driver_resumes_at_an_unread_signal_only_on_green(layout, scenario):
    ours = journey(scenario(layout), "robust", {"roadside.range": 0})
    assert (ours.taps, ours.restarts, ours.red_runs) == (1, 0, 0)
    assert ours.trip


@needs_sumo
def test_sumos_driver_brakes_our_car_within_comfort(layout, scenario, monkeypatch):
    """A sudden low limit stands for anything that makes SUMO's safe speed fall at once."""
    speeds, decide = [], SumoCar.decide

    def decide_and_surprise(car, *inputs):
        import libsumo

        speeds.append(libsumo.vehicle.getSpeed("me"))
        if libsumo.vehicle.getLanePosition("me") > 310:
            libsumo.lane.setMaxSpeed("in_0", 1.0)
        decide(car, *inputs)

    monkeypatch.setattr(SumoCar, "decide", decide_and_surprise)
    yielding = '<tlLogic id="b" programID="own" type="static"><phase duration="99" state="g"/>'
    ours = journey(scenario(layout, ME, yielding + "</tlLogic>"), "robust", {"sim.duration": 28})
    assert ours.yielding_time == pytest.approx(2.8, abs=0.5)
    assert 3.35 < -np.diff(speeds).min() / 0.2 < 4.7
    assert ours.restarts == 0


def announcements(path, signal, duration):
    """At each second, the phases that are announced for the first link, and its true colour."""
    with programs.started("-c", path) as sumo:
        signals, told = SumoSignals(sumo), []
        for _ in range(duration):
            sumo.simulationStep()
            colour = COLOURS[sumo.trafficlight.getRedYellowGreenState(signal)[0]]
            told.append((sumo.simulation.getTime(), signals.phases(signal, 0), colour))
    return told


def true_ends(told, now):
    pairs = itertools.pairwise(told)
    return [time for (time, _, one), (*_, later) in pairs if one != later and time >= now]


@needs_sumo
@pytest.mark.parametrize("kind", ["static", "actuated"])
def test_times_are_true_where_phases_name_the_next(layout, scenario, kind):
    program = (
        f'<tlLogic id="b" programID="own" type="{kind}">'
        '<phase duration="9" minDur="5" maxDur="20" state="G" next="2"/>'
        '<phase duration="50" state="G"/><phase duration="3" state="y"/>'
        '<phase duration="6" state="r" next="5"/><phase duration="40" state="r"/>'
        '<phase duration="4" state="r"/></tlLogic>'
    )
    flow = '<flow id="f" end="60" period="2" from="in" to="out" departPos="300"/>'
    told = announcements(scenario(layout, flow, program), "b", 160)
    for now, phases, _ in told[:80]:
        ends = true_ends(told, now)
        if kind == "static":
            assert [phase.likely_end for phase in phases] == ends[:6]
        else:
            (phase,) = phases
            assert now <= phase.earliest_end <= ends[0]
            assert phase.colour == "green" or phase.earliest_end == ends[0]
            assert math.isnan(phase.likely_end)


@needs_sumo
def test_a_nema_signal_gives_its_colour_alone(scenario, tmp_path):
    arms = {"n": (0, 99), "s": (0, -99), "e": (99, 0), "w": (-99, 0)}
    nodes = '<node id="b" x="0" y="0" type="traffic_light"/>'
    nodes += "".join(f'<node id="{arm}" x="{x}" y="{y}"/>' for arm, (x, y) in arms.items())
    edges = "".join(
        f'<edge id="{one}{other}" from="{one}" to="{other}" numLanes="2"/>'
        for arm in arms
        for one, other in ((arm, "b"), ("b", arm))
    )
    net = network(tmp_path, nodes, edges, "--tls.default-type", "NEMA")
    flows = '<flow id="f" period="9" from="nb" to="bs"/><flow id="g" period="9" from="eb" to="bw"/>'
    told = announcements(scenario(net, flows, ""), "b", 120)
    assert {colour for *_, colour in told} == {"green", "yellow", "red"}
    assert all(phases == [Phase(colour)] for _, phases, colour in told)


def relayed(settings):
    """What reaches the car in ten steps, of a green 100 m ahead that ends at 30 s."""
    config, roadside = Config.from_mapping(settings), SumoRoadside(np.random.default_rng(0))
    line = StopLine(100.0, "b", [Phase("green", 30.0, 30.0, 30.0)])
    return [roadside.relay(config, RoadAhead(time, stop_lines=[line])) for time in range(1, 11)]


def test_every_roadside_setting_acts():
    changes = {
        "enabled": False,
        "range": 50,
        "delay": 2,
        "loss": 0.5,
        "timings": "none",
        "timing_error": 4,
        "position_offset": 3,
        "position_wander": 1,
        "false_reds": 0.5,
        "omits_lines": True,
    }
    assert set(changes) == set(vars(Config().roadside))
    heard = {key: relayed({f"roadside.{key}": value}) for key, value in changes.items()}
    assert [key for key in changes if heard[key] == relayed({})] == []
    assert heard["timings"][0].stop_lines[0].phases == [Phase("green")]
    assert heard["timing_error"][0].stop_lines[0].phases == [Phase("green", 34, 34, 34)]
    assert heard["position_offset"][0].stop_lines[0].distance == 103
    assert heard["delay"][2].stamp == 1


def steady_trips(durations):
    config = Config()
    motor = load_powertrain(config.motor)
    return {
        str(number): driven_trip(config, motor, np.linspace(0, time, 3), np.full(3, 1500 / time))
        for number, time in enumerate(durations)
    }


def test_the_interval_is_students_on_the_pairs_and_allows_for_equal_time():
    theirs = np.full(12, 100.0)
    ours = theirs + np.random.default_rng(1).normal(1, 2, 12)
    trips = {"ours": steady_trips(ours), "theirs": steady_trips(theirs)}
    (result,) = paired.compare(trips, {name: name for name in trips["ours"]})["savings"]
    expected = stats.t.interval(0.95, 11, np.mean(ours - theirs), stats.sem(ours - theirs))
    assert result["longer_trip_interval"] == pytest.approx(list(expected))
    # At a steady speed, a slower car saves nothing at equal time, whichever routes are drawn.
    assert result["saving_interval"] == pytest.approx([0, 0], abs=0.15)
    (as_one,) = paired.compare(trips, dict.fromkeys(trips["ours"], "one group"))["savings"]
    assert np.isnan(as_one["longer_trip_interval"]).all()


@needs_sumo
def test_a_teleported_car_is_unfinished_and_blocks_no_other(layout, scenario):
    path = scenario(layout, ME + ME.replace('"me" depart="0"', '"next" depart="24"'))
    timeout = '<time-to-teleport value="3"/></configuration>'
    path.write_text(path.read_text().replace("</configuration>", timeout))
    config = Config.from_mapping({"sim.duration": 150})
    run = city.drive_again(config, path, ["me"], ["next"], "robust")
    assert run.chosen["me"].trip is None
    assert run.behind["next"].trip.duration < 60
