"""A planner whose cost is battery energy, over a minute on a grid that coarsens with time.

Work that goes into speed or height is still there at the horizon's end, and is worth what it cost.
What remains is the work against the road, the losses, and friction braking. Those that depend on
speed are expanded about the last plan, so each step is one convex QP.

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
    EARLY,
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

#: The leader returns to its mean speed in these shares of its persistence. Dips are the shorter.
_RETURN_FROM_ABOVE, _RETURN_FROM_BELOW = 0.85, 0.5
#: Where braking is wasted, a leader that slows early costs more than one that slows late. So with
#: all of it wasted, the return from above is expected this much sooner, as a share.
_SOONER_WHEN_WASTED = 0.5
#: Between these mean speeds, in m/s, a dip turns from a short stop into a wave that lasts this much
#: longer. Only a narrow window heeds that, since a wide one has room to wait and see.
_WAVE_SPEEDS, _WAVE_SHARE = (12.0, 18.0), 1.0
#: In town, a leader that is about to gain this many m/s is heading for the limit, not for its mean.
_PULLING_AWAY = 1.0
#: The last plan is a good guess for this long, in s.
_GUESS_AGE = 2.0
#: With no map, the present grade fades over this long, in s.
_GRADE_TIME = 20.0
#: A plan counts as eased beyond this much slack.
_EASED = 0.5
_FREE = np.full(len(CELLS), UNBOUNDED)


@dataclass(frozen=True, eq=False)
class _Guess:
    """The last plan, or a steady speed, in each cell. `cells` index the fit's tables."""

    speeds: Array
    accelerations: Array
    cells: npt.NDArray[np.intp]
    load: Array
    regeneration: Regeneration


class _Following(NamedTuple):
    """Bounds on the gap's rows, and how far a steady car is beyond the gap that it aims for."""

    near: Array
    far: Array
    clear: Array
    beyond: Array


_ALONE = _Following(-_FREE, _FREE, -_FREE[:EARLY], 0 * _FREE)


class EcoPlanner:
    plans_road = True

    def __init__(self, config: Config, motor: Powertrain) -> None:
        self._config, self._fit = config, EnergyFit(motor, config.vehicle)
        self.steps = math.ceil(ENDS[-1] / config.time_step)
        self._samples = config.time_step * np.arange(self.steps + 1)
        window = config.gap
        self._wave = _WAVE_SHARE * eco_program.narrowness(config)
        self._strongest = acceleration_bounds(config)[1]

        # The tube: a disturbance builds up only until feedback removes it.
        acting = np.minimum(ENDS, envelope.FEEDBACK_TIME)
        slower, faster = disturbance_bounds(config)
        self._speed_limit = config.set_speed - faster * acting
        self._least = window.standstill + envelope.allowances(config).gap_margin
        self._least += faster * acting * (acting / 2 + window.min_time)
        self._slowed, self._acting = -slower * acting, acting
        build = functools.partial(eco_program.build, config, self._fit)
        self._program = functools.lru_cache(maxsize=96)(build)
        self._route = Route(config, self._fit)
        self._last: tuple[float, Array, Array] | None = None

    def plan(self, situation: Situation) -> Plan:
        size, speed, alone = len(CELLS), situation.speed, math.isinf(situation.gap)
        known = None if alone else int(MIDDLES.searchsorted(situation.preview))
        road, band = situation.road, eco_program.speed_band(speed)
        program = self._program(Shape(band, known, road is not None, bool(road and is_town(road))))
        guess = self._guess(situation)
        course = self._course(situation, guess)
        ceiling = envelope.speed_ceiling(speed, np.minimum(self._speed_limit, course.fastest), ENDS)
        unhurried = np.minimum(ceiling, course.unhurried)
        following = _ALONE if alone else self._following(situation, program, guess, unhurried)
        regenerating = (guess.load + guess.regeneration.force)[:EARLY]
        steady = speed * ENDS[: len(course.nearest)]
        bounds = Rows(
            speed=(np.minimum(course.slowest, ceiling) - speed, ceiling - speed),
            near=(following.near, _FREE),
            far=(-_FREE, following.far),
            clear=(following.clear, _FREE[:EARLY]),
            brake=(-guess.load, _FREE),
            waste=(-regenerating, _FREE[:EARLY]),
            nearest=(course.nearest - steady, _FREE[: len(steady)]),
            furthest=(-_FREE[: len(steady)], course.furthest - steady),
        )
        linear = self._linear_cost(program, situation, following.beyond, course.prices, guess)
        qp, (lower, upper) = program.qp, zip(*bounds, strict=True)
        qp.lower[len(linear) :], qp.upper[len(linear) :] = map(np.concatenate, (lower, upper))
        answer = qp.solve(linear)
        if answer is None:
            self._last = None
            raise PlanningError("the QP solver failed")
        accelerations, slack = answer[0][:size], answer[0][-size]
        speeds = np.maximum(speed + np.append(0.0, SPEED @ accelerations), 0.0)
        self._last = situation.time, speeds, accelerations
        eased = situation.relief is not None or bool(slack > _EASED)
        return Plan(float(accelerations[0]), np.interp(self._samples, NODES, speeds), eased)

    def _course(self, situation: Situation, guess: _Guess) -> Course:
        if situation.road is not None:
            return self._route.course(situation, situation.road, guess.speeds)
        # The gap left at the end is worth what a metre costs at the leader's mean speed.
        price = self._fit.prices[self._fit.at(np.array(situation.mean_speed))]
        return Course(0 * _FREE, _FREE, _FREE[:0], _FREE[:0], price, _FREE)

    def _at_ends(self, samples: Array) -> Array:
        return np.asarray(np.interp(ENDS, self._samples, samples[: self.steps + 1]))

    def _leader(self, situation: Situation, wasted_share: float) -> tuple[Array, Array]:
        """Its speed and travel at each cell's end. Past the preview, it drifts back to its mean."""
        speeds, mean = situation.leader_speeds[: self.steps + 1], situation.mean_speed
        if situation.road and is_town(situation.road):
            mean = max(mean, self._town_speed(situation.road, situation.gap, speeds))
        unknown = np.maximum(self._samples - situation.preview, 0.0)
        below = _RETURN_FROM_BELOW + np.interp(mean, _WAVE_SPEEDS, (0.0, self._wave))
        above = _RETURN_FROM_ABOVE
        if situation.preview:
            # With no plan to bind it, such caution would only drop the car beyond its maximum gap.
            above *= 1 - _SOONER_WHEN_WASTED * wasted_share
        shares = np.where(speeds < mean, below, above)
        returned = -(np.expm1(-unknown / (shares * situation.persistence)) ** 3)
        speeds = speeds + (mean - speeds) * returned
        travel = (np.add.accumulate(speeds) - (speeds + speeds[0]) / 2) * self._config.time_step
        return self._at_ends(speeds), self._at_ends(travel)

    def _town_speed(self, road: Road, gap: float, speeds: Array) -> float:
        """What a leader keeps up in town. Its mean is lower, from waiting at signals behind it."""
        limit = min(float(road.speed_limits.at(gap)), self._config.set_speed)
        is_pulling_away = speeds[-1] > speeds[0] + _PULLING_AWAY
        return limit if is_pulling_away else min(float(speeds[-1]), limit)

    def _following(
        self, situation: Situation, program: Program, guess: _Guess, ceiling: Array
    ) -> _Following:
        config, window, speed = self._config, self._config.gap, situation.speed
        leader_speeds, travel = self._leader(situation, float(guess.regeneration.wasted_share[0]))
        gaps = situation.gap + travel - speed * ENDS
        near = self._least + window.min_time * speed - gaps
        if situation.relief is not None:
            near -= self._at_ends(situation.relief)

        aim = window.standstill + program.max_time * speed - gaps
        aim -= envelope.out_of_sight(config, program.max_time, situation, leader_speeds, ENDS)
        tube = self._slowed * (self._acting / 2 + program.max_time)
        far = aim + np.maximum(envelope.resting_allowance(program.max_time, guess.speeds), -tube)
        if situation.road:
            # The road says how fast to go, so a new leader needs no allowance of its own.
            situation = dataclasses.replace(situation, catch_up=math.inf)
        fastest = envelope.catch_up_speeds(situation, leader_speeds, ceiling, ENDS, self._strongest)
        reachable = program.far @ (np.diff(fastest, prepend=speed) / CELLS)
        if math.isfinite(situation.catch_up) or situation.road:
            aim = np.maximum(aim, reachable)

        clear = -_FREE
        if situation.clearance:
            # The safe distance is curved in speed, so its rows are its tangent at the guess.
            speeds = guess.speeds + guess.accelerations * CELLS / 2
            clear = clearance.needed(config, situation.clearance, speeds, leader_speeds) - gaps
            clear -= clearance.slope(config, program.speed) * (speeds - speed)
            clear -= situation.clearance.relief(ENDS)
        return _Following(near, np.maximum(far, reachable), clear[:EARLY], -aim)

    def _guess(self, situation: Situation) -> _Guess:
        speeds, accelerations = np.full(len(CELLS), situation.speed), np.zeros(len(CELLS))
        if self._last is not None and 0 <= situation.time - self._last[0] < _GUESS_AGE:
            times = MIDDLES + (situation.time - self._last[0])
            speeds = np.interp(times, NODES, self._last[1])
            accelerations = np.interp(times, MIDDLES, self._last[2])
        cells = self._fit.at(speeds)
        load = self._fit.load[cells] + _climb(situation, speeds)
        regeneration = self._fit.regeneration_now(cells, situation.charge_limit)
        return _Guess(speeds, accelerations, cells, load, regeneration)

    def _linear_cost(
        self,
        program: Program,
        situation: Situation,
        beyond: Array,
        prices: Array,
        guess: _Guess,
    ) -> Array:
        """The gradient of the true cost at the guess, less what the Hessian adds there."""
        fit, speed = self._fit, situation.speed
        cell, force = guess.cells, guess.accelerations + guess.load
        drive, brake = fit.drive[cell], fit.brake[cell]
        by_speed = (
            fit.steady_slope[cell]
            + fit.drive_slope[cell] * np.maximum(force, 0.0)
            + fit.brake_slope[cell] * np.maximum(-force, 0.0)
            + drive * fit.load_slope[cell] * (force > 0)
            - prices
        )
        motion = (CELLS * by_speed + program.curvature * (speed - guess.speeds)) @ MEAN_SPEED
        # The speed left at the end is also worth the losses of gaining it.
        motion += CELLS * (drive - drive[-1] + 2 * fit.square[cell] * force)
        motion -= 2 * program.square * guess.accelerations
        motion += 2 * (program.room * beyond) @ program.far
        motion[0] -= 2 * program.jerk[0] * situation.acceleration
        waste = np.maximum(CELLS * (guess.speeds - brake), 0.0)
        braking = CELLS * (drive + brake)
        # The later cells have no rows for friction, so there all braking pays its share of it.
        braking[EARLY:] += (guess.regeneration.wasted_share * waste)[EARLY:]
        return np.concatenate([motion, braking, waste[:EARLY], np.zeros(len(CELLS))])


def _climb(situation: Situation, speeds: Array) -> Array:
    """g sin θ in each cell."""
    if situation.grade_ahead is None:
        return GRAVITY * math.sin(situation.grade) * np.exp(-MIDDLES / _GRADE_TIME)
    places = (np.add.accumulate(speeds * CELLS) - speeds * CELLS / 2) / situation.grade_spacing
    grades = np.interp(places, np.arange(len(situation.grade_ahead)), situation.grade_ahead)
    return np.asarray(GRAVITY * np.sin(grades))
