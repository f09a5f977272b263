"""The one evaluator of runs. Each check gives a margin, which is negative if it failed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from eacc_core.arrays import Array
from eacc_core.interface import Mode
from eacc_core.settings import GapSettings
from eacc_core.sim.evaluation import road_rules
from eacc_core.sim.evaluation.road_rules import REST_SPEED
from eacc_core.sim.occurrences import ALERTS
from eacc_core.sim.run import Run

#: A run fails if the gap ever falls below this, in m.
LEAST_GAP = 1.0
#: The car may pass `set_speed` by this much, in m/s, as a tolerance of control.
_SET_SPEED_TOLERANCE = 0.5
#: A vehicle has moved off once it passes this speed, in m/s, which is clear of `REST_SPEED`.
_MOVED_OFF_SPEED = 2 * REST_SPEED
#: Below this speed, in m/s, the car has really stopped, and is not just creeping.
_STOPPED_SPEED = 1e-3
#: The margin of a check whose condition was never met.
_NEVER = -math.inf


@dataclass(frozen=True)
class Check:
    """The result of one check: by how much it passed, in `unit`."""

    name: str
    margin: float
    unit: str

    @property
    def passed(self) -> bool:
        return self.margin >= 0


@dataclass(frozen=True)
class Expectation:
    """A check that a scenario may ask for.

    `shape` is an example of its argument, and `meaning` says what it asks for. `margin` takes the
    run and the argument, and returns a value in `unit`.
    """

    shape: object
    meaning: str
    unit: str
    margin: Callable[[Run, Any], float]


def _least(values: Array) -> float:
    return float(values.min(initial=math.inf))


def _accelerations(run: Run) -> Array:
    return np.diff(run.speed) / np.diff(run.time)


def _comfort(run: Run, _: bool) -> float:
    """The share of the ISO 15622 limits that is left, over the steps without an override."""
    acceleration = _accelerations(run)
    own = run.overridden[:-1] == 0
    jerk = np.diff(acceleration) / ((run.time[2:] - run.time[:-2]) / 2)

    def limit(slow: float, fast: float) -> Array:
        return np.asarray(np.interp(run.speed[:-1], [5, 20], [slow, fast]))

    return min(
        _least((1 - acceleration / limit(4, 2))[own]),
        _least((1 + acceleration / limit(5, 3.5))[own]),
        _least((1 - np.abs(jerk) / limit(5, 2.5)[1:])[own[1:]]),
    )


def _rest_gap(run: Run, limits: list[float]) -> float:
    if abs(run.speed[-1]) > REST_SPEED:
        return _NEVER
    gap = float(run.gap[-1]) - (run.config.gap.standstill - GapSettings.standstill)
    return min(gap - limits[0], limits[1] - gap)


def _moves_off(run: Run, within: float) -> float:
    """`within` less the time from the leader's moving off to the car's, in s."""
    leader, own = (run.time[speeds > _MOVED_OFF_SPEED] for speeds in (run.leader_speed, run.speed))
    if not len(own):
        return _NEVER
    leader_start = leader[0] if len(leader) else 0.0
    return within - float(own[0] - leader_start)


def _hold_interval(run: Run, interval: float) -> float:
    """The least time between two stops, less `interval`, in s.

    Entries into `HOLD` and actual stops are both judged.
    """
    holds = (run.in_mode(Mode.HOLD), np.abs(run.speed) < _STOPPED_SPEED)
    starts = (run.time[1:][held[1:] & ~held[:-1]] for held in holds)
    return min(_least(np.diff(times)) for times in starts) - interval


def _reversals(run: Run, most: float) -> float:
    signs = np.sign(run.force[run.force != 0])
    return float(most - 60 * np.count_nonzero(np.diff(signs)) / run.time[-1])


def _margin_if(condition: object) -> float:
    """The margin of a check that either holds or does not."""
    return math.inf if condition else _NEVER


def _alerts(run: Run) -> set[str]:
    return {one.kind for one in run.occurrences if one.kind in ALERTS}


#: What a scenario may list under `expect`.
EXPECTATIONS = {
    "comfort": Expectation(True, "Acceleration and jerk within ISO 15622", "", _comfort),
    "no_emergency": Expectation(
        True,
        "No emergency braking",
        "",
        lambda run, _: _margin_if(not run.in_mode(Mode.EMERGENCY).any()),
    ),
    "rest_gap": Expectation(
        [2.0, 5.0], "Ends at rest in this range of gaps, which moves with s0", "m", _rest_gap
    ),
    "stops": Expectation(
        True, "Comes to rest", "m/s", lambda run, _: REST_SPEED - _least(np.abs(run.speed))
    ),
    "final_speed": Expectation(
        [19.0, 21.0],
        "Ends with a speed in this range",
        "m/s",
        lambda run, limits: float(min(run.speed[-1] - limits[0], limits[1] - run.speed[-1])),
    ),
    "at_set_speed": Expectation(
        0.3,
        "Is this close to `set_speed` for the last 5 s",
        "m/s",
        lambda run, error: _least(
            error - np.abs(run.speed - run.set_speed)[run.time >= run.time[-1] - 5]
        ),
    ),
    "min_gap_from": Expectation(
        0.0,
        "Keeps the minimum gap from this time on",
        "m",
        lambda run, time: (
            _least((run.gap - run.min_gap)[run.time >= time]) if time <= run.time[-1] else _NEVER
        ),
    ),
    "recovers_within": Expectation(
        6.0,
        "Spends no longer than this in an unsafe state",
        "s",
        lambda run, time: time - float(np.diff(run.time) @ run.recovering[:-1]),
    ),
    "max_deceleration": Expectation(
        1.5, "Brakes no harder", "m/s²", lambda run, most: most + _least(_accelerations(run))
    ),
    "max_speed": Expectation(
        1.0, "Goes no faster", "m/s", lambda run, most: _least(most - run.speed)
    ),
    "max_travel": Expectation(
        0.1, "Moves no further", "m", lambda run, most: most - float(np.ptp(run.position))
    ),
    "max_rollback": Expectation(
        0.2,
        "Rolls back no further",
        "m",
        lambda run, most: most + _least(run.position - np.maximum.accumulate(run.position)),
    ),
    "moves_off_within": Expectation(1.0, "Moves off this soon after the leader", "s", _moves_off),
    "hold_interval": Expectation(5.0, "Stops no more often than this", "s", _hold_interval),
    "max_reversals": Expectation(
        4.0, "Changes between drive and brake no more often", "1/min", _reversals
    ),
    "waits_at_line": Expectation(
        True, "Comes to rest within 2 m before a stop line", "m", road_rules.waits_at_line
    ),
    "within_limits": Expectation(
        True, "Keeps to the speed limits and the curves' speeds", "m/s", road_rules.within_limits
    ),
    "min_speed": Expectation(
        5.0, "Goes no slower", "m/s", lambda run, least: _least(run.speed - least)
    ),
    "min_travel": Expectation(
        300.0, "Gets at least this far", "m", lambda run, least: float(run.position[-1]) - least
    ),
    "says": Expectation(
        "odometry",
        "Reports a problem that has these words",
        "",
        lambda run, words: _margin_if(any(words in problem for problem in run.problems)),
    ),
    "final_mode": Expectation(
        "follow", "Ends in this mode", "", lambda run, mode: _margin_if(run.modes[-1].value == mode)
    ),
    "alert": Expectation(
        "confirm", "Gives this alert", "", lambda run, alert: _margin_if(alert in _alerts(run))
    ),
    "no_alert": Expectation(
        True, "Gives no alert", "", lambda run, _: _margin_if(not _alerts(run))
    ),
}


def _overspeed(run: Run) -> float:
    """The margin to the set speed, in m/s.

    A car that starts above it, has it lowered or was overridden may take time to slow down, as long
    as its excess never grows.
    """
    excess: Array = run.speed - run.set_speed
    excused = (np.diff(run.set_speed, prepend=math.inf) < 0) | (run.overridden > 0)
    worst = -math.inf
    allowed = 0.0
    for over, restart in zip(excess.tolist(), excused.tolist(), strict=True):
        allowed = max(over, 0.0) if restart else min(allowed, max(over, 0.0))
        worst = max(worst, over - allowed)
    return _SET_SPEED_TOLERANCE - worst


def judge(run: Run) -> list[Check]:
    """Return the checks that every run gets, and then the scenario's own."""
    car = run.config.vehicle
    spare = _least(np.minimum(run.force - car.min_force, car.max_force - run.force))
    checks = [
        Check("gap above 1 m", _least(run.gap) - LEAST_GAP, "m"),
        Check("force within limits", spare if np.isfinite(run.force).all() else _NEVER, "N"),
        Check("no overspeed", _overspeed(run), "m/s"),
    ]
    if run.scenario.layout:
        checks.append(Check("no red run", road_rules.before_red(run), "s"))
        checks.append(Check("stops at stop lines", road_rules.stops_made(run), "m"))
    for name, argument in run.scenario.expect.items():
        if argument is not False:
            expectation = EXPECTATIONS[name]
            checks.append(Check(name, expectation.margin(run, argument), expectation.unit))
    return checks
