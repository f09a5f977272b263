import itertools

import pytest
from round_car import round_config

from eacc_core.guard import speed_check as module
from eacc_core.guard.speed_check import DEAD, FROZEN, JUMPED, SpeedCheck

#: In a step of 0.25 s a reading may change by 3 + 1 + 0.25 m/s. The model may be 0.5 m/s off.
CONFIG = round_config()
SMOOTH = [10.0, 10.011, 10.034, 10.071, 10.124]
NOISY = [10.0, 10.011, 9.988, 10.025, 9.972, 10.043, 10.03]


class Bench:
    def __init__(self, speed, config=CONFIG):
        self.check, self.config, self.steps = SpeedCheck(5.0, speed), config, itertools.count(1)

    def read(self, speeds, acceleration=0.0, own_force=True):
        """For each reading: true if it is accepted, or else the fault, which may be empty."""
        verdicts = []
        for speed in speeds:
            self.check.predict(acceleration, 0.25)
            if not own_force:
                self.check.forget_force()
            accepted = self.check.take(self.config, 5 + next(self.steps) / 4, speed)
            verdicts.append(accepted or self.check.fault)
        return verdicts


def first_fault(verdicts):
    return next(((index, one) for index, one in enumerate(verdicts) if one not in (True, "")), None)


@pytest.mark.parametrize(
    ("speed", "verdict"), [(14.25, True), (14.26, JUMPED), (5.75, True), (5.74, JUMPED)]
)
def test_a_reading_must_be_within_reach(speed, verdict):
    assert Bench(10).read([speed]) == [verdict]
    assert Bench(9).read([10, speed]) == [True, verdict]


def test_a_high_reading_is_believed_if_it_lasts_and_forgotten_if_not():
    assert Bench(10).read([30, 30, 30]) == [JUMPED, True, True]
    assert Bench(10).read([30, 10]) == [JUMPED, True]


def test_a_low_reading_counts_again_once_it_moves_and_is_plausible():
    assert Bench(10).read([0, 0, 8.2, 8.3], 0.25) == [JUMPED, JUMPED, JUMPED, JUMPED]
    assert Bench(10).read([0, 8.5], 0.25) == [JUMPED, True]
    bench = Bench(10)
    bench.read([0] * 12, -4)
    assert bench.read([0, 0.3, -0.3, 0.31]) == [JUMPED, JUMPED, JUMPED, True]


def test_after_a_jump_of_the_clock_any_speed_may_follow():
    bench = Bench(30)
    bench.check.forget_speed()
    assert (bench.check.fault, bench.check.expected) == ("", 0)
    assert bench.read([0, 0]) == [True, True]


@pytest.mark.parametrize("reading", [0, 0.125, -0.125])
def test_a_zero_is_dead_once_the_force_should_have_passed_the_floor(reading):
    assert Bench(0).read([reading] * 4, 2.25) == [True, True, True, DEAD]
    assert first_fault(Bench(0).read([reading] * 40, 0.25)) is None
    assert first_fault(Bench(0).read([reading] * 40, 2.25, own_force=False)) is None


def test_the_brakes_leave_no_debt_and_a_car_that_rolls_back_is_not_dead():
    bench = Bench(0)
    bench.read([0] * 9, -4)
    assert first_fault(bench.read([0] * 9, 2.25)) == (3, DEAD)
    bench = Bench(-0.5)
    assert bench.check.expected == 0
    assert bench.read([-0.6, -0.8, -1.1, -1.5, -2], 2.25) == [True] * 5
    assert bench.check.expected == 0


def test_a_slow_actuator_gets_more_time():
    config = round_config(vehicle__actuator_lag=0.2, vehicle__force_rate=6000)
    assert first_fault(Bench(0, config).read([0] * 20, 2.25)) == (7, DEAD)


@pytest.mark.parametrize(("load", "steps"), [(0.75, 4), (3, 5), (-1, 3)])
def test_a_load_that_was_learnt_holds_the_car_back_at_rest(load, steps):
    bench = Bench(2)
    bench.read([2.25, 2] * 40, load)
    bench.read([0] * 4, -4)
    assert first_fault(bench.read([0] * 20, 2.2)) == (steps, DEAD)


def test_a_fine_reading_that_repeats_is_no_news_and_soon_frozen():
    assert Bench(10).read(SMOOTH + SMOOTH[-1:] * 3)[-4:] == [True, "", "", FROZEN]


def test_under_another_force_only_a_noisy_reading_can_be_frozen():
    assert Bench(10).read(SMOOTH + SMOOTH[-1:] * 9, own_force=False) == [True] * 14
    assert first_fault(Bench(10).read(NOISY + NOISY[-1:] * 9, own_force=False)) == (9, FROZEN)


@pytest.mark.parametrize("crawl", [0.5, 1.0])
def test_a_crawl_may_repeat(crawl):
    bench = Bench(2)
    bench.read([speed - 8 for speed in NOISY + NOISY[-1:] * 2])
    assert bench.read([crawl] * 9) == [True] * 9


def test_a_speed_that_has_never_changed_is_a_test_benchs():
    assert Bench(10).read([10] * 40, 3) == [True] * 40


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("acceleration", "fault"), [(0.6, None), (1.0, (5, FROZEN))])
def test_a_coarse_reading_is_frozen_once_no_load_explains_it(sign, acceleration, fault):
    bench = Bench(10)
    bench.read([10.25], 1)
    assert first_fault(bench.read([10.25] * 60, sign * (acceleration - 0.001))) == fault


@pytest.mark.parametrize("sign", [1, -1])
def test_the_load_must_be_constant(sign):
    bench = Bench(10)
    bench.read([10.25], 1)
    assert bench.read([10.25] * 40, sign * 0.5) == [True] * 40
    assert first_fault(bench.read([10.25] * 40, 0)) == (8, FROZEN)


@pytest.mark.parametrize(("load", "fault"), [(1, FROZEN), (-1, FROZEN), (2, None), (-2, None)])
def test_a_replay_in_which_the_force_moves_nothing_raises_no_fault(load, fault):
    bench = Bench(10)
    bench.read([10.25, 10] * 40, load)
    assert bench.read([10] * 20, load) == [True] * 20
    assert (first_fault(bench.read([10] * 20, -load)) or (0, None))[1] == fault


@pytest.mark.parametrize(("stamp", "cruising"), [(6.12, False), (6.125, True)])
def test_two_like_readings_of_one_moment_are_no_cruise(monkeypatch, stamp, cruising):
    monkeypatch.setattr(module, "_STEADY_CHANGE", 0.25)
    check = SpeedCheck(5.0, 10.0)
    check.take(CONFIG, 6.0, 10.25)
    check.take(CONFIG, stamp, 10.25)
    assert check.is_cruising() == cruising


def test_the_car_cruises_while_its_reading_stays_above_the_floor():
    def cruises(first, *speeds):
        bench = Bench(first)
        bench.read(speeds)
        return bench.check.is_cruising()

    assert cruises(9)
    assert cruises(9, 9.5, 10, 10)
    assert cruises(9, 9.5, 10, 10.00001)
    assert not cruises(9, 9.5, 10)
    assert not cruises(9, 9.5, 9.49997)
    assert not cruises(2, 1, 1)
    assert not cruises(10, *SMOOTH, *SMOOTH[-1:] * 3)


@pytest.mark.parametrize(("speed", "verdict"), [(2.2, FROZEN), (1.0, True)])
def test_a_frozen_reading_counts_again_once_it_has_moved(speed, verdict):
    bench, slow = Bench(2), [speed - 8 for speed in NOISY]
    assert bench.read(slow + slow[-1:] * 3)[-1] == FROZEN
    assert bench.read([speed]) == [verdict]


def test_nothing_is_learnt_at_the_floor():
    bench = Bench(1.25)
    bench.read([1.0, 1.25] * 20, 1)
    bench.read([0] * 4, -4)
    assert first_fault(bench.read([0] * 20, 2.25)) == (3, DEAD)
    bench = Bench(1.5)
    assert bench.read([1.5, 1.6, 1.8, 1.0, 1.8, 1.8]) == [True] * 6


def test_a_load_on_the_limit_still_counts(monkeypatch):
    monkeypatch.setattr(module, "_GREATEST_LOAD", 0.0)
    monkeypatch.setattr(module, "_LOAD_ERROR", 0.5)
    bench = Bench(10)
    bench.read([10.25], 1)
    assert first_fault(bench.read([10.25] * 9, 1)) == (4, FROZEN)
