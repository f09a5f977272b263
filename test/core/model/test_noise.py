"""No command finds a saving in the noise of a recorded speed."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

from eacc_core.io.cycles import CYCLES, load_cycle
from eacc_core.model.noise import smoothing_time

RANDOM = np.random.default_rng(1)
WHITE = RANDOM.normal(0, 1, 601)
#: At 10 Hz. Each is the error of a steady speed.
NOISES = {
    "white": 0.05 * WHITE,
    "strong": 0.2 * WHITE,
    "filtered": 0.04 * lfilter([1], [1, -0.8], WHITE),
    "held for a second": 0.1 * np.repeat(WHITE, 10)[:601],
    "whole km/h": np.round(0.5 + 0.3 * WHITE) / 3.6,
}


def write(folder, noise, header="time (s),speed (m/s)", further=""):
    rows = (f"{row / 10},{15 + error:.4f}{further}" for row, error in enumerate(noise))
    (folder / "log.csv").write_text("\n".join([header, *rows]))


@pytest.mark.slow
@pytest.mark.parametrize("name", NOISES)
def test_simulate_finds_none(eacc, tmp_path, name):
    write(tmp_path, NOISES[name])
    _, text = eacc("simulate", "--cycle", "log.csv", "--config", "close", "--out", "run")
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["saving_percent"] < 0.1
    assert "its speed is noisy" in text


@pytest.mark.slow
def test_nor_in_a_recorded_drivers_place(eacc, tmp_path):
    write(tmp_path, NOISES["strong"], "t,speed (m/s),gap (m),leader speed (m/s)", ",40,15")
    eacc("simulate", "--cycle", "log.csv", "--config", "close", "--out", "run")
    assert json.loads((tmp_path / "run" / "summary.json").read_text())["saving_percent"] < 0.1


@pytest.mark.slow
def test_nor_does_compare(eacc, tmp_path):
    write(tmp_path, NOISES["white"])
    flags = "--config", "close", "--preview", 0, "--no-trade", "--workers", 1, "--duration", 40
    eacc("compare", "--cycle", "log.csv", *flags, "--out", "run")
    rows = json.loads((tmp_path / "run" / "compare.json").read_text())["followers"]
    # The optimum pulses and glides, which saves a little behind a clean leader too.
    assert max(row["saving_percent"] or 0 for row in rows if row["follower"] != "limit") < 0.2


@pytest.mark.parametrize("name", CYCLES)
def test_a_cycle_saved_as_a_file_is_not_smoothed(name):
    cycle = load_cycle(name)
    assert smoothing_time(cycle.times, cycle.speeds) == 0
