import itertools
import json
import sys

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.experiments.reproduction import energy_check, paper_runs, solve_times
from eacc_core.experiments.reproduction.paper import PUBLISHED_JERK
from eacc_core.experiments.sumo import peers
from eacc_core.experiments.sumo.car import SumoCar
from eacc_core.experiments.sumo.programs import sumo_installed
from eacc_core.experiments.sumo.traffic import drive_in_traffic
from eacc_core.io.cycles import load_cycle
from eacc_core.io.documents import read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.sim import metrics
from eacc_core.sim.platoon import simulate_platoon
from eacc_core.sim.scenario import following

MOTOR = load_powertrain(Config().motor)
needs_sumo = pytest.mark.skipif(not sumo_installed(), reason="the sumo extra is not installed")


@pytest.mark.slow
def test_space_domain_scheme_keeps_its_own_window_on_the_same_road():
    pytest.importorskip("clarabel")
    config = Config.from_mapping(read_config("paper") | {"horizon": 20, "sim.duration": 100})
    timed = paper_runs.drive(config)
    spaced = paper_runs.drive(config.updated({"controller": "space"}), paper_runs.same_road(timed))
    assert not spaced.problems
    assert not paper_runs.outside_time_window(spaced)[spaced.time > 5].any()
    place = spaced.position[200]
    assert spaced.disturbance[200] == timed.disturbance[timed.position <= place][-1]


def test_space_domain_scheme_refuses_stops(eacc):
    status, text = eacc("simulate", "--controller", "space")
    assert status == 2
    assert "wltp-m-trimmed" in text
    assert eacc("check", "--controller", "space")[0] == 2


@pytest.mark.slow
def test_paper_command_writes_every_published_figure(eacc, tmp_path, monkeypatch):
    pytest.importorskip("clarabel")
    lmi_times = solve_times.lmi_times

    def time_one_solve(config, situations, *solver):
        """A semidefinite program takes seconds, and one is enough to fill its row."""
        return lmi_times(config, situations[:1], *solver)

    monkeypatch.setattr(solve_times, "lmi_times", time_one_solve)
    seeds = "--seeds", 1, "--window-seeds", 2
    eacc("paper", "--out", "paper", "--duration", 12, "--workers", 1, *seeds)
    results = json.loads((tmp_path / "paper" / "paper.json").read_text())
    published = {claim["published"] for claim in results["claims"]}
    assert {-0.134, 0.136, 14, 11.6, *PUBLISHED_JERK["time"], *PUBLISHED_JERK["space"]} <= published
    assert results["checks"]["Robust MPC leaves it on none"]
    assert (tmp_path / "paper" / "report.html").read_text().count("<img") == 2


def test_energy_model_gives_sumos_figure():
    assert energy_check.own_energy_wh() == pytest.approx(503.8, rel=0.001)


@needs_sumo
def test_energy_model_agrees_with_sumo_itself():
    assert energy_check.own_energy_wh() == pytest.approx(energy_check.sumo_energy_wh(), rel=0.001)


@pytest.mark.slow
def test_compare_ranks_the_limit_first(eacc, tmp_path):
    assert eacc("compare", "--duration", 30, "--preview", 7, "--workers", 1, "--out", "c")[0] == 0
    results = json.loads((tmp_path / "c" / "compare.json").read_text())
    ours = [row for row in results["followers"] if not row["follower"].startswith("SUMO")]
    assert min(ours, key=lambda row: row["energy_wh"])["follower"] == "limit"
    assert {row["max_time_gap"] for row in results["trade"]} == {2, 3, 5, 8}
    assert eacc("compare", "--duration", 5, "--no-trade", "--workers", 1, "--out", "c")[0] == 0


@pytest.mark.slow
@needs_sumo
def test_compare_names_a_follower_that_hits_the_leader(eacc, tmp_path):
    (tmp_path / "stop.csv").write_text("t,mps\n0,20\n4,20\n8,0\n16,0\n")
    flags = "--cycle", "stop.csv", "--preview", 0, "--no-trade", "--workers", 1
    _, text = eacc("compare", *flags, "--set", "vehicle.min_force=-2400")
    assert "SUMO ACC 1.2 s hits the leader" in text
    assert "eco hits the leader" not in text


@needs_sumo
def test_sumos_idm_saves_what_it_is_known_to():
    cycle = load_cycle("wltp-m")
    times, speeds, _ = peers.follow(Config(), following(cycle, Config()), "IDM", 4.0)
    leader = metrics.driven_trip(Config(), MOTOR, cycle.times, cycle.speeds)
    saving = metrics.driven_trip(Config(), MOTOR, times, speeds).saving_percent(leader)
    assert saving == pytest.approx(4.7, abs=0.2)


@pytest.mark.slow
@needs_sumo
def test_drives_through_sumo_traffic(eacc, tmp_path):
    options = "--duration", 200, "--workers", 1, "--out", "t"
    status, text = eacc("traffic", *options, "--set", "fault.driver=true")
    assert (status, "leaves out fault.driver" in text) == (0, True)
    results = json.loads((tmp_path / "t" / "traffic.json").read_text())
    ours, *others = results["runs"]
    assert [row["driver"] for row in others] == [row["against"] for row in results["savings"]]
    assert all(row["energy_wh"] == pytest.approx(ours["energy_wh"], rel=0.15) for row in others)
    assert ours["collisions"] == 0
    assert ours["leaders"] > 2
    assert ours["least_gap"] < 10


@pytest.mark.slow
@needs_sumo
def test_the_ring_lists_smooth_lane_changes(monkeypatch):
    lists, decide = [], SumoCar.decide
    monkeypatch.setattr(
        SumoCar, "decide", lambda car, seen: (lists.append(seen), decide(car, seen))
    )
    drive_in_traffic(Config.from_mapping({"sensor.occlusion": "none"}), 20.0)
    moves = [
        (one, later)
        for seen, following_list in itertools.pairwise(lists)
        for one, later in itertools.product(seen.objects, following_list.objects)
        if one.id == later.id
    ]
    assert max(abs(later.y - one.y) for one, later in moves) == pytest.approx(0.16)
    sideways = [(later.y - one.y, 0.2 * one.vy) for one, later in moves if one.vy and later.vy]
    assert [moved for moved, _ in sideways] == pytest.approx([told for _, told in sideways])


def test_traffic_says_how_to_get_sumo(eacc, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsumo", None)
    status, text = eacc("traffic")
    assert (status, "pip install eclipse-sumo" in text) == (2, True)


@pytest.mark.slow
def test_a_platoon_damps_the_leader():
    config = Config.from_mapping({"sim.duration": 150})
    runs = simulate_platoon(config, following(load_cycle("wltp-m"), config), 5)
    trips = [metrics.leader_trip(runs[0], MOTOR), *(metrics.own_trip(run, MOTOR) for run in runs)]
    assert (np.diff([np.abs(trip.accelerations).max() for trip in trips]) <= 0).all()
    assert (np.diff([metrics.rms(trip.accelerations) for trip in trips]) <= 0).all()
    assert not any(excess.any() for run in runs for excess in metrics.window_excess(run))
