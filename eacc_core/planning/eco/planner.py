"""A planner whose cost is battery energy, over a minute on a grid that coarsens with time.

Work that goes into speed or height is still there at the horizon's end, and is worth what it cost.
What remains is the work against the road, the losses, and friction braking. Those that depend on
speed are expanded about the last plan, so each step is one convex QP. `program.build` states it.

Past the preview the leader is only a guess. There a cost draws the gap towards its maximum, which
leaves room to coast when the leader slows. Braking wastes far more than catching up does.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from eacc_core.arrays import Array
from eacc_core.config import GRAVITY, Config
from eacc_core.model.powertrain import Powertrain
from eacc_core.model.vehicle import acceleration_bounds, disturbance_bounds
from eacc_core.perception.road.view import Road
from eacc_core.planning import clearance, envelope
from eacc_core.planning.eco import program as eco_program
from eacc_core.planning.eco.energy_fit import EnergyFit, Regeneration
from eacc_core.planning.eco.program import (
    CELLS,
    EARLY_CELLS,
    ENDS,
    MEAN_SPEED,
    MIDDLES,
    NODES,
    SPEED,
    Program,
    Rows,
    Shape,
)
from eacc_core.planning.eco.route import Course, Route, is_town
from eacc_core.planning.protocol import Plan, PlanningError, Situation
from eacc_core.planning.qp import UNBOUNDED

#: Past the preview, a fast leader returns to its mean speed in this share of its persistence.
_RETURN_FROM_ABOVE = 0.85
#: A slow leader returns in this share of it, since dips are shorter than peaks.
_RETURN_FROM_BELOW = 0.5
#: Where braking is wasted, a leader that slows early costs more than one that slows late. So with
#: all of it wasted, the return from above is expected this much sooner, as a share.
_SOONER_WHEN_WASTED = 0.5
#: Between these mean speeds, in m/s, a dip turns from a short stop into a longer traffic wave.
_WAVE_SPEEDS = (12.0, 18.0)
#: A wave adds this to `_RETURN_FROM_BELOW`, in a narrow window. A wide one has room to wait.
_WAVE_SHARE = 1.0
#: In town, a leader that is about to gain this many m/s is heading for the limit, not for its mean.
_PULLING_AWAY_GAIN = 1.0
#: The last plan is a good guess for this long, in s.
_GUESS_AGE = 2.0
#: With no map, the present grade fades with this time constant, in s.
_GRADE_TIME = 20.0
#: A plan counts as eased beyond this much slack in its first cell.
_EASED_SLACK = 0.5
#: An upper bound for each cell that never binds.
_NO_BOUND = np.full(len(CELLS), UNBOUNDED)


class _LastPlan(NamedTuple):
    """The time of a plan in s, its speeds at `NODES`, and its acceleration in each cell."""

    time: float
    speeds: Array
    accelerations: Array


@dataclass(frozen=True, eq=False)
class _Guess:
    """What the cost is expanded about in each cell: the last plan, or else a constant speed."""

    speeds: Array
    accelerations: Array
    #: Where those speeds are in the tables of `EnergyFit`.
    indices: npt.NDArray[np.intp]
    #: The load of the road and its slope, in N/kg.
    load: Array
    regeneration: Regeneration


class _Following(NamedTuple):
    """What the leader asks of each cell, in m. The first three are bounds on those `Rows`."""

    min_gap: Array
    max_gap: Array
    safe_distance: Array
    #: How far the gap would be beyond its aim if the car kept its speed.
    beyond_aim: Array


#: With no leader, nothing bounds the gap.
_ALONE = _Following(-_NO_BOUND, _NO_BOUND, -_NO_BOUND[:EARLY_CELLS], np.zeros(len(CELLS)))


class EcoPlanner:
    """The `Planner` for `controller: eco`. It plans on a clear road too, if it knows the road."""

    plans_road = True

    def __init__(self, config: Config, motor: Powertrain) -> None:
        self._config = config
        self._fit = EnergyFit(motor, config.vehicle)
        self.steps = math.ceil(ENDS[-1] / config.time_step)
        self._sample_times = config.time_step * np.arange(self.steps + 1)
        self._wave_share = _WAVE_SHARE * eco_program.narrowness(config)
        self._greatest_acceleration = acceleration_bounds(config)[1]

        # The tube: a disturbance builds up only until feedback removes it.
        acting_time = np.minimum(ENDS, envelope.FEEDBACK_TIME)
        slower, faster = disturbance_bounds(config)
        self._acting_time = acting_time
        #: The speed that a disturbance may have taken off by each cell's end, in m/s.
        self._speed_lost = -slower * acting_time
        #: The set speed and the standstill gap, tightened by the tube.
        self._top_speed = config.set_speed - faster * acting_time
        self._standstill_gap = config.gap.standstill + envelope.allowances(config).gap_margin
        self._standstill_gap += faster * acting_time * (acting_time / 2 + config.gap.min_time)

        build = functools.partial(eco_program.build, config, self._fit)
        self._program = functools.lru_cache(maxsize=96)(build)
        self._route = Route(config, self._fit)
        self._last: _LastPlan | None = None

    def plan(self, situation: Situation) -> Plan:
        """Return the plan of least cost, or raise `PlanningError` if the solver fails."""
        program = self._program(_shape(situation))
        guess = self._guess(situation)
        course = self._course(situation, guess)
        fastest = np.minimum(self._top_speed, course.fastest)
        ceiling = envelope.speed_ceiling(situation.speed, fastest, ENDS)
        if math.isinf(situation.gap):
            following = _ALONE
        else:
            unhurried = np.minimum(ceiling, course.unhurried)
            following = self._following(situation, program, guess, unhurried)
        bounds = _bounds(situation.speed, ceiling, course, following, guess)
        linear = self._linear_cost(program, situation, following.beyond_aim, course.prices, guess)
        solution = _solve(program, linear, bounds)
        if solution is None:
            self._last = None
            raise PlanningError("the QP solver failed")

        accelerations = solution[: len(CELLS)]
        first_slack = solution[-len(CELLS)]
        speeds = np.maximum(situation.speed + np.append(0.0, SPEED @ accelerations), 0.0)
        self._last = _LastPlan(situation.time, speeds, accelerations)
        eased = situation.relief is not None or bool(first_slack > _EASED_SLACK)
        return Plan(float(accelerations[0]), np.interp(self._sample_times, NODES, speeds), eased)

    def _course(self, situation: Situation, guess: _Guess) -> Course:
        """What the road asks of each cell. With no road, that is only a metre's price."""
        if situation.road is not None:
            return self._route.course(situation, situation.road, guess.speeds)
        # The gap left at the end is worth what a metre costs at the leader's mean speed.
        price = self._fit.prices[self._fit.at(np.array(situation.mean_speed))]
        no_rows = _NO_BOUND[:0]
        return Course(np.zeros(len(CELLS)), _NO_BOUND, no_rows, no_rows, price, _NO_BOUND)

    def _at_ends(self, samples: Array) -> Array:
        """Values at each `time_step`, resampled at the cells' ends."""
        return np.asarray(np.interp(ENDS, self._sample_times, samples[: self.steps + 1]))

    def _leader(self, situation: Situation, wasted_share: float) -> tuple[Array, Array]:
        """The leader's speed and travel by each cell's end. Past the preview it nears its mean."""
        speeds = situation.leader_speeds[: self.steps + 1]
        mean = situation.mean_speed
        if situation.road and is_town(situation.road):
            mean = max(mean, self._town_speed(situation.road, situation.gap, speeds))
        past_preview = np.maximum(self._sample_times - situation.preview, 0.0)
        below = _RETURN_FROM_BELOW + np.interp(mean, _WAVE_SPEEDS, (0.0, self._wave_share))
        above = _RETURN_FROM_ABOVE
        if situation.preview:
            # With no preview, this caution would only drop the car beyond its maximum gap.
            above *= 1 - _SOONER_WHEN_WASTED * wasted_share
        shares = np.where(speeds < mean, below, above)
        returned = -(np.expm1(-past_preview / (shares * situation.persistence)) ** 3)
        speeds = speeds + (mean - speeds) * returned
        travel = (np.add.accumulate(speeds) - (speeds + speeds[0]) / 2) * self._config.time_step
        return self._at_ends(speeds), self._at_ends(travel)

    def _town_speed(self, road: Road, gap: float, speeds: Array) -> float:
        """The leader's cruising speed in town. Its mean is lower, from waiting at signals."""
        limit = min(float(road.speed_limits.at(gap)), self._config.set_speed)
        is_pulling_away = speeds[-1] > speeds[0] + _PULLING_AWAY_GAIN
        return limit if is_pulling_away else min(float(speeds[-1]), limit)

    def _following(
        self, situation: Situation, program: Program, guess: _Guess, ceiling: Array
    ) -> _Following:
        """The bounds on the gap. The maximum gap asks for no more speed than `ceiling`."""
        speed = situation.speed
        leader_speeds, travel = self._leader(situation, float(guess.regeneration.wasted_share[0]))
        # The gaps if the car kept its speed. The QP's rows give the change from those.
        gaps = situation.gap + travel - speed * ENDS
        min_gap = self._standstill_gap + self._config.gap.min_time * speed - gaps
        if situation.relief is not None:
            min_gap -= self._at_ends(situation.relief)

        max_time = program.max_time
        aim = self._config.gap.standstill + max_time * speed - gaps
        aim -= envelope.out_of_sight(self._config, max_time, situation, leader_speeds, ENDS)
        tube = self._speed_lost * (self._acting_time / 2 + max_time)
        max_gap = aim + np.maximum(envelope.resting_allowance(max_time, guess.speeds), -tube)
        reachable = self._reachable(situation, program, leader_speeds, ceiling)
        if math.isfinite(situation.catch_up) or situation.road:
            aim = np.maximum(aim, reachable)

        safe_distance = self._safe_distance(situation, program, guess, leader_speeds, gaps)
        return _Following(min_gap, np.maximum(max_gap, reachable), safe_distance, -aim)

    def _reachable(
        self, situation: Situation, program: Program, leader_speeds: Array, ceiling: Array
    ) -> Array:
        """The maximum gap's rows on the fastest drive that it may ask for, in m."""
        if situation.road:
            # The road says how fast to go, so a new leader needs no allowance of its own.
            situation = dataclasses.replace(situation, catch_up=math.inf)
        greatest = self._greatest_acceleration
        fastest = envelope.catch_up_speeds(situation, leader_speeds, ceiling, ENDS, greatest)
        return program.max_gap_rows @ (np.diff(fastest, prepend=situation.speed) / CELLS)

    def _safe_distance(
        self,
        situation: Situation,
        program: Program,
        guess: _Guess,
        leader_speeds: Array,
        gaps: Array,
    ) -> Array:
        """The lower bound on the safe distance's rows, which are its tangent at the guess."""
        if not situation.clearance:
            return _ALONE.safe_distance
        speeds = guess.speeds + guess.accelerations * CELLS / 2
        bound = clearance.needed(self._config, situation.clearance, speeds, leader_speeds) - gaps
        bound -= clearance.slope(self._config, program.speed) * (speeds - situation.speed)
        bound -= situation.clearance.relief(ENDS)
        return bound[:EARLY_CELLS]

    def _guess(self, situation: Situation) -> _Guess:
        last = self._last
        if last is not None and 0 <= situation.time - last.time < _GUESS_AGE:
            times = MIDDLES + (situation.time - last.time)
            speeds = np.interp(times, NODES, last.speeds)
            accelerations = np.interp(times, MIDDLES, last.accelerations)
        else:
            speeds = np.full(len(CELLS), situation.speed)
            accelerations = np.zeros(len(CELLS))
        indices = self._fit.at(speeds)
        load = self._fit.load[indices] + _climb(situation, speeds)
        regeneration = self._fit.regeneration_now(indices, situation.charge_limit)
        return _Guess(speeds, accelerations, indices, load, regeneration)

    def _linear_cost(
        self,
        program: Program,
        situation: Situation,
        beyond_aim: Array,
        prices: Array,
        guess: _Guess,
    ) -> Array:
        """The gradient of the true cost at the guess, less what the Hessian adds there."""
        fit = self._fit
        weights = program.weights
        speed = situation.speed
        index = guess.indices
        force = guess.accelerations + guess.load
        drive, brake = fit.drive[index], fit.brake[index]
        by_speed = (
            fit.steady_slope[index]
            + fit.drive_slope[index] * np.maximum(force, 0.0)
            + fit.brake_slope[index] * np.maximum(-force, 0.0)
            + np.where(force > 0, drive * fit.load_slope[index], 0.0)
            - prices
        )
        motion = (CELLS * by_speed + weights.curvature * (speed - guess.speeds)) @ MEAN_SPEED
        # The speed left at the end is also worth the losses of gaining it.
        motion += CELLS * (drive - drive[-1] + 2 * fit.square[index] * force)
        motion -= 2 * weights.square * guess.accelerations
        motion += 2 * (weights.room * beyond_aim) @ program.max_gap_rows
        motion[0] -= 2 * weights.jerk[0] * situation.acceleration
        friction = np.maximum(CELLS * (guess.speeds - brake), 0.0)
        braking = CELLS * (drive + brake)
        # The later cells have no rows for friction, so there all braking pays its share of it.
        braking[EARLY_CELLS:] += (guess.regeneration.wasted_share * friction)[EARLY_CELLS:]
        return np.concatenate([motion, braking, friction[:EARLY_CELLS], np.zeros(len(CELLS))])


def _shape(situation: Situation) -> Shape:
    road = situation.road
    has_leader = not math.isinf(situation.gap)
    return Shape(
        band=eco_program.speed_band(situation.speed),
        known_cells=int(MIDDLES.searchsorted(situation.preview)) if has_leader else None,
        has_road=road is not None,
        in_town=road is not None and is_town(road),
    )


def _bounds(
    speed: float, ceiling: Array, course: Course, following: _Following, guess: _Guess
) -> Rows:
    """The lower and upper bounds of each block of rows, as changes from a constant `speed`."""
    regenerating = (guess.load + guess.regeneration.force)[:EARLY_CELLS]
    travel_cells = len(course.least_travel)
    steady_travel = speed * ENDS[:travel_cells]
    return Rows(
        speed=(np.minimum(course.slowest, ceiling) - speed, ceiling - speed),
        min_gap=(following.min_gap, _NO_BOUND),
        max_gap=(-_NO_BOUND, following.max_gap),
        safe_distance=(following.safe_distance, _NO_BOUND[:EARLY_CELLS]),
        brake=(-guess.load, _NO_BOUND),
        friction=(-regenerating, _NO_BOUND[:EARLY_CELLS]),
        least_travel=(course.least_travel - steady_travel, _NO_BOUND[:travel_cells]),
        most_travel=(-_NO_BOUND[:travel_cells], course.most_travel - steady_travel),
    )


def _solve(program: Program, linear: Array, bounds: Rows) -> Array | None:
    """The QP's variables at the optimum, or `None` if the solver fails."""
    qp = program.qp
    lower, upper = zip(*bounds, strict=True)
    qp.lower[len(linear) :] = np.concatenate(lower)
    qp.upper[len(linear) :] = np.concatenate(upper)
    answer = qp.solve(linear)
    return None if answer is None else answer[0]


def _climb(situation: Situation, speeds: Array) -> Array:
    """The slope's load g sin θ in each cell, in N/kg, for a car that drives at `speeds`."""
    if situation.grade_ahead is None:
        return GRAVITY * math.sin(situation.grade) * np.exp(-MIDDLES / _GRADE_TIME)
    positions = np.add.accumulate(speeds * CELLS) - speeds * CELLS / 2
    samples = np.arange(len(situation.grade_ahead))
    grades = np.interp(positions / situation.grade_spacing, samples, situation.grade_ahead)
    return np.asarray(GRAVITY * np.sin(grades))
