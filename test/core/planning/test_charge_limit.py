"""`eco` plans with what the battery accepts, and nothing else depends on it."""

import math

import numpy as np
import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport
from eacc_core.io.bags import serialised, type_store
from eacc_core.io.motors import load_powertrain
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import Scenario
from eacc_core.stack.recording import TOPICS
from eacc_core.stack.topics.charge_limit import ChargeLimit

LIMITED = {"motor.regeneration_power": 1000}


def command(charge_limit, gap=60.0, **settings):
    """The leader says that it will slow from 15 to 5 m/s."""
    controller = CruiseController(Config.from_mapping({"controller": "eco"} | settings))
    plan = np.interp(np.arange(30), [10, 18], [15, 5])
    for now in np.arange(0, 2, 0.2):
        ego = EgoState(now, 15.0, charge_limit=charge_limit)
        last = controller.step(now, ego, [LeaderReport(now, "v2v", gap, plan, 1.0)])
    return last


def test_the_input_and_the_setting_give_the_same_plan_and_it_brakes_less():
    told, unknown = command(1000.0), command(math.nan)
    assert told == command(math.nan, **LIMITED) != unknown == command(math.inf)

    def friction(one):
        speeds = one.status.plan
        braking = -1200 * np.diff(speeds) / 0.2 - 118 - 0.34 * speeds[1:] ** 2
        return (braking * speeds[1:] - 1000).clip(0).sum()

    assert friction(told) < 0.91 * friction(unknown)


def test_the_input_wins_over_the_model_of_the_battery():
    full = {"motor.charge_power": 9000, "motor.charge": 1}
    assert command(1e5, **full) == command(math.nan) != command(math.nan, **full)


@pytest.mark.parametrize("controller", ["robust", "eco"])
def test_emergency_braking_does_not_depend_on_it(controller):
    def stopping(limit):
        car = CruiseController(Config(controller=controller))
        ego = EgoState(0, 20, charge_limit=limit)
        return car.step(0, ego, [LeaderReport(0, "sensor", 33, [0])]).force

    assert stopping(0.0) == stopping(math.nan) == -7800


@pytest.mark.parametrize("limit", [-1000.0, "much", [1]])
def test_a_bad_limit_is_unknown_and_reported(limit):
    answer = command(limit)
    assert answer == command(math.nan)
    assert "ignored charge_limit" in answer.status.problems[0]


@pytest.mark.slow
def test_knowing_the_limit_saves_energy(drive):
    untold, told = drive(preset="normal"), drive(LIMITED, "normal")
    motor = load_powertrain(told.config.motor)
    saving = metrics.own_trip(told, motor).saving(metrics.own_trip(untold, motor))
    assert saving.percent == pytest.approx(1.0, abs=0.2)


def test_the_simulator_tells_the_limit_as_the_battery_empties():
    settings = {"charge_power": 5000, "charge": 1, "capacity": 500}
    limits = []
    config = Config.from_mapping({"motor": settings, "set_speed": 20})
    run = simulate(config, Scenario("", 20, 20), listener=lambda _, ego, *rest: limits.append(ego))
    used = metrics.own_trip(run, load_powertrain(config.motor)).energy_wh
    assert limits[0].charge_limit == 0
    assert limits[-1].charge_limit == pytest.approx(5000 * (used / 50) ** 2, rel=0.01)


def message(topic, fields):
    pytest.importorskip("rosbags")
    return type_store().deserialize_cdr(serialised(TOPICS[topic], fields), TOPICS[topic])


def received(*sent, **settings):
    limit, motor = ChargeLimit(), Config.from_mapping({"motor": settings}).motor
    for topic, fields in sent:
        limit.receive(topic, message(topic, fields), motor)
    return limit


def state(**fields):
    return "battery_state", {"percentage": 0.9, "temperature": 20.0} | fields


@pytest.mark.parametrize(
    ("fields", "watts"),
    [
        ({}, 8000),
        ({"temperature": 0.0}, 8000 / math.e),
        ({"temperature": math.nan}, 8000 / math.e**0.5),
        ({"percentage": math.nan, "charge": 40.0, "capacity": 50.0}, 32000),
        ({"power_supply_status": 4}, 0),
        ({"power_supply_health": 6}, 0),
    ],
)
def test_a_battery_state_gives_the_limit_by_the_model(fields, watts):
    limit = received(state(**fields), charge_power=8000, charge_power_fall=0.05, temperature=10)
    assert (limit.value, limit.step(0.2)) == (pytest.approx(watts, rel=1e-5), ())


def test_settings_with_no_limit_get_a_typical_one():
    assert received(state(temperature=-7.0)).value == pytest.approx(1144, rel=0.02)


@pytest.mark.parametrize(
    "sent",
    [
        state(percentage=90.0),
        state(percentage=math.nan),
        state(temperature=293.0),
        ("charge_limit", {"data": -5.0}),
    ],
)
def test_a_bad_message_is_reported_and_leaves_the_limit_unknown(sent):
    limit = received(state(), sent) if sent[0] == "battery_state" else received(sent)
    assert math.isnan(limit.value)
    assert limit.step(0.2)[0].startswith(f"ignored {sent[0]}")


def test_each_topic_expires_and_the_limit_itself_wins():
    limit = received(("charge_limit", {"data": 700.0}))
    limit.step(3)
    limit.receive("battery_state", message(*state(power_supply_status=4)), Config().motor)
    assert limit.value == 700
    assert (limit.step(3), limit.value) == (("charge_limit is silent",), 0)
    assert (len(limit.step(3)), math.isnan(limit.value)) == (2, True)
