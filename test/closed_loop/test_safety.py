import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eacc_core import Config
from eacc_core.cli.campaign import least_gaps
from eacc_core.experiments import search
from eacc_core.sim.evaluation.judge import EXPECTATIONS, judge
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenarios.episodes import episode
from eacc_core.sim.scenarios.files import find_scenarios, parse_scenario, shipped_scenarios
from eacc_core.supervision.stopping import closest_approach

pytestmark = pytest.mark.slow

CONTROLLERS = ["nominal", "robust", "eco"]


@given(
    st.floats(0, 40),
    st.floats(-7, 3),
    st.floats(0.05, 0.5),
    st.floats(2, 9),
    st.floats(0, 40),
    st.floats(0, 10),
)
def test_closest_approach_matches_integration(
    speed, rate, hold, braking, leader_speed, leader_braking
):
    times = np.arange(0, 25, 0.001) + 0.0005
    at_hold = max(speed + rate * hold, 0)
    own = np.maximum(
        np.where(times < hold, speed + rate * times, at_hold - braking * (times - hold)), 0
    )
    gaps = 50 + 0.001 * np.cumsum(np.maximum(leader_speed - leader_braking * times, 0) - own)
    phases = [(rate, hold), (-braking, math.inf)]
    found = closest_approach(50, speed, phases, leader_speed, leader_braking)
    assert min(found, 50) == pytest.approx(min(gaps.min(), 50), abs=0.01)


def scenario_cases():
    """Every variant of every scenario, and for the nominal MPC every fifth.

    That planner is the robust MPC with no allowance for a disturbance.
    """
    scenarios = shipped_scenarios()
    return [
        pytest.param(scenario, controller, id=f"{scenario.name}-{controller}")
        for controller in CONTROLLERS
        for scenario in (scenarios[::5] if controller == "nominal" else scenarios)
    ]


@pytest.mark.parametrize(("scenario", "controller"), scenario_cases())
def test_shipped_scenario_passes(scenario, controller):
    checks = judge(simulate(Config(controller=controller), scenario))
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_random_episodes_keep_the_promise(controller):
    first = 40 * CONTROLLERS.index(controller)
    gaps = least_gaps(Config(controller=controller), range(first, first + 10))
    assert min(gaps)[0] > Config().safety.margin


def test_random_episodes_start_in_a_safe_state():
    for seed in range(60):
        scenario = dataclasses.replace(parse_scenario(episode(Config(), seed)), duration=0.1)
        assert not simulate(Config(), scenario).recovering[0]


def test_campaign_finds_collisions_without_the_filter_and_saves_them(eacc, tmp_path):
    options = "--seed", 14, "--episodes", 20, "--workers", 2
    status, text = eacc("campaign", *options, "--set", "safety.filter=false")
    assert status == 1
    assert " 0 collisions" not in text
    saved = next((tmp_path / "out").glob("episode-*.yaml"))
    assert eacc("check", saved)[0] == 1


def test_campaign_runs_on_dask(eacc):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        remote = eacc("campaign", "--episodes", 3, "--scheduler", cluster.scheduler_address)
    assert remote == eacc("campaign", "--episodes", 3, "--workers", 1)


IMPOSSIBLE = {
    "comfort": ("r157-hard-brake", True),
    "no_emergency": ("r157-hard-brake", True),
    "rest_gap": ("r157-hard-brake", [10, 20]),
    "stops": ("harmless-cut-in", True),
    "final_speed": ("r157-hard-brake", [5, 6]),
    "at_set_speed": ("r157-hard-brake", 0.3),
    "min_gap_from": ("harmless-cut-in", 0),
    "recovers_within": ("harmless-cut-in", 1),
    "max_deceleration": ("r157-hard-brake", 2),
    "max_speed": ("resume", 1),
    "max_travel": ("resume", 1),
    "max_rollback": ("hill-start[grade=0.1,known=False]", 0.01),
    "moves_off_within": ("resume", 0.1),
    "hold_interval": ("stop-and-go", 60),
    "max_reversals": ("resume", 0),
    "waits_at_line": ("yellow-near", True),
    "within_limits": ("too-fast", True),
    "min_speed": ("resume", 1),
    "min_travel": ("wait", 1),
    "says": ("resume", "odometry"),
    "final_mode": ("resume", "hold"),
    "alert": ("long-stop", "take_over"),
    "no_alert": ("long-stop", True),
}


@pytest.mark.parametrize("name", EXPECTATIONS)
def test_every_expectation_can_fail(name):
    source, argument = IMPOSSIBLE[name]
    if source == "too-fast":
        scenario = dataclasses.replace(find_scenarios("unknown-limit")[0], speed=20)
    else:
        scenario = find_scenarios(source)[0]
    scenario = dataclasses.replace(scenario, expect={name: argument})
    assert not judge(simulate(Config(), scenario))[-1].passed


@pytest.mark.parametrize(("filtering", "episodes", "status"), [("true", 10, 0), ("false", 20, 1)])
def test_search_saves_its_worst_case_which_is_a_collision_only_without_the_filter(
    eacc, monkeypatch, filtering, episodes, status
):
    # A small population, so that twenty episodes are two generations.
    monkeypatch.setattr(search, "_POPULATION", 10)
    options = ("--episodes", episodes, "--workers", 1, "--set", f"safety.filter={filtering}")
    found, text = eacc("campaign", "--search", "--seed", 1, *options)
    assert (found, "a collision" in text) == (status, bool(status))
    assert ("gap above 1 m" in eacc("check", "out/worst-case.yaml")[1]) == bool(status)


def test_check_names_the_limit_of_a_car_that_fails(eacc):
    status, text = eacc("check", "resume", "--set", "vehicle.actuator_lag=0.8", "vehicle.mass=1300")
    assert (status, "limit is vehicle.actuator_lag=0.8: it passes with 0.2." in text) == (1, True)
