"""Configs, scenarios and motor maps from users."""

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.io.documents import preset_names, read_config
from eacc_core.io.motors import load_powertrain
from eacc_core.settings import MotorSettings, VehicleSettings
from eacc_core.sim.scenarios.files import read_scenarios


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
    assert len(set(configs.values())) == len(configs) == 9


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
    assert 0.82 < 1000 * 15 / motor.battery_power(1000, 15.0) < 0.9
    assert np.isfinite(motor.battery_power([-1e5, 1e5], 99.0)).all()


RPMS, TORQUES = (1500, 5000, 11000), (30, 90, 250)
CELLS = ((0.78, 0.84, 0.8), (0.86, 0.93, 0.9), (0.83, 0.95, 0.91))


def grid(label, down, across, cells):
    rows = [(label, *across), *((first, *row) for first, row in zip(down, cells, strict=True))]
    return "\n".join(",".join(map(str, row)) for row in rows)


def powers(file, text):
    motor = load_powertrain(MotorSettings(map=str(file(text, "m.csv"))))
    return motor.battery_power(*np.meshgrid([-4000, -900, 0, 900, 5000], [3, 20, 50]))


RADIANS, TURNED = np.multiply(RPMS, np.pi / 30), np.transpose(CELLS)
POINTS = [(RPMS[i], TORQUES[j], CELLS[i][j]) for i in range(3) for j in range(3)]


@pytest.mark.parametrize(
    "text",
    [
        grid("", TORQUES, RPMS, TURNED),
        grid("speed / torque", TORQUES, RPMS, TURNED),
        grid("rad/s \\ Nm", RADIANS, TORQUES, CELLS),
        "Speeds in rad/s\n" + grid("Torque \\ speed", TORQUES, RADIANS, TURNED),
        "Up to 1152 rad/s and 184 lb-ft\n" + grid("rpm \\ Nm", RPMS, TORQUES, CELLS),
        "n (1/min),M (Nm),I_eff (A),eta\n" + "\n".join(f"{n},{t},40,{e}" for n, t, e in POINTS),
        grid("rpm \\ lb-ft", RPMS, np.divide(TORQUES, 1.3558179), CELLS),
        "Eff (%),Torque [Nm],Speed [rpm]\n" + "\n".join(f"{100 * e},{t},{n}" for n, t, e in POINTS),
        grid("rpm \\ Nm", (*RPMS, *np.negative(RPMS)), TORQUES, CELLS * 2),
        grid(
            "rpm \\ Nm",
            (*RPMS, -5000),
            (*TORQUES, *np.negative(TORQUES)),
            [row * 2 for row in (*CELLS, (0.5,) * 3)],
        ),
    ],
)
def test_every_form_of_a_motor_map_is_the_same_motor(file, text):
    assert powers(file, text) == pytest.approx(
        powers(file, grid("rpm \\ Nm", RPMS, TORQUES, CELLS))
    )


def test_backwards_against_a_positive_torque_is_the_braking_quadrant(file):
    weak = [[0.6] * 3] * 3
    reversing = grid("rpm \\ Nm", (*RPMS, *np.negative(RPMS)), TORQUES, [*CELLS, *weak])
    braking = grid("rpm \\ Nm", RPMS, (*TORQUES, *np.negative(TORQUES)), np.hstack([CELLS, weak]))
    assert powers(file, reversing) == pytest.approx(powers(file, braking))


def test_zero_in_a_motor_map_is_outside_the_envelope_like_a_blank(file):
    zero, blank = (
        powers(file, grid("rpm \\ Nm", RPMS, TORQUES, (*CELLS[:2], (0.83, 0.95, cell))))
        for cell in (0, "")
    )
    assert np.isfinite(zero).all()
    assert zero == pytest.approx(blank)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (grid("", RADIANS, TORQUES, CELLS), "either axis may be the speed"),
        (grid("speed \\ torque", RADIANS, TORQUES, CELLS), "may be rpm or rad/s"),
        (grid("rpm \\ kW", RPMS, TORQUES, CELLS), "is power"),
    ],
)
def test_a_motor_map_that_could_be_read_two_ways_is_refused(file, text, message):
    with pytest.raises(ValueError, match=message):
        powers(file, text)


@pytest.mark.parametrize("key", ["set_speed", "name", "vehicle"])
@pytest.mark.parametrize("command", [("simulate", "--config"), ("check",)])
def test_nested_aliases_are_refused(eacc, file, key, command):
    levels = (
        f"l{n}: &l{n} {{{', '.join(f'k{k}: *l{n - 1}' for k in range(9))}}}" for n in range(1, 12)
    )
    status, text = eacc(*command, file(f"{key}: {{l0: &l0 1, {', '.join(levels)}}}"))
    assert (status, "aliases" in text) == (2, True)


def test_a_few_aliases_are_fine(file):
    assert (
        read_config(str(file("safety: {gap_error: &e 0.5, speed_error: *e}")))["safety.speed_error"]
        == 0.5
    )


FASTSIM = {"vehicle.mass": 1500, "vehicle.drag": 0.3612, "vehicle.rolling": 0.008}


@pytest.mark.parametrize(
    ("name", "text", "figures"),
    [
        (
            "v.yaml",
            "/**: {ros__parameters: {wheel_radius: 0.4, wheel_base: 2.75, front_overhang: 1, "
            "rear_overhang: 1.25}}",
            {"vehicle.front_overhang": 3.75, "vehicle.rear_overhang": 1.25},
        ),
        (
            "v.xml",
            '<routes><vType id="a" mass="1500"><param key="airDragCoefficient" value="0.3"/>'
            '<param key="frontSurfaceArea" value="2"/>'
            '<param key="rollDragCoefficient" value="0.008"/></vType></routes>',
            FASTSIM,
        ),
        (
            "v.csv",
            ",Param Name,Param Value\n,dragCoef,0.3\n,frontalAreaM2,2\n,vehOverrideKg,1500\n"
            ",wheelRrCoef,0.008",
            FASTSIM,
        ),
        (
            "v.yaml",
            "{drag_coef: 0.3, frontal_area_m2: 2, wheel_rr_coef: 0.008, "
            "veh_override_kg: null, glider_kg: 650, cargo_kg: 100, trans_kg: 100, "
            "comp_mass_multiplier: 1.5, ess_max_kwh: 50, ess_kg_per_kwh: 7, ess_base_kg: 50}",
            FASTSIM,
        ),
        (
            "v.yaml",
            "chassis: {drag_coef: 0.3, frontal_area_square_meters: 2, wheel_rr_coef: 0.008, "
            "mass_kilograms: ~}\nmass_kilograms: 1500",
            FASTSIM,
        ),
    ],
)
def test_another_tools_vehicle_is_a_config(file, name, text, figures):
    notes = []
    assert read_config(str(file(text, name)), notes.append) == figures
    assert all(key in notes[0] for key in figures)


def test_a_sumo_vehicle_brings_its_motor_and_one_note(eacc, data):
    status, text = eacc("simulate", "--config", data / "motors" / "VW_ID3.xml", "--duration", 30)
    assert (status, text.count("vehicle.mass=1794"), "motor.map=" in text) == (0, 1, True)
