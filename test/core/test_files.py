"""Configs, scenarios and motor maps from users."""

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.documents import preset_names, read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.settings import MotorSettings, VehicleSettings
from eacc_core.sim.scenario_files import read_scenarios


@pytest.fixture
def file(tmp_path):
    def write(text, name="file.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"vehicle.mas": 1}, "did you mean 'vehicle.mass'"),
        ({"mass": 1}, "did you mean 'vehicle.mass'"),
        ({"vehicle": {"mass": -1}}, "100 to 60000 kg"),
        ({"set_speed": float("nan")}, "0.5 to 70 m/s"),
        ({"set_speed": True}, "set_speed"),
        ({"horizon": 2.5}, "whole number"),
        ({"controller": "robst"}, "did you mean 'robust'"),
        ({"gap.max_time": 1}, "above gap.min_time"),
        ({"vehicle.mass": 9000}, "min_force"),
    ],
)
def test_bad_setting_names_the_cause(values, message):
    with pytest.raises(ValueError, match=message):
        Config.from_mapping(values)


def test_constructor_checks_too():
    with pytest.raises(ValueError, match=r"vehicle\.mass"):
        Config(vehicle=VehicleSettings(mass=0))


@pytest.mark.parametrize(
    "text",
    [
        "vehicle.mass: 1500\nset_speed: 20",
        "format: 1\nvehicle: {mass: 1.5e3}\nset_speed: '20'",
        "/**:\n  ros__parameters: {use_sim_time: true, set_speed: 20, vehicle: {mass: 1500}}",
        "car:\n  eacc_controller:\n    ros__parameters: {set_speed: 20, vehicle.mass: 1500}\n"
        "/**: {ros__parameters: {set_speed: 9}}\nplanner: {ros__parameters: {rate_hz: 5}}",
    ],
)
def test_config_file_forms(file, text):
    assert read_config(str(file(text))) == {"vehicle.mass": 1500, "set_speed": 20}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizon: 20\nhorizon: 30", "line 2: 'horizon' is given twice"),
        ("vehicle:\n\tmass: 1", "indent with spaces"),
        ("- a list", "key: value"),
        ("format: 2", "format 2"),
        ("horizon: !!python/object/apply:int [5]", "line 1"),
    ],
)
def test_bad_config_file_names_the_cause(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_config(str(file(text)))


def test_presets_are_valid_and_default_is_the_default():
    configs = {name: Config.from_mapping(read_config(name)) for name in preset_names()}
    assert configs["default"] == Config()
    assert len(set(configs.values())) == len(configs) == 8


def test_scenario_variants_and_moves(file):
    text = "duration: 9\nspeed_kmh: 36\nvary: {rate: [1, 5]}\n"
    text += "traffic: [{time_gap: 2, speed: 10, "
    text += "moves: [{at: 1, to: 0, rate: $rate}, {at: 3, to: 9, rate: 1}]}]"
    gentle, hard = read_scenarios(file(text))
    assert (gentle.name, gentle.traffic[0].gap) == ("file[rate=1]", 20)
    times = np.array([0.0, 3, 5])
    assert gentle.traffic[0].drive.speeds_at(times) == pytest.approx([10, 8, 9])
    assert hard.traffic[0].drive.speeds_at(times) == pytest.approx([10, 0, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duraton: 5", "did you mean 'duration'"),
        ("speed: 5", "duration is missing"),
        ("duration: 5\ntraffic: [{gap: -1}]", "0.1 to 10000 m"),
        ("duration: 5\nexpect: {comfrt: true}", "did you mean 'comfort'"),
        ("duration: 5\nexpect: {rest_gap: 3}", "range"),
        ("duration: 5\nevents: [{at: 1, set: {time_step: 0.1}}]", "cannot change"),
        ("duration: $long", "unknown variable"),
    ],
)
def test_bad_scenario_names_the_cause(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_scenarios(file(text))


GRID = "rpm \\ Nm,-100,-50,0,50,100\n0,.1,.1,.1,.1,.1\n2000,.8,.9,.1,.9,.8\n8000,.8,.9,.1,.9,.8\n"


@pytest.mark.parametrize(
    "text",
    [
        GRID,
        "My motor\n" + GRID.replace(",", ";").replace(".", "0,"),
        "Nm \\ rpm,2000,8000\n100,80,80\n50,90,90\n",
    ],
)
def test_efficiency_grid_gives_its_efficiency(file, text):
    motor = load_powertrain(MotorSettings(map=str(file(text, "m.csv")), ratio=20.0))
    speed = 2000 * np.pi / 30 / 20
    assert motor.battery_power(50 * 20 * 0.96, speed) == pytest.approx(50 * 20 * speed / 0.9)
    assert motor.battery_power(-50 * 20 / 0.96, speed) == pytest.approx(-50 * 20 * speed * 0.9)
    assert motor.battery_power(0, 0) == 0


def test_torque_limits_beside_a_grid_limit_regeneration(file):
    file("rpm,drive,regeneration\n0,100,20\n8000,100,20\n", "m_torque_limits.csv")
    motor = load_powertrain(MotorSettings(map=str(file(GRID, "m_efficiency.csv"))))
    assert motor.regeneration_limit(10.0) == pytest.approx(20 * 21 / 0.96)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRID.replace(".8", "1.8"), "must be in"),
        (GRID.replace(".9", "high"), "row 3"),
        ("<routes><vType/></routes>", "powerLossMap"),
        ("<routes>", "broken XML"),
        ("", "row of torques"),
    ],
)
def test_bad_motor_map_names_the_cause(file, text, message):
    with pytest.raises(ValueError, match=message):
        load_powertrain(MotorSettings(map=str(file(text, "m.csv"))))


@pytest.mark.parametrize("name", ["pm49_efficiency.csv", "ac75_efficiency.csv", "VW_ID3.xml"])
def test_real_motor_maps(data, name):
    motor = load_powertrain(MotorSettings(map=str(data / "motors" / name)))
    assert 0.7 < 1000 * 15 / motor.battery_power(1000, 15.0) < 0.95
    assert np.isfinite(motor.battery_power([-1e5, 1e5], 99.0)).all()
