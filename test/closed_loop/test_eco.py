import numpy as np
import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport
from eacc_core.experiments import compare
from eacc_core.experiments.offline_optimum import optimal_trip
from eacc_core.io.cycles import load_cycle
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import load_drive
from eacc_core.model.drive import Drive
from eacc_core.report.summary import summarise
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following

pytestmark = pytest.mark.slow

MOTOR = load_powertrain(Config().motor)


def eco(preview, **settings):
    return {"controller": "eco", "sim.preview": preview, **settings}


@pytest.mark.parametrize(
    ("preview", "saving", "jerk"), [(0, 8.0, 0.125), (7, 9.3, 0.09), (30, 10.0, 0.08)]
)
def test_saves_on_wltp_m_and_beats_robust(drive, preview, saving, jerk):
    figures = summarise(drive(eco(preview)), MOTOR)
    assert figures["saving_percent"] == pytest.approx(saving, abs=0.1)
    assert figures["energy_wh"] < summarise(drive({"sim.preview": preview}), MOTOR)["energy_wh"]
    assert figures["rms_jerk"] < jerk
    assert figures["steps_below_window"] == 0


def test_comes_close_to_the_limit_and_does_not_beat_it(drive):
    limit = optimal_trip(Config(), MOTOR, load_cycle("wltp-m"), 3.0, 432.0)
    assert limit.accuracy < 1e-4
    assert (limit.gaps > 2 + limit.trip.speeds - 0.01).all()
    assert (limit.gaps < 2 + np.maximum(8 * limit.trip.speeds, 1.5) + 0.01).all()
    run = drive(eco(30))
    leader = metrics.leader_trip(run, MOTOR)
    share = metrics.own_trip(run, MOTOR).saving_percent(leader) / limit.trip.saving_percent(leader)
    assert 0.93 < share < 1


def test_limit_holds_on_hills():
    times = np.arange(121.0)
    hills = Drive("", times, 14 + 3 * np.sin(times / 7), grades=0.04 * np.sin(times / 5))
    config = Config.from_mapping(eco(60))
    scenario = following(hills, config)
    limit = optimal_trip(config, MOTOR, hills, scenario.traffic[0].gap, 120.0)
    own = metrics.own_trip(simulate(config, scenario), MOTOR)
    assert limit.trip.saving_percent(own) == pytest.approx(4.2, abs=0.4)


def test_limit_smooths_out_a_ripple():
    times = np.arange(121.0)
    leader = Drive("", times, 18 + 2 * np.sin(times * np.pi / 5))
    limit = optimal_trip(Config(), MOTOR, leader, 80.0, 120.0)
    steady = metrics.driven_trip(Config(), MOTOR, times, np.full(121, 18.0))
    assert 0.995 < limit.trip.corrected_wh(steady.distance) / steady.energy_wh <= 1


@pytest.mark.parametrize("disturbance", ["low", "high"])
@pytest.mark.parametrize("preview", [0, 30])
def test_keeps_the_minimum_gap_under_extreme_disturbance(drive, preview, disturbance):
    run = drive(eco(preview, **{"sim.disturbance": disturbance, "sim.duration": 150}))
    assert (run.gap >= run.min_gap).all()


@pytest.mark.parametrize(
    ("controller", "preview"), [("robust", 0), ("robust", 7), ("eco", 0), ("eco", 7), ("eco", 30)]
)
def test_sees_nothing_past_its_preview(controller, preview):
    config = Config.from_mapping(
        {"controller": controller, "sim.preview": preview, "sim.duration": 45}
    )
    cycle = load_cycle("wltp-m")
    other = Drive("", cycle.times, np.where(cycle.times > 40, cycle.speeds * 0.8, cycle.speeds))
    one, two = (simulate(config, following(leader, config)) for leader in (cycle, other))
    blind = one.time < 40 - preview
    assert np.array_equal(one.force[blind], two.force[blind])
    assert not np.array_equal(one.force, two.force)


def test_eases_off_before_a_known_descent():
    def acceleration(ahead):
        controller = CruiseController(Config(controller="eco", estimator=False))
        for now in np.arange(0, 3, 0.2):
            ego = EgoState(now, 15.0, grade_ahead=ahead, grade_spacing=50.0)
            command = controller.step(now, ego, [LeaderReport(now, "v2v", 60, [15.0] * 61, 1.0)])
        return command.acceleration

    assert acceleration([0, 0] + [-0.05] * 20) < acceleration([0] * 22) - 0.07


@pytest.mark.parametrize(("preview", "saving"), [(0, 2.2), (30, 3.8)])
def test_saves_against_the_recorded_acc_car(data, preview, saving):
    path = next((data / "following").glob("AstaZero*"))
    settings = {"sim.cycle": str(path), "sim.duration": 400, "set_speed": 28.7}
    config = Config.from_mapping(eco(preview, **settings))
    leader = compare.smoothed(load_drive(config))
    recorded = compare.recorded(config, leader)[1].trip
    own = metrics.own_trip(simulate(config, following(leader, config)), MOTOR)
    assert own.saving_percent(recorded) == pytest.approx(saving, abs=0.3)


def test_presets_trade_energy_for_gap(drive):
    close, normal, wide = (
        summarise(drive(preset=name), MOTOR) for name in ("close", "normal", "eco")
    )
    assert close["median_time_gap"] < normal["median_time_gap"] < wide["median_time_gap"]
    assert close["energy_wh"] > normal["energy_wh"] > wide["energy_wh"]
