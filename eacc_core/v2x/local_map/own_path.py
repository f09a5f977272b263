"""Where the car is on the earth: its odometry, turned and drawn to its position fixes.

A fix has no heading. That is the turn which best lays the odometry's recent path on the fixes.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

from eacc_core.v2x.plane import Plane

#: In s: odometry is stale after the first, and the position is lost with no fix for the second.
ODOMETRY_TIMEOUT, FIX_TIMEOUT = 1.0, 10.0
#: The heading comes from so many fixes, this far apart, once they span this far, in m.
_PAIRS, _PAIR_SPACING, _LEAST_SPAN = 20, 2.0, 5.0
#: The position follows the fixes over this distance, in m. So at rest their wander moves nothing.
_FOLLOWING = 15.0
#: A fix this far off, in m, is ignored, unless such fixes go on for this long, in s.
_JUMP, _JUMP_TIME = 12.0, 1.0
#: The plane moves along once the car is this far from its origin, in m, which keeps north true.
_PLANE_RADIUS = 5000.0
#: With no odometry, the speed comes from fixes this far apart, in s. Below this, in m/s, it is 0.
_SPEED_TIME, _WANDER_SPEED = 0.9, 0.7
#: Below this, in m/s, fixes alone cannot tell a car that creeps from one that waits.
_CREEPING = 3.0
#: The standard deviation of a fix that states none, in m.
_USUAL_ERROR = 1.5
_STEP_SPACING = 0.02


class Fix(NamedTuple):
    stamp: float
    latitude: float
    longitude: float
    altitude: float = math.nan
    #: The standard deviation of the position, in m.
    error: float = math.nan


class Own(NamedTuple):
    """The antenna at one time. `facing` is `None` until the car has moved."""

    place: complex
    facing: complex | None
    travelled: float
    altitude: float
    grade: float
    error: float


class _Step(NamedTuple):
    """On the odometry's own plane."""

    stamp: float
    place: complex
    facing: complex
    speed: float
    travelled: float

    def at(self, time: float) -> _Step:
        moved = self.speed * (time - self.stamp)
        return _Step(
            time, self.place + moved * self.facing, self.facing, self.speed, self.travelled + moved
        )


class OwnPath:
    def __init__(self) -> None:
        self.plane: Plane | None = None
        self._steps: deque[_Step] = deque(maxlen=200)
        self._odometry_stamp, self._grade = -math.inf, 0.0
        #: The same places on the odometry's plane and on ours.
        self._pairs: deque[tuple[complex, complex]] = deque(maxlen=_PAIRS)
        self._turn: complex | None = None
        #: The last fix that was believed, with the step at its time and the car's place then.
        self._anchor: tuple[Fix, _Step, complex] | None = None
        self._earlier: tuple[float, complex] | None = None
        self._jumped, self._has_driven = math.inf, False

    def add_odometry(self, stamp: float, speed: float, heading: float, grade: float) -> None:
        if math.isfinite(speed + heading + grade):
            facing = cmath.rect(1, heading)
            if self._steps and not stamp - self._odometry_stamp < ODOMETRY_TIMEOUT:
                # Whatever turn the odometry made unheard is none of the path's.
                self._forget_heading()
            self._odometry_stamp, self._grade = stamp, grade
            self._add_step(stamp, speed, facing)

    def _add_step(self, stamp: float, speed: float, facing: complex) -> None:
        steps = self._steps
        last = steps[-1] if steps else _Step(stamp, 0j, facing, speed, 0.0)
        if stamp < last.stamp:
            return
        moved = (speed + last.speed) / 2 * min(stamp - last.stamp, 2 * ODOMETRY_TIMEOUT)
        place = last.place + moved * (facing + last.facing) / 2
        if len(steps) > 1 and last.stamp - steps[-2].stamp < _STEP_SPACING:
            steps.pop()
        self._has_driven |= speed > 0
        steps.append(_Step(stamp, place, facing, speed, last.travelled + moved))

    def _step_at(self, time: float) -> _Step:
        earlier = (step for step in reversed(self._steps) if step.stamp <= time)
        return next(earlier, self._steps[0]).at(time)

    def _forget_heading(self) -> None:
        self._pairs.clear()
        self._turn = None

    def add_fix(self, fix: Fix) -> None:
        if self._anchor and fix.stamp <= self._anchor[0].stamp:
            return
        self.plane = self.plane or Plane(fix.latitude, fix.longitude)
        place = self.plane.point(fix.latitude, fix.longitude)
        alone = fix.stamp - self._odometry_stamp > ODOMETRY_TIMEOUT
        if alone:
            self._stand_in_for_odometry(fix.stamp, place)
        step, expected = self._step_at(fix.stamp), self.at(fix.stamp)
        if expected and expected.facing and abs(place - expected.place) > _JUMP:
            self._jumped = min(self._jumped, fix.stamp)
            if fix.stamp - self._jumped < _JUMP_TIME:
                return
            self._forget_heading()
        self._jumped, believed = math.inf, place
        if expected and self._anchor and not alone and abs(place - expected.place) <= _JUMP:
            moved = abs(step.travelled - self._anchor[1].travelled)
            share = -math.expm1(-moved / _FOLLOWING) if self._turn else float(moved > 0)
            believed = expected.place + share * (place - expected.place)
        self._anchor = fix, step, believed
        self._pair(step.place, place)
        if abs(place) > _PLANE_RADIUS:
            self._move_plane(fix, place)

    def _stand_in_for_odometry(self, stamp: float, place: complex) -> None:
        speed, facing = (self._steps[-1].speed, self._steps[-1].facing) if self._steps else (0.0, 1)
        then, there = self._earlier = self._earlier or (stamp, place)
        if stamp - then >= _SPEED_TIME:
            measured, self._earlier = abs(place - there) / (stamp - then), (stamp, place)
            if stamp - then < FIX_TIMEOUT:
                speed = measured * (measured > _WANDER_SPEED)
        self._add_step(stamp, speed, facing)

    def _pair(self, reckoned: complex, fixed: complex) -> None:
        pairs = self._pairs
        if pairs and abs(reckoned - pairs[-1][0]) < _PAIR_SPACING:
            return
        pairs.append((reckoned, fixed))
        # Sparse fixes reach further back, where the odometry's own drift counts.
        while len(pairs) > 3 and abs(reckoned - pairs[1][0]) > _PAIRS * _PAIR_SPACING:
            pairs.popleft()
        if abs(reckoned - pairs[0][0]) >= _LEAST_SPAN:
            middle = sum(one for one, _ in pairs) / len(pairs)
            turn = sum((other - fixed) * (one - middle).conjugate() for one, other in pairs)
            self._turn = turn / abs(turn) if turn else self._turn

    def _move_plane(self, fix: Fix, shift: complex) -> None:
        assert self._anchor
        self.plane = Plane(fix.latitude, fix.longitude)
        self._pairs = deque(((one, other - shift) for one, other in self._pairs), _PAIRS)
        self._anchor, self._earlier = (*self._anchor[:2], self._anchor[2] - shift), None

    def is_adrift(self, now: float) -> bool:
        """Whether the car has slowed with no odometry, so that wandering fixes would move it."""
        alone = now - self._odometry_stamp > ODOMETRY_TIMEOUT
        return alone and self._has_driven and self._steps[-1].speed < _CREEPING

    def at(self, time: float) -> Own | None:
        if self._anchor is None:
            return None
        fix, then, place = self._anchor
        if (
            not abs(time - fix.stamp) < FIX_TIMEOUT
            or time - self._steps[-1].stamp > 2 * ODOMETRY_TIMEOUT
        ):
            return None
        step, turn = self._step_at(time), self._turn
        return Own(
            place=place + (turn or 0) * (step.place - then.place),
            facing=turn and turn * step.facing,
            travelled=step.travelled,
            altitude=fix.altitude,
            grade=self._grade,
            error=fix.error if fix.error >= 0 else _USUAL_ERROR,
        )
