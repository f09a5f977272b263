"""Whole drives in the closed loop."""

import numpy as np
import pytest

from eacc_core import Config, Mode
from eacc_core.io.motors import load_powertrain
from eacc_core.report.summary import summarise

MOTOR = load_powertrain(Config().motor)


def outside(run):
    return (run.gap < run.min_gap - 1e-6) | (run.gap > run.max_gap + 1e-6)


@pytest.mark.parametrize("disturbance", ["uniform", "low", "high"])
@pytest.mark.parametrize("horizon", [15, 20, 25, 30, 35])
def test_robust_mpc_stays_in_the_window_to_the_last_step(drive, horizon, disturbance):
    run = drive({"horizon": horizon, "sim.disturbance": disturbance}, "paper")
    assert run.time[-1] == 384
    assert not outside(run).any()
    assert run.duality_gap.max() <= 1e-7


@pytest.mark.parametrize("horizon", [15, 35])
def test_nominal_mpc_leaves_the_window(drive, horizon):
    assert outside(drive({"horizon": horizon, "controller": "nominal"}, "paper")).sum() > 20


def test_robust_mpc_saves_7_percent_with_the_filter_idle(drive):
    figures = summarise(drive(), MOTOR)
    assert figures["energy_wh"] < 0.93 * figures["leader"]["energy_wh"]
    assert figures["filtered_steps"] < 0.01 * figures["steps"]
    assert figures["steps_below_window"] == figures["steps_above_window"] == 0
    assert 0 < figures["eased_steps"] < 0.15 * figures["steps"]


@pytest.mark.parametrize("preset", [None, "paper"])
@pytest.mark.parametrize(("horizon", "disturbance"), [(15, "high"), (25, "uniform"), (35, "low")])
def test_rests_close_behind_the_leader(drive, preset, horizon, disturbance):
    run = drive({"horizon": horizon, "sim.cycle": "wltp-m", "sim.disturbance": disturbance}, preset)
    assert run.speed[-1] == 0
    assert 2 <= run.gap[-1] <= 3.5
    assert run.modes[-1] is Mode.HOLD


def test_a_seed_repeats_a_run(drive):
    settings = {"sim.disturbance": "physical", "sim.duration": 40, "sensor.gap_noise": 0.3}
    first, again = drive(settings), drive(settings | {"sim.command_timeout": 0.6})
    assert np.array_equal(first.force, again.force)
    assert not np.array_equal(first.force, drive(settings | {"sim.seed": 1}).force)


def test_jitter_and_the_plants_step_change_little(drive):
    even = summarise(drive(), MOTOR)
    for step in (0.01, 0.1):
        uneven = summarise(drive({"fault.step_jitter": 0.05, "plant.step": step}), MOTOR)
        assert uneven["energy_wh"] == pytest.approx(even["energy_wh"], rel=0.005)
        assert uneven["least_gap"] == pytest.approx(even["least_gap"], abs=0.2)


@pytest.mark.parametrize("preview", [0, 10])
@pytest.mark.parametrize(
    "name", ["AstaZero*", "Casale_part3*", "Casale_part11*", "JRC*", "Vicolungo*", "ZalaZone*"]
)
def test_follows_real_leaders_without_emergency_braking(drive, data, name, preview):
    path = str(next((data / "following").glob(name)))
    run = drive({"sim.cycle": path, "set_speed": 36, "sim.preview": preview})
    assert run.gap.min() >= 2
    assert not run.in_mode(Mode.EMERGENCY).any()
