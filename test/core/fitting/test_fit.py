"""`eacc fit`, on logs of cars whose figures are known."""

import subprocess
import sys

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.documents import read_config
from support.manual_drive import manual_drive

TOLERANCES = {"rolling": 0.0015, "actuator_lag": 0.05, "actuator_delay": 0.05}


def car(seed):
    random = np.random.default_rng(seed)
    ranges = {"mass": (900, 3000), "drag": (0.25, 0.6), "rolling": (0.007, 0.015)}
    ranges |= {"actuator_lag": (0.1, 0.5), "actuator_delay": (0, 0.3)}
    figures = {name: random.uniform(*ends) for name, ends in ranges.items()}
    return Config.from_mapping({"vehicle": figures | {"min_force": -25000, "max_force": 9000}})


@pytest.fixture
def fitted(eacc, tmp_path):
    def run(rows, *flags, header="time (s),speed (m/s),force (N),grade (%)"):
        np.savetxt(tmp_path / "log.csv", rows, "%.4f", ",", header=header, comments="")
        status, text = eacc("fit", "log.csv", "--out", "car.yaml", *flags)
        assert (tmp_path / "car.html").exists() == (status == 0)
        return read_config(str(tmp_path / "car.yaml")) if status == 0 else None, text

    return run


def assert_close(found, config):
    true = config.vehicle
    for name, error in (TOLERANCES | {"mass": 0.03 * true.mass, "drag": 0.1 * true.drag}).items():
        assert found[f"vehicle.{name}"] == pytest.approx(getattr(true, name), abs=error)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_finds_the_car(fitted, seed):
    found, text = fitted(manual_drive(car(seed), seed, hills=0.03 * (seed % 2)))
    assert_close(found, car(seed))
    assert text.count("±") == 8
    assert -found["vehicle.min_force"] / found["vehicle.mass"] == pytest.approx(2.75, abs=0.1)


@pytest.mark.slow
def test_finds_the_car_in_a_bag_and_in_its_own_trace(eacc, tmp_path):
    pytest.importorskip("rosbags")
    config = car(9)
    settings = [f"{key}={value}" for key, value in config.to_mapping().items() if "vehicle." in key]
    flags = "--config", "close", "--cycle", "us06", "--duration", 200, "--preview", 0
    eacc(
        "simulate",
        *flags,
        "--record",
        "bag",
        "--out",
        ".",
        "--set",
        "plant.speed_noise=0.03",
        *settings,
    )
    for log in ("bag", "trace.csv"):
        assert eacc("fit", log, "--out", "car.yaml")[0] == 0
        assert_close(read_config(str(tmp_path / "car.yaml")), config)


def test_a_constant_speed_is_refused_with_the_reason(fitted):
    found, text = fitted(manual_drive(car(0), speeds=(20, 20)))
    assert (found, "the speed is constant" in text, "speed up and slow down" in text) == (
        None,
        True,
        True,
    )


def test_what_the_log_cannot_tell_is_named_and_not_written(fitted):
    found, text = fitted(manual_drive(car(1), speeds=(2, 4.5), braking=0.5, smooth=0.97))
    assert set(found) == {"vehicle.mass", "vehicle.rolling", "vehicle.min_force"}
    assert all(words in text for words in ("coast from 25", "step the force", "brake fully"))
    assert found["vehicle.min_force"] == -2 * found["vehicle.mass"]


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.001, 1 / 3.6])
def test_braking_that_was_asked_for_and_not_delivered_does_not_count(fitted, step):
    config = car(2)
    rows = manual_drive(config, braking=2.4)
    rows[rows[:, 2].argmin() :][:20, 2] = -8 * config.vehicle.mass
    rows[:, 1] = step * np.round(rows[:, 1] / step)
    found, _ = fitted(rows)
    assert -found["vehicle.min_force"] < 2.45 * config.vehicle.mass


def test_a_slow_speed_in_quick_rows_and_a_force_in_two_columns(fitted):
    time, speed, force, _ = manual_drive(car(1)).T
    rows = np.column_stack(
        [time, np.repeat(speed[::5], 5), force.clip(0) / 10, -force.clip(None, 0)]
    )
    assert_close(fitted(rows, header="t,mps,drive force (daN),brake force (N)")[0], car(1))


def test_a_force_once_a_second_tells_no_lag(fitted):
    found, text = fitted(manual_drive(car(0))[::10])
    assert ("vehicle.actuator_delay" in found, "log every command" in text) == (False, True)
    assert found["vehicle.mass"] == pytest.approx(car(0).vehicle.mass, rel=0.08)


def test_a_stretch_in_which_the_driver_braked_is_left_out(fitted):
    rows = manual_drive(car(3))
    rows[2000:2030, 2] += 4000
    found, text = fitted(rows)
    assert_close(found, car(3))
    assert "fit far worse" in text


def test_a_measured_force_tells_no_lag(fitted):
    found, text = fitted(manual_drive(car(0)), header="time,mps,measured force,grade (%)")
    assert ("vehicle.actuator_lag" in found, "log the commanded" in text) == (False, True)


@pytest.mark.slow
def test_speeds_with_no_unit_must_be_a_cars_in_metres_a_second(fitted):
    rows = manual_drive(car(0))[:, :3]
    assert "--speed-unit" in fitted(rows * [1, 2.237, 1], header="time,speed,force")[1]
    assert_close(fitted(rows, header="time,speed,force")[0], car(0))
    found, _ = fitted(rows * [1, 3.6, 1e-3], "--set", "set_speed=30", header="t,v (km/h),F (kN)")
    assert_close(found, car(0))
    assert found["set_speed"] == 30


@pytest.mark.slow
def test_a_full_standard_output_gives_one_line():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "eacc_core", "cycles"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (
        2,
        "eacc: cannot write: No space left on device\n",
    )


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["Tractive_Effort[N]", "actual torque (Nm)", "force (N)"])
def test_a_force_at_the_wheels_gets_no_advice_on_lag(fitted, heading):
    time, speed, _, _ = manual_drive(car(0), noise=0, smooth=0.9).T
    true = car(0).vehicle
    force = true.mass * (np.gradient(speed, time) + 9.8 * true.rolling) + true.drag * speed**2
    rows = np.column_stack([time, speed + np.random.default_rng(0).normal(0, 0.05, 4200), force])
    found, text = fitted(rows, "--ratio", 1, header=f"time,mps,{heading}")
    assert found["vehicle.mass"] == pytest.approx(true.mass, rel=0.02)
    assert ("safe side" in text, text.count("the force seems measured")) == (False, 2)


def test_a_rolling_resistance_that_no_tyre_has_is_not_written(fitted):
    found, text = fitted(manual_drive(car(0).updated({"vehicle.rolling": 0.001})))
    assert ("vehicle.rolling" in found, "no tyre rolls that easily" in text) == (False, True)


@pytest.mark.slow
def test_a_long_cruise_does_not_hide_the_varied_part(fitted):
    steady = manual_drive(car(0), speeds=(6, 6), noise=0.001)
    varied = manual_drive(car(0), noise=0.05)[:900]
    rows = np.vstack([*[steady] * 5, varied])
    rows[:, 0] = 0.1 * np.arange(len(rows))
    assert fitted(rows)[0]["vehicle.mass"] == pytest.approx(car(0).vehicle.mass, rel=0.03)


def test_a_torque_needs_the_ratio(fitted):
    rows, header = manual_drive(car(0)) / [1, 1, 30, 1], "t,mps,torque request (Nm),grade (%)"
    assert "--ratio" in fitted(rows, header=header)[1]
    assert_close(fitted(rows, "--ratio", 30, header=header)[0], car(0))
