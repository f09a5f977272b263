import itertools
import math

import pytest

from eacc_core.guard import repeats as module
from eacc_core.guard.repeats import FrozenReports, Repeats

#: Changes with no scale, that all go one way, and that zigzag.
SMOOTH = [0.11, 0.23, 0.37, 0.53, 0.71]
NOISE = [0.11, -0.23, 0.37, -0.53, 0.71, -0.13]
#: A scale of 0.25, with noise of more than one step.
COARSE = [0.25, 0.25, -0.5, 0.25, -0.75, 0.5, -0.25]


def values(changes):
    return list(itertools.accumulate(changes, initial=20.0))


def after(changes):
    repeats = Repeats()
    for value in values(changes):
        repeats.take(value)
    return repeats


@pytest.mark.parametrize(
    ("changes", "fine"),
    [
        (SMOOTH[:2], False),
        (SMOOTH[:3], True),
        ([1, 2, 4], True),
        ([0.1, 0, 0.2, 0, 0, 0.3], True),
        ([0.1, 0.2, 0.2], False),
        ([0.1, 0.2, 0.20003], True),
        ([0.1, -0.1, 0.1], False),
        ([1, -1, 1], False),
        ([*(SMOOTH * 4)[:17], 0.1, -0.1, 0.1], False),
        ([*(SMOOTH * 4)[:18], 0.1, -0.1, 0.1], True),
        ([*(SMOOTH * 4), 0.1, -0.1, 0.1, -0.1], False),
        ([1.01, -1.01, 1.01], True),
        ([0.1, -0.1, 0.1, -0.3, 0.7009], False),
        ([0.1, -0.1, 0.1, -0.3, 0.7011, 0.2], True),
        ([0.1, -0.1, 0.1, 0.0989], True),
        ([0.3, -0.1, 0.1], True),
        ([0.1, -0.1, 0.3], True),
        ([*SMOOTH, 1e-5], False),
        ([*SMOOTH, -3e-5], True),
        ([0.1, 1e-5, 1e-5, 0.2], False),
        ([0.1, 0.1, *(SMOOTH * 4)[:18]], False),
        ([0.1, 0.1, *(SMOOTH * 4)[:19]], True),
        ([0.1, 0.1, 0.1, *(SMOOTH * 4)], False),
    ],
)
def test_a_signal_is_fine_if_it_keeps_changing_on_no_scale(changes, fine):
    assert after(changes).is_fine() == fine


@pytest.mark.parametrize(
    ("changes", "noisy"),
    [
        (NOISE[:5], False),
        (NOISE, True),
        ([10 * change for change in NOISE], True),
        ([*NOISE, 0, 0.2], False),
        ([*NOISE, 0.2, -0.3, 0, 0.2], True),
        (SMOOTH * 3, False),
        ([0.25, -0.25] * 9, False),
        ([0.1, 0.2, -0.3, -0.4] * 5, False),
    ],
)
def test_a_signal_is_noisy_if_it_zigzags_more_than_it_repeats(changes, noisy):
    assert after(changes).is_noisy() == noisy


@pytest.mark.parametrize(
    ("changes", "usual"),
    [
        (SMOOTH, 2),
        (COARSE, 5),
        ([*COARSE, 0, 0, 0, 0.25], 11),
        ([*COARSE, 0, 0, 0, 0.25, *COARSE * 10], 7),
        ([*SMOOTH, *[0] * 50, 0.2], 6),
    ],
)
def test_a_signal_is_stuck_beyond_twice_its_longest_run(changes, usual):
    assert not after([*changes, *[0] * usual]).is_stuck()
    assert after([*changes, *[0] * (usual + 1)]).is_stuck()


def verdicts(gap_changes, speed_changes, then, cruising):
    """Whether each of `then` is frozen. There, `None` repeats the last report."""
    reports, frozen = FrozenReports(), []
    pairs = list(zip(values(gap_changes), values(speed_changes), strict=True))
    for pair in pairs:
        reports.take(*pair, cruising)
    for pair in then:
        frozen.append(reports.take(*(pair or pairs[-1]), cruising))
    return frozen


@pytest.mark.parametrize(
    ("gaps", "speeds", "cruising", "first"),
    [
        (SMOOTH, [0] * 5, False, 0),
        (SMOOTH, [0] * 5, True, None),
        (NOISE, [0] * 6, True, 0),
        (COARSE, [0] * 7, False, 5),
        ([0] * 7, COARSE, False, 5),
        ([0.25] * 7, [0] * 7, False, None),
    ],
)
def test_which_repeat_is_the_first_that_is_frozen(gaps, speeds, cruising, first):
    frozen = verdicts(gaps, speeds, [None] * 20, cruising)
    assert frozen == [first is not None and index >= first for index in range(20)]


def test_only_an_exact_repeat_of_the_last_report_is_frozen():
    gap, clear = values(NOISE)[-1], (math.inf, 0.0)
    then = [None, clear, clear, None, None, (gap, 3.0), (gap, 3.0), (9.0, 3.0)]
    expected = [True, False, False, False, True, False, True, False]
    assert verdicts(NOISE, [0] * 6, then, False) == expected


def test_a_freeze_lasts_though_the_car_comes_to_cruise():
    reports = FrozenReports()
    for gap in values(SMOOTH):
        reports.take(gap, 5.0, False)
    assert [reports.take(gap, 5.0, cruising) for cruising in (True, False, True)] == [
        False,
        True,
        True,
    ]


def test_a_difference_of_just_the_rounding_is_neither_a_change_nor_a_match(monkeypatch):
    monkeypatch.setattr(module, "_ROUNDING", 0.125)
    monkeypatch.setattr(module, "_GAIN", 0.75)
    assert not after([2, 0.125, 4]).is_fine()
    assert after([2, 4, 8, 0.125]).is_fine()
    assert after([2, 4, 4.125]).is_fine()
    assert after([0.5, -0.5, 0.625]).is_fine()
    monkeypatch.setattr(module, "_SCALE_ROUNDING", 0.125)
    assert not after([1, -1, 1, 3.125]).is_fine()
    assert [after([2, -3, last]).is_noisy() for last in (3.125, 3.25)] == [False, True]


def test_as_many_zigzags_as_repeats_are_no_noise(monkeypatch):
    monkeypatch.setattr(module, "_GAIN", 0.5)
    assert not after(NOISE[:3]).is_noisy()
