"""`eacc fit` on the battery of a car that is modelled here, in another way than eacc's."""

import json

import numpy as np
import pytest

from eacc_core import Config, EgoState
from eacc_core.io.bags import ODOMETRY, BagWriter, serialised
from eacc_core.io.cycles import load_cycle
from eacc_core.io.documents import read_config
from eacc_core.io.drives.battery_messages import BATTERY_STATE
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import read_trace
from eacc_core.sim.evaluation import measured
from eacc_core.stack import messages

MASS = 1900
TIME, SPEED = "time (s)", "speed (km/h)"


def logged(cycle, air=22.0, hills=0.0):
    """Every column that a logger might have, at 5 Hz."""
    drive = load_cycle(cycle)
    times = np.arange(0, drive.duration, 0.2)
    speeds = drive.speeds_at(times)
    places = np.cumsum(speeds) * 0.2
    climb = hills * np.cos(places / 400)
    force = MASS * (np.gradient(speeds, 0.2) + 9.8 * (0.009 * (speeds > 0) + climb))
    force += 0.42 * speeds**2
    wheels = force * speeds
    power = np.where(wheels > 0, wheels / 0.87, np.maximum(0.85 * wheels, -40e3))
    power += 300 + 25 * speeds + 90 * max(19 - air, 0)
    current = (380 - np.sqrt(380**2 - 4 * 0.12 * power)) / (2 * 0.12)
    return {
        TIME: times,
        SPEED: 3.6 * speeds,
        "measured force (N)": force,
        "Motor Torque [Nm]": force / 25,
        "torque (Nm)": 1.3 * force / 25,
        "rear torque (Nm)": 0.65 * force / 25,
        "Battery power (kW)": power / 1000,
        "pack_power_W": -power,
        "HV Batt Current [A]": -current,
        "HV Batt Voltage [V]": 380 - 0.12 * current,
        "Outside temp (°F)": np.full(len(times), 32 + 1.8 * air),
        "Altitude (ft)": (300 + 400 * hills * np.sin(places / 400)) / 0.3048,
    }


@pytest.fixture
def saved(tmp_path):
    def save(name, columns, *headings):
        headings = TIME, SPEED, *headings
        rows = np.column_stack([columns[one] for one in headings])
        path = tmp_path / name
        np.savetxt(
            path, rows, "%.4f", ",", header=",".join(headings), comments="", encoding="utf-8"
        )
        return path

    return save


def error(settings, path):
    drive = read_trace(path, Config().trace)
    config, _ = measured.conditions_of(Config.from_mapping(settings), drive)
    return measured.energies(config, load_powertrain(config.motor), drive).error_percent


@pytest.mark.slow
@pytest.mark.parametrize(
    "headings",
    [
        ("Battery power (kW)",),
        ("pack_power_W", "measured force (N)"),
        ("HV Batt Current [A]", "HV Batt Voltage [V]", "Motor Torque [Nm]", "Altitude (ft)"),
        ("Battery power (kW)", "torque (Nm)"),
        ("Battery power (kW)", "rear torque (Nm)"),
    ],
)
def test_the_config_alone_predicts_another_drive(eacc, saved, tmp_path, headings):
    hills = 0.03 * ("Altitude (ft)" in headings)
    path = saved("fitted.csv", logged("wltp-h", hills=hills), *headings)
    status, text = eacc("fit", path, "--ratio", 25, "--out", "car.yaml")
    found = read_config(str(tmp_path / "car.yaml"))
    assert (status, "Measured (Wh)" in (tmp_path / "car.html").read_text()) == (0, True)
    assert abs(error(found, saved("other.csv", logged("wltp-m"), "pack_power_W"))) < 0.6
    assert found["vehicle.mass"] == pytest.approx(MASS, rel=0.04)
    assert ("reads high" in text) == ("torque (Nm)" in headings)
    assert ("reads low" in text) == ("rear torque (Nm)" in headings)
    if "HV Batt Current [A]" in headings:
        assert found["motor.battery_resistance"] == pytest.approx(0.12, rel=0.02)


@pytest.mark.slow
def test_two_temperatures_predict_a_third_and_simulate_prints_both_energies(eacc, saved, tmp_path):
    headings = "Battery power (kW)", "Outside temp (°F)"
    paths = [saved(f"at{air}.csv", logged("wltp-m", air), *headings) for air in (22, -15, 0)]
    assert eacc("fit", *paths[:2], "--out", "car.yaml", "--set", f"vehicle.mass={MASS}")[0] == 0
    flags = "--config", "car.yaml", "--cycle", paths[2], "--duration", 100
    _, text = eacc("simulate", *flags, "--out", "run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    true = logged("wltp-m", 0)["Battery power (kW)"][:500].sum() * 0.2 / 3.6
    assert summary["recorded_energy"]["measured_wh"] == pytest.approx(true, rel=0.005)
    assert summary["leader"]["energy_wh"] == pytest.approx(true, rel=0.015)
    assert summary["settings"]["vehicle.mass"] == MASS
    assert all(words in text for words in ("Measured in the log", "motor.temperature=0"))
    assert "(-2" in eacc("simulate", *flags, "--set", "motor.temperature=20")[1]
    _, text = eacc("compare", *flags[2:-1], 25, "--preview", 0, "--no-trade", "--workers", 1)
    assert all(words in text for words in ("the battery measured", "the model has no heating"))


@pytest.mark.slow
def test_a_bag_with_a_battery_state_is_fitted(eacc, tmp_path):
    pytest.importorskip("rosbags")
    columns, bag = logged("wltp-m"), BagWriter(tmp_path / "bag")
    names = TIME, SPEED, "HV Batt Current [A]", "HV Batt Voltage [V]"
    for time, speed, current, voltage in zip(*map(columns.get, names), strict=True):
        odometry = messages.odometry(EgoState(50 + time, speed / 3.6), 0.0)
        state = {"header": odometry["header"], "current": current, "voltage": voltage}
        for topic, kind, fields in ("/odom", ODOMETRY, odometry), ("/bms", BATTERY_STATE, state):
            bag.write(topic, kind, 50 + time, serialised(kind, fields))
    bag.close()
    status, text = eacc("fit", "bag")
    assert (status, f"{columns['Battery power (kW)'].sum() * 0.2 / 3.6:.1f}" in text) == (0, True)


def test_a_log_with_neither_force_nor_battery_is_refused(eacc, saved):
    status, text = eacc("fit", saved("log.csv", logged("wltp-m"), "Outside temp (°F)"))
    assert (status, "--force-column" in text) == (2, True)


@pytest.mark.parametrize(
    ("header", "cells", "watts", "words"),
    [
        ("12V battery current (A),12V battery voltage (V)", "5,13", None, "left"),
        ("Battery current (A),Battery voltage (V)", "5,13", None, "no traction battery's"),
        ("Heater power (kW),Max battery power (kW)", "2,90", None, "left"),
        ("Battery power (hp)", "9", None, "neither W nor kW"),
        ("Battery power (W)", "off", None, "cannot read"),
        ("Battery power (W)", "0", None, "zero all along"),
        ("Power,outside_temp", "7,32", 7000, "put (°F)"),
        ("Power", "-7", 7000, "by its size"),
        ("Power (kW),Ambient temperature (C)", "7,-40", 7000, "it is unset"),
        ("Heater current (A),current (mA),voltage", "9,20000,350", 7000, "battery current"),
        ("HVBatt_Curr_I1__A,HVBatt_Volt_U1__V", "20,350", 7000, "battery voltage"),
    ],
)
def test_only_the_traction_battery_counts(tmp_path, header, cells, watts, words):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([f"t,mps,{header}", *(f"{time},20,{cells}" for time in range(11))]))
    drive = read_trace(path, Config().trace)
    energies = drive.measured_energies
    assert (None if energies is None else energies[-1] / 10) == watts
    assert words in " ".join(drive.notes)


def test_the_flag_chooses_the_columns(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["t,mps,a,b", *(f"{time},20,20,350" for time in range(11))]))
    options = Config.from_mapping({"trace.battery_columns": "a+b"}).trace
    assert read_trace(path, options).measured_energies[-1] == 70000


@pytest.mark.slow
def test_a_warm_test_predicts_another(eacc, data, tmp_path):
    assert eacc("fit", data / "dyno" / "61505019_Test_Data.txt", "--out", "car.yaml")[0] == 0
    found = read_config(str(tmp_path / "car.yaml"))
    assert abs(error(found, data / "dyno" / "61505021_Test_Data.txt")) < 1.2
    assert (found["vehicle.rolling"] > 0.004, "vehicle.actuator_delay" in found) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize(("test", "percent"), [("021", 0.5), ("039", 2)])
def test_the_preset_predicts_the_tests_that_it_was_not_fitted_to(data, test, percent):
    assert abs(error(read_config("i3"), data / "dyno" / f"61505{test}_Test_Data.txt")) < percent


def test_a_power_that_no_car_could_have_is_refused(eacc, saved):
    columns = logged("wltp-m")
    columns["pack_power_W"] /= 1000
    status, text = eacc("fit", saved("log.csv", columns, "pack_power_W"))
    assert (status, "no car fits" in text) == (2, True)


def spiked(columns):
    columns["pack_power_W"][[300, 900]] = 1.2e6


def frozen(columns):
    columns["pack_power_W"][900:1300] = columns["pack_power_W"][900]


def holed(columns):
    columns["pack_power_W"][900:1300] = np.nan


def charged(columns):
    columns["pack_power_W"][-140:] = 50e3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "words"),
    [(spiked, "2 spikes"), (frozen, "is frozen"), (holed, "is missing"), (charged, "a charger")],
)
def test_power_that_is_not_of_driving_is_left_out(eacc, saved, tmp_path, spoil, words):
    clean, columns = saved("clean.csv", logged("wltp-m"), "pack_power_W"), logged("wltp-m")
    spoil(columns)
    _, text = eacc("fit", saved("log.csv", columns, "pack_power_W"), "--out", "car.yaml")
    assert words in text
    assert abs(error(read_config(str(tmp_path / "car.yaml")), clean)) < 0.2


def overflowed(values):
    limit = 0.9 * np.abs(values).max()
    return (values + limit) % (2 * limit) - limit


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (np.abs, "lost its sign"),
        (lambda values: values % 655.36, "lost its sign"),
        (overflowed, "overflows"),
    ],
    ids=["absolute", "unsigned", "overflow"],
)
def test_a_current_with_a_false_sign_is_refused_by_name(eacc, saved, spoil, words):
    columns = logged("wltp-m")
    columns["HV Batt Current [A]"] = spoil(-columns["HV Batt Current [A]"])
    status, text = eacc(
        "fit", saved("log.csv", columns, "HV Batt Current [A]", "HV Batt Voltage [V]")
    )
    assert (status, words in text) == (2, True)


def test_a_cold_car_that_takes_nothing_back_keeps_its_power(saved):
    columns = logged("wltp-m", air=-20)
    heater = 3.5 + 0.1 * np.sin(columns[TIME])
    columns["Battery power (kW)"] = np.maximum(columns["Battery power (kW)"], heater)
    drive = read_trace(saved("log.csv", columns, "Battery power (kW)"), Config().trace)
    assert drive.measured_energies[-1] == pytest.approx(
        columns["Battery power (kW)"].sum() * 200, rel=0.002
    )


def test_an_altitude_that_drops_to_zero_is_bridged(saved):
    columns, headings = logged("wltp-m", hills=0.03), ("pack_power_W", "Altitude (ft)")
    clean = read_trace(saved("clean.csv", columns, *headings), Config().trace)
    columns["Altitude (ft)"][[*range(10), *range(900, 925)]] = 0
    drive = read_trace(saved("log.csv", columns, *headings), Config().trace)
    assert "bridged 35 altitudes" in " ".join(drive.notes)
    assert drive.grades == pytest.approx(clean.grades, abs=0.002)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["motor.charge=0.001"], "is empty after"),
        (["motor.charge=1", "plant.grade=-0.08"], "more than it holds"),
    ],
)
def test_a_battery_that_passes_its_bounds_gets_a_note(eacc, settings, words):
    flags = "simulate", "--duration", 25, "--set", "motor.capacity=10000"
    assert (words in eacc(*flags, *settings)[1], words in eacc(*flags, "motor.charge=0.5")[1]) == (
        True,
        False,
    )


def test_a_hill_that_the_road_tunnels_through_is_flagged(eacc, saved):
    columns = logged("wltp-m")
    columns["Altitude (ft)"] += np.interp(columns[TIME], [240, 290, 340], [0, 400, 0])
    _, text = eacc("fit", saved("log.csv", columns, "pack_power_W", "Altitude (ft)"))
    assert "check its columns, units and altitudes" in text


@pytest.mark.parametrize(
    ("header", "cells", "watts"),
    [
        ("grade (%),Battery power (kW)", "-6,-12", -12000),
        ("Traction power (kW),Battery charge power (kW),Battery power (kW)", "5,1,7", 7000),
        ("Current battery temperature,Battery current,Battery voltage", "25,20,350", 7000),
        ("Battery power (kW),Battery current,Battery voltage", "0,20,350", 7000),
    ],
)
def test_columns_that_could_mislead(tmp_path, header, cells, watts):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([f"t,mps,{header}", *(f"{time},20,{cells}" for time in range(11))]))
    assert read_trace(path, Config().trace).measured_energies[-1] == 10 * watts


def test_a_power_that_is_not_the_batterys_does_not_spoil_the_fit_of_the_force(eacc, saved):
    columns = logged("wltp-m")
    columns["Power (W)"] = 40 + np.sin(columns[TIME])
    status, text = eacc("fit", saved("log.csv", columns, "Power (W)", "measured force (N)"))
    assert (status, "the energy is not fitted" in text, "motor.map" in text) == (0, True, False)
