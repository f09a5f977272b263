"""The car's position on the earth: dead reckoning from odometry, corrected by position fixes.

A fix has no heading. That comes from the rotation which best lays the odometry's recent path on the
fixes.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

from eacc_core.v2x.plane import Plane

#: Odometry is stale after this long, in s.
ODOMETRY_TIMEOUT = 1.0
#: The position is lost after this long with no fix, in s.
FIX_TIMEOUT = 10.0
#: The heading is fitted to at most this many fixes.
_PAIRS = 20
#: The least distance between those fixes, in m.
_PAIR_SPACING = 2.0
#: They give a heading once they span this distance, in m.
_LEAST_SPAN = 5.0
#: The position converges on the fixes over this much travel, in m. So at rest it does not drift.
_CORRECTION_DISTANCE = 15.0
#: A fix that is this far from the prediction, in m, is an outlier, and is ignored.
_FIX_GATE = 12.0
#: Outliers that go on for this long, in s, are accepted.
_OUTLIER_TIME = 1.0
#: The plane moves along once the car is this far from its origin, in m, which keeps north true.
_PLANE_RADIUS = 5000.0
#: With no odometry, the speed comes from fixes that are this far apart, in s.
_SPEED_TIME = 0.9
#: Such a speed counts as zero up to this, in m/s, since the fixes wander.
_WANDER_SPEED = 0.7
#: Below this, in m/s, fixes alone cannot tell a car that creeps from one that waits.
_CREEPING_SPEED = 3.0
#: The standard deviation of a fix that states none, in m.
_USUAL_ERROR = 1.5
#: Past odometry is thinned to this interval, in s.
_STEP_SPACING = 0.02
#: How many of its samples are kept: 4 s or more, which outlasts the delay of a message.
_HISTORY = 200


class Fix(NamedTuple):
    """A position from a satellite receiver, in degrees, and its altitude in m."""

    stamp: float
    latitude: float
    longitude: float
    altitude: float = math.nan
    #: The standard deviation of the position, in m.
    error: float = math.nan


class OwnState(NamedTuple):
    """The antenna at one time.

    `facing` is the unit vector of the heading, or `None` until the car has moved.
    """

    position: complex
    facing: complex | None
    travelled: float
    altitude: float
    grade: float
    error: float


class _Step(NamedTuple):
    """A sample of the dead reckoning, on the odometry's own plane."""

    stamp: float
    position: complex
    facing: complex
    speed: float
    travelled: float

    def at(self, time: float) -> _Step:
        moved = self.speed * (time - self.stamp)
        return _Step(
            time,
            self.position + moved * self.facing,
            self.facing,
            self.speed,
            self.travelled + moved,
        )


class _Anchor(NamedTuple):
    """The last fix that was accepted, from which the position is reckoned."""

    fix: Fix
    #: The dead reckoning at the fix's stamp.
    step: _Step
    #: The car's filtered position at that time.
    position: complex


class OwnPath:
    """Fuses odometry and fixes, and gives the car's state at any recent time."""

    def __init__(self) -> None:
        self.plane: Plane | None = None
        self._steps: deque[_Step] = deque(maxlen=_HISTORY)
        self._odometry_stamp = -math.inf
        self._grade = 0.0
        #: The same positions on the odometry's plane and on ours.
        self._pairs: deque[tuple[complex, complex]] = deque(maxlen=_PAIRS)
        #: The rotation from the odometry's plane to ours, once it is known.
        self._rotation: complex | None = None
        self._anchor: _Anchor | None = None
        #: With no odometry: the stamp and position of the fix that the speed is measured from.
        self._earlier: tuple[float, complex] | None = None
        self._outliers_since = math.inf
        self._has_driven = False

    def add_odometry(self, stamp: float, speed: float, heading: float, grade: float) -> None:
        if math.isfinite(speed + heading + grade):
            facing = cmath.rect(1, heading)
            if self._steps and not stamp - self._odometry_stamp < ODOMETRY_TIMEOUT:
                # The odometry may have turned while it was silent, which would spoil the fit.
                self._forget_heading()
            self._odometry_stamp, self._grade = stamp, grade
            self._add_step(stamp, speed, facing)

    def _add_step(self, stamp: float, speed: float, facing: complex) -> None:
        steps = self._steps
        last = steps[-1] if steps else _Step(stamp, 0j, facing, speed, 0.0)
        if stamp < last.stamp:
            return
        moved = (speed + last.speed) / 2 * min(stamp - last.stamp, 2 * ODOMETRY_TIMEOUT)
        position = last.position + moved * (facing + last.facing) / 2
        if len(steps) > 1 and last.stamp - steps[-2].stamp < _STEP_SPACING:
            steps.pop()
        if speed > 0:
            self._has_driven = True
        steps.append(_Step(stamp, position, facing, speed, last.travelled + moved))

    def _step_at(self, time: float) -> _Step:
        earlier = (step for step in reversed(self._steps) if step.stamp <= time)
        return next(earlier, self._steps[0]).at(time)

    def _forget_heading(self) -> None:
        self._pairs.clear()
        self._rotation = None

    def add_fix(self, fix: Fix) -> None:
        if self._anchor and fix.stamp <= self._anchor.fix.stamp:
            return
        self.plane = self.plane or Plane(fix.latitude, fix.longitude)
        measured = self.plane.point(fix.latitude, fix.longitude)
        lacks_odometry = fix.stamp - self._odometry_stamp > ODOMETRY_TIMEOUT
        if lacks_odometry:
            self._stand_in_for_odometry(fix.stamp, measured)
        step = self._step_at(fix.stamp)
        expected = self.at(fix.stamp)
        if expected and expected.facing and abs(measured - expected.position) > _FIX_GATE:
            self._outliers_since = min(self._outliers_since, fix.stamp)
            if fix.stamp - self._outliers_since < _OUTLIER_TIME:
                return
            self._forget_heading()
        self._outliers_since = math.inf
        filtered = measured if lacks_odometry else self._corrected(expected, measured, step)
        self._anchor = _Anchor(fix, step, filtered)
        self._fit_heading(step.position, measured)
        if abs(measured) > _PLANE_RADIUS:
            self._move_plane(fix, measured)

    def _corrected(self, expected: OwnState | None, measured: complex, step: _Step) -> complex:
        """The predicted position, moved towards the fix by a gain that grows with the travel."""
        if not (expected and self._anchor and abs(measured - expected.position) <= _FIX_GATE):
            return measured
        moved = abs(step.travelled - self._anchor.step.travelled)
        if self._rotation:
            gain = -math.expm1(-moved / _CORRECTION_DISTANCE)
        else:
            # With no heading there is no prediction, so a moving car takes the fix as it is.
            gain = 1.0 if moved > 0 else 0.0
        return expected.position + gain * (measured - expected.position)

    def _stand_in_for_odometry(self, stamp: float, position: complex) -> None:
        """Add a sample whose speed comes from the fixes."""
        speed = self._steps[-1].speed if self._steps else 0.0
        facing = self._steps[-1].facing if self._steps else 1
        if self._earlier is None:
            self._earlier = stamp, position
        earlier_stamp, earlier_position = self._earlier
        elapsed = stamp - earlier_stamp
        if elapsed >= _SPEED_TIME:
            self._earlier = stamp, position
            if elapsed < FIX_TIMEOUT:
                measured = abs(position - earlier_position) / elapsed
                speed = measured if measured > _WANDER_SPEED else 0.0
        self._add_step(stamp, speed, facing)

    def _fit_heading(self, reckoned: complex, fixed: complex) -> None:
        """Store a position on both planes, and fit the rotation between them again."""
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
            self._rotation = turn / abs(turn) if turn else self._rotation

    def _move_plane(self, fix: Fix, shift: complex) -> None:
        assert self._anchor
        self.plane = Plane(fix.latitude, fix.longitude)
        self._pairs = deque(((one, other - shift) for one, other in self._pairs), _PAIRS)
        self._anchor = self._anchor._replace(position=self._anchor.position - shift)
        self._earlier = None

    def is_adrift(self, now: float) -> bool:
        """Whether the car has slowed with no odometry, so that wandering fixes would move it."""
        lacks_odometry = now - self._odometry_stamp > ODOMETRY_TIMEOUT
        return lacks_odometry and self._has_driven and self._steps[-1].speed < _CREEPING_SPEED

    def at(self, time: float) -> OwnState | None:
        """The car's state at `time`, or `None` if its position is not known."""
        if self._anchor is None:
            return None
        fix, anchor_step, position = self._anchor
        if (
            not abs(time - fix.stamp) < FIX_TIMEOUT
            or time - self._steps[-1].stamp > 2 * ODOMETRY_TIMEOUT
        ):
            return None
        step = self._step_at(time)
        rotation = self._rotation
        return OwnState(
            position=position + (rotation or 0) * (step.position - anchor_step.position),
            facing=rotation * step.facing if rotation else None,
            travelled=step.travelled,
            altitude=fix.altitude,
            grade=self._grade,
            error=fix.error if fix.error >= 0 else _USUAL_ERROR,
        )
