"""Whole drives in the closed loop."""

from itertools import product

import numpy as np
import pytest

from eacc_core import Config, Mode
from eacc_core.experiments.reproduction.paper import HORIZONS, PUBLISHED_JERK
from eacc_core.io.motors import load_powertrain
from eacc_core.report.summary import summarise
from eacc_core.sim import metrics

pytestmark = pytest.mark.slow

MOTOR = load_powertrain(Config().motor)


def outside(run):
    return (run.gap < run.min_gap - 1e-6) | (run.gap > run.max_gap + 1e-6)


@pytest.mark.parametrize(
    ("horizon", "disturbance"),
    [*product(HORIZONS, ["uniform"]), *product([15, 35], ["low", "high"])],
)
def test_robust_mpc_stays_in_the_window_to_the_last_step(drive, horizon, disturbance):
    run = drive({"horizon": horizon, "sim.disturbance": disturbance}, "paper")
    assert run.time[-1] == 384
    assert not outside(run).any()
    assert run.duality_gap.max() <= 1e-7


def test_jerk_is_the_papers_and_does_not_rise_with_the_horizon(drive):
    runs = [drive({"horizon": n, "sim.disturbance": "uniform"}, "paper") for n in HORIZONS]
    jerks = [metrics.rms(metrics.own_trip(run, MOTOR).jerks) for run in runs]
    assert jerks == pytest.approx(PUBLISHED_JERK["time"], rel=0.1)
    assert jerks == sorted(jerks, reverse=True)


@pytest.mark.parametrize("horizon", [15, 35])
def test_nominal_mpc_leaves_the_window(drive, horizon):
    assert outside(drive({"horizon": horizon, "controller": "nominal"}, "paper")).sum() > 70


def test_robust_mpc_saves_8_percent_with_the_filter_idle(drive):
    figures = summarise(drive(), MOTOR)
    assert figures["energy_wh"] / figures["leader"]["energy_wh"] == pytest.approx(0.9175, abs=0.002)
    assert figures["filtered_steps"] == 0
    assert figures["steps_below_window"] == figures["steps_above_window"] == 0
    assert 0.12 < figures["eased_steps"] / figures["steps"] < 0.15


@pytest.mark.parametrize(
    ("preset", "horizon", "disturbance"),
    [(None, 15, "high"), (None, 35, "low"), ("paper", 25, "uniform")],
)
def test_rests_close_behind_the_leader(drive, preset, horizon, disturbance):
    run = drive({"horizon": horizon, "sim.cycle": "wltp-m", "sim.disturbance": disturbance}, preset)
    assert run.speed[-1] == 0
    assert 2.5 <= run.gap[-1] <= 3
    assert run.modes[-1] is Mode.HOLD


def test_a_seed_repeats_a_run(drive):
    settings = {"sim.disturbance": "physical", "sim.duration": 40, "sensor.gap_noise": 0.3}
    first, again = drive(settings), drive(settings | {"sim.command_timeout": 0.6})
    assert np.array_equal(first.force, again.force)
    assert not np.array_equal(first.force, drive(settings | {"sim.seed": 1}).force)


def test_jitter_and_the_plants_step_change_little(drive):
    short = {"sim.duration": 120}
    even = summarise(drive(short), MOTOR)
    for step in (0.01, 0.1):
        uneven = summarise(drive(short | {"fault.step_jitter": 0.05, "plant.step": step}), MOTOR)
        assert uneven["energy_wh"] == pytest.approx(even["energy_wh"], rel=0.005)
        assert uneven["least_gap"] == pytest.approx(even["least_gap"], abs=0.2)


@pytest.mark.parametrize(
    ("name", "preview"),
    [
        *product(["AstaZero*", "Casale_part3*", "Casale_part11*"], [0]),
        *product(["JRC*", "Vicolungo*", "ZalaZone*"], [0, 10]),
    ],
)
def test_follows_real_leaders_without_emergency_braking(drive, data, name, preview):
    path = str(next((data / "following").glob(name)))
    run = drive({"sim.cycle": path, "set_speed": 36, "sim.preview": preview, "sim.duration": 330})
    assert run.gap.min() >= 2
    assert not run.in_mode(Mode.EMERGENCY).any()
