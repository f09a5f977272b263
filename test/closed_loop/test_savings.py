"""Savings at equal distance and time, and radar logs as the traffic."""

import json
import math

import numpy as np
import pytest
from following import radar_logs

from eacc_core import Config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import load_drive
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following
from eacc_core.sim.trip import driven_trip

pytestmark = pytest.mark.slow

MOTOR = load_powertrain(Config().motor)
TIMES = np.arange(0, 200.0)


def trip(speeds, times=TIMES):
    return driven_trip(Config(), MOTOR, times, speeds + 0 * times)


def test_driving_slower_saves_nothing():
    assert trip(29.4).energy_wh / trip(29.4).distance < 0.98 * trip(30).energy_wh / 5970
    assert trip(29.4).saving_percent(trip(30)) == pytest.approx(0, abs=1e-9)
    assert trip(30 / 1.02, 1.02 * TIMES).saving_percent(trip(30)) == pytest.approx(0, abs=1e-9)


def test_driving_evenly_saves_and_the_corrections_are_stated():
    saving = trip(19.8).saving(trip(20 + 3 * np.sin(TIMES * math.tau / 19.9)))
    assert saving.percent == pytest.approx(10.8, abs=0.1)
    assert "Wh for a mean speed -1.00% off" in str(saving)


@pytest.mark.parametrize(
    ("speeds", "cause"), [(25, "slower"), (0, "hardly moves"), (15 + 0.15 * TIMES, "end at speeds")]
)
def test_trips_that_differ_too_much_get_no_saving(speeds, cause):
    saving = trip(speeds).saving(trip(30))
    assert math.isnan(saving.percent)
    assert cause in str(saving)


def test_a_car_that_falls_behind_is_given_no_saving(eacc, tmp_path):
    status, text = eacc("simulate", "--cycle", "wltp-xh", "--duration", 150, "--out", "a")
    assert (status, "no saving is given" in text, "raise set_speed" in text) == (0, True, True)
    assert json.loads((tmp_path / "a" / "summary.json").read_text())["saving_percent"] is None
    text = eacc(
        "compare",
        "--cycle",
        "wltp-xh",
        "--duration",
        90,
        "--preview",
        0,
        "--no-trade",
        "--set",
        "set_speed=15",
        "--workers",
        1,
        "--out",
        "c",
    )[1]
    assert "eco: no saving is given" in text


def write_log(path, heading="time (s),speed (m/s),gap (m),leader speed (m/s),target", scale=1.0):
    """A driver who swings about 25 m/s. At 40 s a car cuts in, and at 20 s a speed is false."""
    times = np.arange(0, 80, 0.1)
    speeds = 25 + np.sin(times / 3)
    gaps = np.where(times < 40, 70, 40) + 3 * (np.cos(times / 3) - 1)
    ahead = np.where(np.abs(times - 20) < 0.15, 3.0, 25.0) - speeds * ("rel" in heading)
    table = np.column_stack([times, speeds, scale * gaps, ahead, times >= 40])
    np.savetxt(path, table[:, : heading.count(",") + 1], "%.3f", ",", header=heading, comments="")
    return Config.from_mapping({"sim.cycle": str(path), "set_speed": 30})


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        ("time (s),speed (m/s),gap (m),leader speed (m/s),target", 1.0),
        ("t,ego_speed_mps,lead_distance,lead_speed_mps", 1.0),
        ("Time,Speed [m/s],Range [ft],Relative speed [m/s] rel,Track ID", 1 / 0.3048),
    ],
)
def test_reads_a_radar_log(tmp_path, heading, scale):
    first, second = load_drive(write_log(tmp_path / "log.csv", heading, scale)).targets
    assert (first.gaps[0], first.leaves, second.times[0]) == pytest.approx((70, 40, 40), abs=0.01)
    assert (first.speeds.min(), first.sensed_speeds.min()) == pytest.approx((25, 3), abs=0.01)


def test_a_gap_in_the_wrong_unit_is_refused(tmp_path):
    with pytest.raises(ValueError, match="check their units"):
        load_drive(write_log(tmp_path / "log.csv", scale=1 / 0.3048))


@pytest.mark.parametrize(("max_time", "set_speed", "nearer"), [(1.5, 30, True), (8, 24, False)])
def test_a_new_target_is_never_nearer_than_it_was_to_the_driver(
    tmp_path, max_time, set_speed, nearer
):
    config = write_log(tmp_path / "log.csv").updated(
        {"gap.max_time": max_time, "set_speed": set_speed}
    )
    log = load_drive(config)
    run = simulate(config, following(log, config))
    before, after = (run.gap - log.gaps_at(run.time))[199:201]
    assert (before < -5) == nearer
    assert after == pytest.approx(max(before, 0), abs=0.5)


def test_simulate_and_compare_set_the_car_beside_the_driver(eacc, tmp_path):
    write_log(tmp_path / "log.csv")
    status, text = eacc("simulate", "--config", "close", "--cycle", "log.csv", "--out", "a")
    summary = json.loads((tmp_path / "a" / "summary.json").read_text())
    assert (status, "set_speed is 27" in text, summary["emergency_steps"]) == (0, True, 0)
    assert summary["driver"]["distance"] == pytest.approx(2000, abs=5)
    assert summary["rms_acceleration"] < 0.35 * summary["driver"]["rms_acceleration"]
    status, text = eacc("compare", "--cycle", "log.csv", "--no-trade", "--workers", 1, "--out", "c")
    assert (status, "driver" in text) == (0, True)


@pytest.mark.parametrize(
    ("preset", "saving", "jerk"), [("close", 1.6, 0.15), ("normal", 2.15, 0.12)]
)
def test_calmer_and_thriftier_than_real_drivers(data, preset, saving, jerk):
    """On the longest log. benchmarks/following/radar_logs.py drives them all."""
    result = radar_logs.drive_logs(preset, [data / "radar" / "2021-03-26-21_1a.csv"])
    assert result.emergencies == []
    assert result.saving_percent == pytest.approx(saving, abs=0.15)
    assert result.rms_jerk < jerk


@pytest.mark.parametrize(
    ("profile", "settings", "share"),
    [("radar", {}, 0.98), ("camera", {"controller": "eco", "sim.preview": 0}, 0.9)],
)
def test_real_sensors_keep_most_of_the_saving(drive, profile, settings, share):
    clean, rough = (
        metrics.own_trip(run, MOTOR).saving_percent(metrics.leader_trip(run, MOTOR))
        for run in (drive(settings), drive(settings, profile))
    )
    assert share * clean < rough < clean
