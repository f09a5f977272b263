"""The public interface, a step at a time."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Mode
from eacc_core.supervision.modes import Conditions, next_mode


def settled(speed=20.0, gap=40.0, **overrides):
    """A controller that has followed a steady leader from 0 to 2 s."""
    controller = CruiseController(Config.from_mapping({"estimator": False, **overrides}))
    for now in np.linspace(0, 2, 11):
        controller.step(now, EgoState(now, speed), [LeaderReport(now, "sensor", gap, [speed])])
    return controller


def test_follows_a_reported_leader():
    config = Config.from_mapping({"controller": "robust", "set_speed": 30, "vehicle.mass": 1200})
    report = LeaderReport(stamp=5, source="v2v", gap=25.0, speeds=[12.0, 12.2, 12.4], time_step=0.2)
    command = CruiseController(config).step(5, EgoState(stamp=5, speed=12.0, grade=0.0), [report])
    assert command.mode is Mode.FOLLOW
    assert command.force == pytest.approx(1200 * command.acceleration + 0.34 * 144 + 117.6)


def test_silence_is_not_a_clear_road():
    silent = CruiseController().step(0, EgoState(0, 10), [])
    clear = CruiseController().step(0, EgoState(0, 10), [LeaderReport(0, "sensor", math.inf)])
    assert (silent.mode, clear.mode) == (Mode.DEGRADED, Mode.CRUISE)
    assert silent.acceleration < 0 < clear.acceleration


def test_feeds_the_grade_forward():
    flat, uphill = (
        CruiseController().step(
            0, EgoState(0, 22.352, grade), [LeaderReport(0, "sensor", math.inf)]
        )
        for grade in (0.0, 0.05)
    )
    assert uphill.force - flat.force == pytest.approx(1200 * 9.8 * 0.05, rel=0.01)


def test_estimator_does_not_wind_up():
    controller = CruiseController()
    for now in np.arange(0, 100, 0.2):
        command = controller.step(now, EgoState(now, 10), [LeaderReport(now, "sensor", math.inf)])
    assert -1.2 <= command.status.disturbance < -1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gap": math.nan}, "gap"),
        ({"gap": -1}, "gap"),
        ({"speeds": [math.nan]}, "speeds"),
        ({"speeds": []}, "speeds"),
        ({"speeds": [20.0] * 10**6}, "speeds"),
        ({"time_step": 0}, "time step"),
        ({"stamp": 9}, "future"),
        ({"source": "lidar"}, "source"),
    ],
)
def test_drops_and_counts_a_bad_report(changes, cause):
    controller = settled()
    good = {"stamp": 2.2, "source": "v2v", "gap": 40, "speeds": [20, 20], "time_step": 0.2}
    command = controller.step(2.2, EgoState(2.2, 20), [LeaderReport(**good | changes)])
    assert command.status.dropped_reports == 1
    assert cause in command.status.problems[0]
    after = controller.step(2.4, EgoState(2.4, 20), [LeaderReport(2.4, "sensor", 40, [20])])
    assert after.mode is Mode.FOLLOW
    assert abs(after.acceleration) < 0.1


def test_makes_up_for_a_reports_delay():
    controller = CruiseController()
    command = controller.step(1, EgoState(1, 20), [LeaderReport(0.6, "v2v", 50, [15])])
    assert command.status.gap == pytest.approx(48)


def test_ignores_an_overtaken_report():
    command = settled().step(2.2, EgoState(2.2, 20), [LeaderReport(1.9, "sensor", 90, [25])])
    assert command.status.gap == pytest.approx(40, abs=0.01)


def test_follows_the_nearest_of_several_cars_on_the_radio():
    reports = [LeaderReport(0, "v2v", gap, [20], vehicle_id=f"at {gap}") for gap in (90, 40, 140)]
    assert CruiseController().step(0, EgoState(0, 20), reports).status.gap == 40


def test_takes_a_new_leader_on_its_second_frame_without_the_old_ones_history():
    controller, seen = settled(), []
    for now, gap in ((2.2, 30), (2.4, 27)):
        status = controller.step(
            now, EgoState(now, 20), [LeaderReport(now, "sensor", gap, [5])]
        ).status
        seen += status.gap, status.leader_speed
    assert seen == pytest.approx([40, 20, 27, 5], abs=0.01)


def test_follows_a_leader_that_reports_once_a_second():
    controller, modes = CruiseController(Config(estimator=False)), []
    for step in range(50):
        now = step / 5
        reports = [LeaderReport(now, "v2v", 80, [15])] * (step % 5 == 0)
        modes.append(controller.step(now, EgoState(now, 15), reports).mode)
    assert set(modes[5:]) == {Mode.FOLLOW}


def test_believes_positions_over_a_false_speed():
    controller = CruiseController(Config(estimator=False))
    for now in np.linspace(0, 1.4, 8):
        report = LeaderReport(now, "v2v", 90 - 2.5 * now**2, [20.0] * 20)
        command = controller.step(now, EgoState(now, 20), [report])
    assert command.status.leader_speed < 16
    assert command.status.plan_source == ""


def braking_leader(controller, reports, until=1.0):
    """The leader brakes at 6 m/s² from 2 s on. `reports` says what is heard of it."""
    for now in np.arange(2.2, 2.01 + until, 0.2):
        gap, speed = 40 - 3 * (now - 2) ** 2, 20 - 6 * (now - 2)
        command = controller.step(now, EgoState(now, 20), reports(now, gap, speed))
    return command


def test_flickering_ids_change_nothing():
    steady, flickering = (
        braking_leader(
            settled(),
            lambda now, gap, speed, step=step: [
                LeaderReport(now, "sensor", gap, [speed], vehicle_id=str(now * step))
            ],
        )
        for step in (0, 1)
    )
    assert steady == flickering


def test_one_missed_detection_does_not_release_the_brakes():
    controller = settled()
    before = braking_leader(controller, lambda now, gap, v: [LeaderReport(now, "sensor", gap, [v])])
    missed = controller.step(3.2, EgoState(3.2, 20), [LeaderReport(3.2, "sensor", math.inf)])
    assert missed.force <= before.force < -2000


@pytest.mark.parametrize(
    ("radio_gap", "mode"), [(40, Mode.FOLLOW), (90, Mode.DEGRADED), (math.inf, Mode.DEGRADED)]
)
def test_radio_stands_in_for_the_sensor_only_if_it_saw_the_same_car(radio_gap, mode):
    controller = CruiseController(Config(estimator=False))
    for now in np.arange(0, 40, 0.2):
        reports = [LeaderReport(now, "v2v", radio_gap, [0])]
        reports += [LeaderReport(now, "sensor", 40, [0])] * bool(now < 1)
        command = controller.step(now, EgoState(now, 0), reports)
    assert command.mode is mode


def test_reacts_between_steps_only_to_an_emergency():
    controller = settled()
    assert (
        controller.react(2.05, EgoState(2.05, 20), [LeaderReport(2.05, "sensor", 40, [20])]) is None
    )
    doubted, command = (
        controller.react(now, EgoState(now, 20), [LeaderReport(now, "sensor", gap, [0])])
        for now, gap in ((2.1, 30), (2.15, 29))
    )
    assert doubted is None
    assert (command.mode, command.force) == (Mode.EMERGENCY, -7800)


def test_does_not_react_to_a_harmless_cut_in():
    assert settled().react(2.1, EgoState(2.1, 20), [LeaderReport(2.1, "sensor", 7, [21])]) is None


def test_last_command_is_marked_and_brakes():
    command = settled().disengage()
    assert command.mode is Mode.INACTIVE
    assert command.force < -1000


def test_modes_follow_their_ranks():
    for mode, flags in itertools.product(Mode, itertools.product([False, True], repeat=7)):
        conditions = Conditions(*flags)
        ranked = [
            (not conditions.engaged, Mode.INACTIVE),
            (conditions.overridden, Mode.OVERRIDDEN),
            (conditions.emergency, Mode.EMERGENCY),
            (conditions.impaired, Mode.DEGRADED),
            (not conditions.leader, Mode.CRUISE),
        ]
        allowed = [result for applies, result in ranked if applies][:1] or [Mode.HOLD, Mode.FOLLOW]
        assert next_mode(mode, conditions) in allowed


def test_hold_lasts_until_the_leader_departs():
    assert next_mode(Mode.FOLLOW, Conditions(leader=True)) is Mode.FOLLOW
    assert next_mode(Mode.FOLLOW, Conditions(leader=True, arrived=True)) is Mode.HOLD
    assert next_mode(Mode.HOLD, Conditions(leader=True)) is Mode.HOLD
    assert next_mode(Mode.HOLD, Conditions(leader=True, departed=True)) is Mode.FOLLOW


def mostly(low, high):
    """Plausible values, so that the state builds up, among any float and things that are none."""
    plausible = st.floats(low, high)
    return st.one_of(
        *[plausible] * 3, plausible.map(round), st.floats() | st.sampled_from([None, "1", []])
    )


def stamped(now, age):
    return now - age if isinstance(age, float | int) else age


REPORTS = st.tuples(
    mostly(-0.1, 0.6),
    st.sampled_from(["v2v", "v2i", "sensor", "sensor", "", None]),
    mostly(0, 120) | st.just(math.inf),
    st.lists(st.floats(-1, 45), min_size=1, max_size=8) | st.lists(mostly(0, 40), max_size=3),
    mostly(0.001, 2),
)
STEPS = st.tuples(
    st.sampled_from([0.2] * 8 + [0.0, 1e-9, 0.01, 1.9, -60.0, 60.0, 1e9]) | st.floats(),
    st.tuples(
        mostly(-0.1, 0.3), mostly(-2, 45), mostly(-0.2, 0.2), st.sampled_from([False] * 5 + [True])
    ),
    st.lists(REPORTS, max_size=3),
    st.booleans(),
)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "overrides", [{}, {"controller": "nominal"}, {"controller": "eco"}, {"supervisor": False}]
)
@settings(max_examples=40)
@given(st.lists(STEPS, min_size=4, max_size=20))
def test_no_inputs_raise_or_give_a_bad_force(overrides, steps):
    controller, now = settled(horizon=10, estimator=True, **overrides), 2.0
    for advance, (age, *state), reports, between in steps:
        time = now + advance
        ego = EgoState(stamped(time, age), *state)
        arrived = [LeaderReport(stamped(time, age), *rest) for age, *rest in reports]
        command = between and controller.react(time, ego, arrived)
        command = command or controller.step(time, ego, arrived)
        assert -7800 <= command.force <= 3500
        assert math.isfinite(command.acceleration)
        now = time if abs(time) < 1e11 else now


@pytest.mark.parametrize("reports", [None, 5, "text", [None], LeaderReport(0, "sensor", 30, [10])])
@pytest.mark.parametrize("ego", [None, "text", EgoState(0, 10, grade_ahead=None)])
def test_wrong_types_give_a_command_too(ego, reports):
    assert -7800 <= CruiseController().step(0, ego, reports).force <= 3500
