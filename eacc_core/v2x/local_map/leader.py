"""Chooses the one vehicle on the air that is the leader.

Radio positions cannot tell one lane from the next. So where there is a sensor, it decides.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from eacc_core.interface import LeaderReport
from eacc_core.v2x.local_map.neighbours import MEMORY, Neighbour
from eacc_core.v2x.local_map.own_path import Own

#: A vehicle fits the sensor's target within this gap and offset to the side, in m, this share of
#: the gap more, and this speed, in m/s, plus what this acceleration does since it was heard.
_GAP_GATE, _ASIDE_GATE, _GATE_SHARE, _SPEED_GATE, _UNHEARD_ACCELERATION = 6.0, 5.0, 0.03, 1.0, 2.0
#: The best fit is the match after this long, and stays it through this long of misfits, in s.
_CONFIRMING, _LETTING_GO = 1.0, 0.6
#: The sensor is silent after this long, and the radio's errors are averaged over this long, in s.
_SENSOR_TIMEOUT, _BIAS_TIME = 0.3, 2.0
#: A vehicle enters the lane within the first of these, in m, and leaves it beyond the second.
_ENTERING, _LEAVING = 1.75, 2.4
#: A car alongside the leader fits too, but not through this much change of speed, in m/s. Until
#: then a match stands in only if it seems to be in the lane, and for this long, in s.
_PROOF, _UNPROVEN_TIME = 3.0, 10.0


class Target(NamedTuple):
    """One frame of the sensor. An infinite gap is a clear road."""

    stamp: float
    gap: float
    speed: float
    #: The car's own travel at `stamp`.
    travelled: float


class _Match:
    def __init__(self, name: str, stamp: float, bias: float, aside: float) -> None:
        self.name, self.since, self.fitted = name, stamp, stamp
        #: What the radio adds to the gap, and where it puts the middle of our lane.
        self.bias, self.aside = bias, aside
        self.slowest, self.fastest = math.inf, -math.inf

    @property
    def confirmed(self) -> bool:
        return self.fitted - self.since >= _CONFIRMING

    def stands_in(self, one: Neighbour, silence: float) -> bool:
        likely = abs(self.aside) < _ENTERING and silence < _UNPROVEN_TIME
        proven = self.fastest - self.slowest > _PROOF
        return (proven or likely) and abs(one.aside - self.aside) < _LEAVING


class LeaderChoice:
    """`reach` runs from the antenna to the front bumper."""

    def __init__(self, reach: float) -> None:
        self._reach = reach
        self._target: Target | None = None
        self._match: _Match | None = None
        self._in_lane = ""
        self.has_sensor = False

    def see(self, target: Target, own: Own, neighbours: Iterable[Neighbour]) -> None:
        if self._target and target.stamp <= self._target.stamp:
            return
        self._target, match = target, self._match
        fits = {
            one.name: (misfit, one)
            for one in (neighbours if math.isfinite(target.gap) else ())
            if (misfit := self._misfit(one, target, own)) < math.inf
        }
        held = match and match.confirmed and target.stamp - match.fitted <= _LETTING_GO
        name = match.name if match and held else min(fits, key=lambda key: fits[key][0], default="")
        if name not in fits:
            self._match = match if held else None
            return
        one = fits[name][1]
        bias = one.distance(own, target.stamp) - self._reach - target.gap
        if match is None or match.name != name:
            match = self._match = _Match(name, target.stamp, bias, one.aside)
        share = -math.expm1((match.fitted - target.stamp) / _BIAS_TIME)
        match.bias += share * (bias - match.bias)
        match.aside, match.fitted = one.aside, target.stamp
        match.slowest = min(match.slowest, one.last.speed)
        match.fastest = max(match.fastest, one.last.speed)

    def _misfit(self, one: Neighbour, target: Target, own: Own) -> float:
        age, wider = abs(target.stamp - one.last.stamp), _GATE_SHARE * target.gap
        misses = (
            (one.last.speed - target.speed) / (_SPEED_GATE + _UNHEARD_ACCELERATION * age),
            (one.distance(own, target.stamp) - self._reach - target.gap) / (_GAP_GATE + wider),
            one.aside / (_ASIDE_GATE + wider),
        )
        within = age < 2 * _CONFIRMING and all(abs(miss) < 1 for miss in misses)
        return math.hypot(*misses) if within else math.inf

    def report(
        self, one: Neighbour, own: Own, neighbours: Iterable[Neighbour]
    ) -> LeaderReport | None:
        """For a vehicle just heard, with `own` at that time. A radio never says "clear"."""
        stamp = one.last.stamp
        gap = one.distance(own, stamp) - self._reach
        if self._target:
            gap = self._matched_gap(one, gap, own, self._target)
        elif self.has_sensor or not self._leads(one, own, neighbours):
            return None
        if math.isnan(gap):
            return None
        return LeaderReport(stamp, "v2v", max(gap, 0.0), [one.last.speed], vehicle_id=one.name)

    def _matched_gap(self, one: Neighbour, gap: float, own: Own, target: Target) -> float:
        """The sensor's gap while it works, and then the radio's less the error that it had."""
        match, age = self._match, one.last.stamp - target.stamp
        if not (match and match.confirmed and match.name == one.name):
            return math.nan
        if match.fitted != target.stamp:
            return math.nan
        if age > _SENSOR_TIMEOUT:
            return gap - match.bias if match.stands_in(one, age) else math.nan
        return target.gap + target.speed * age - (own.travelled - target.travelled)

    def _leads(self, one: Neighbour, own: Own, neighbours: Iterable[Neighbour]) -> bool:
        """With no sensor. A vehicle that has fallen silent still hides those beyond it."""
        now = one.last.stamp
        if not self._is_in_lane(one, own, now):
            return False
        ahead = [other for other in neighbours if self._is_in_lane(other, own, now)]
        if followed := next((other for other in ahead if other.name == self._in_lane), None):
            # Where a bend begins, the arc to a vehicle is not the road. The leader's trail is.
            ahead = [other for other in ahead if not followed.passed_beside(other, _LEAVING)]
        self._in_lane = min(ahead, key=lambda other: other.distance(own, now), default=one).name
        return self._in_lane == one.name

    def _is_in_lane(self, one: Neighbour, own: Own, now: float) -> bool:
        followed, last = one.name == self._in_lane, one.last
        if not abs(one.aside) < (_LEAVING if followed else _ENTERING):
            return False
        settled = last.stamp - one.first_heard >= _CONFIRMING / 2 and now - last.stamp < MEMORY
        ahead = one.distance(own, now) > (0.0 if followed else self._reach)
        return settled and ahead and (followed or one.on_our_level)
