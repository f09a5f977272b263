import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from round_car import round_config

from eacc_core.guard.stopping import (
    WorstCar,
    advance,
    greatest_acceleration,
    greatest_force,
    leader_braking,
    safe_force,
)


@pytest.mark.parametrize(
    ("acceleration", "duration", "state"),
    [(2, 3, (40, 16)), (-4, 2, (13, 2)), (-4, 2.4, (13.48, 0.4)), (-4, 9, (13.5, 0))],
)
def test_advance_ends_at_rest(acceleration, duration, state):
    assert advance(1, 10, acceleration, duration) == pytest.approx(state)


def test_the_leader_brakes_at_least_as_hard_as_the_car():
    assert leader_braking(round_config()) == 8
    assert leader_braking(round_config(safety__leader_braking=3)) == 4


@pytest.mark.parametrize(("force", "acceleration"), [(750, 1), (0.75, 0.001), (-1250, -1)])
def test_the_car_is_light_when_it_drives_and_heavy_when_it_brakes(force, acceleration):
    assert greatest_acceleration(round_config(), force, 0.5) == pytest.approx(acceleration + 0.5)


def car(speed=10.0, wheels=0.0, pending=0.0, push=0.0, hold=0.5, **changes):
    return WorstCar(round_config(**changes), speed, wheels, pending, push, hold)


def test_it_keeps_the_force_for_the_step_and_then_brakes():
    assert car().stopping_distance(750) == pytest.approx(5.125 + 10.5**2 / 8)


def test_a_slope_weakens_the_brakes_but_never_makes_them_outdo_the_leader():
    assert [car(push=push).braking for push in (1, 5, -3, -6)] == [3, 0.1, 7, 8]


@pytest.mark.parametrize(("pending", "force", "first"), [(1500, -1250, 2), (-1250, 750, 1)])
def test_during_the_delay_the_greater_force_acts(pending, force, first):
    phases = car(pending=pending, vehicle__actuator_delay=0.3).phases(force)
    assert phases == [(first, 0.3), (car().acceleration(force), 0.5)]


@pytest.mark.parametrize(("rate", "durations"), [(10000, [0.1, 0.65]), (2000, [0.5, 1.75])])
def test_a_ramp_counts_as_a_step_at_its_middle(rate, durations):
    phases = car(pending=2000, vehicle__force_rate=rate).phases(0)
    assert [duration for _, duration in phases] == pytest.approx(durations)
    assert car(pending=2000, vehicle__force_rate=2000).phases(1000)[0][1] == 0.25


@pytest.mark.parametrize(
    ("speed", "wheels", "force", "state"),
    [(10, 1500, 0, (5, 11)), (10, 0, 750, (5, 10.5)), (1, -5000, -5000, (0.5, 0))],
)
def test_the_lead_state_takes_out_the_lag(speed, wheels, force, state):
    assert car(speed, wheels, vehicle__actuator_lag=0.5).lead_state(force) == pytest.approx(state)


@given(
    st.floats(0, 35),
    st.floats(-5000, 3000),
    st.floats(-5000, 3000),
    st.floats(0, 0.5),
    st.floats(0, 0.5),
    st.sampled_from([0, 3000, 20000]),
    st.floats(750, 1250),
    st.floats(0, 1),
)
def test_no_true_car_goes_further(speed, before, force, lag, delay, rate, mass, quickness):
    """By plain integration, with an actuator that may be quicker than the settings say."""
    slow = {"actuator_lag": lag, "actuator_delay": delay, "force_rate": rate}
    worst = car(speed, before, before, **{f"vehicle__{key}": one for key, one in slow.items()})
    position, ramp, wheels, tick = 0.0, before, before, 0.01
    for time in np.arange(0, 20, tick) - delay * quickness:
        command = before if time < 0 else force if time < 0.5 - tick else -5000
        ramp += min(max(command - ramp, -rate * tick), rate * tick) if rate else command - ramp
        wheels += (ramp - wheels) * tick / max(lag * quickness, tick)
        speed = max(speed + wheels / mass * tick, 0)
        position += speed * tick
    assert position <= worst.stopping_distance(force) + 0.2


@pytest.mark.parametrize("boundary", [-4000, 123, 2999])
def test_the_search_ends_just_on_the_safe_side(boundary):
    assert boundary - 2 < greatest_force(round_config(), 3000, lambda f: f <= boundary) <= boundary


def test_a_safe_force_passes_as_it_is_and_with_none_the_car_brakes_fully():
    needed = car().stopping_distance(750)
    assert safe_force(car(), 750, needed) == 750
    assert 740 < safe_force(car(), 750, needed - 0.01) < 750
    assert safe_force(car(), 750, 12) == -5000


def test_a_car_at_rest_needs_no_room_to_stay_there():
    assert safe_force(car(speed=0), -100, -3) == -100
    assert -2 < safe_force(car(speed=0), 750, -3) <= 0
