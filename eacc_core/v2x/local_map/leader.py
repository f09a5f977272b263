"""Chooses the leader among the vehicles that send their state by radio.

Radio positions cannot tell one lane from the next. So where there is a sensor, it decides.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from eacc_core.interface import LeaderReport
from eacc_core.v2x.local_map.neighbours import NEIGHBOUR_TIMEOUT, Neighbour
from eacc_core.v2x.local_map.own_path import OwnState

#: A vehicle is associated with the sensor's target if their gaps differ by less than this, in m.
_GAP_GATE = 6.0
#: Its lateral offset must be less than this, in m.
_LATERAL_GATE = 5.0
#: Both gates widen by this share of the gap.
_GATE_SHARE = 0.03
#: The two speeds must differ by less than this, in m/s.
_SPEED_GATE = 1.0
#: That gate widens by what this acceleration, in m/s², does since the vehicle's last message.
_UNHEARD_ACCELERATION = 2.0
#: A tentative match is confirmed after this long, in s.
_CONFIRMATION_TIME = 1.0
#: A confirmed match is deleted after this long outside the gates, in s.
_DELETION_TIMEOUT = 0.6
#: The sensor counts as silent after this long, in s.
_SENSOR_TIMEOUT = 0.3
#: The time constant of the filter on the radio's error in the gap, in s.
_BIAS_TIME = 2.0
#: A vehicle enters the lane within this lateral offset, in m: half a lane.
_ENTERING_OFFSET = 1.75
#: It leaves the lane beyond this offset, in m, which gives hysteresis.
_LEAVING_OFFSET = 2.4
#: A car beside the leader passes the gates too, but not through this much change of speed, in m/s.
_PROVING_SPEED_CHANGE = 3.0
#: Until then a match replaces a silent sensor for this long, in s, if it seems to be in the lane.
_UNPROVEN_TIME = 10.0


class Target(NamedTuple):
    """One measurement of the on-board sensor. An infinite gap is a clear road."""

    stamp: float
    gap: float
    speed: float
    #: The car's own travel at `stamp`.
    travelled: float


class _Match:
    """The association of a vehicle on the radio with the sensor's target."""

    def __init__(self, name: str, stamp: float, bias: float, lateral: float) -> None:
        self.name = name
        #: The stamps of the first and of the last measurement that passed the gates.
        self.since = self.last_gated = stamp
        #: What the radio adds to the gap, in m.
        self.bias = bias
        #: Where the radio puts the middle of our lane, in m to the left.
        self.lateral = lateral
        self._slowest, self._fastest = math.inf, -math.inf

    @property
    def confirmed(self) -> bool:
        return self.last_gated - self.since >= _CONFIRMATION_TIME

    def update(self, one: Neighbour, stamp: float, bias: float) -> None:
        gain = -math.expm1((self.last_gated - stamp) / _BIAS_TIME)
        self.bias += gain * (bias - self.bias)
        self.lateral = one.lateral
        self.last_gated = stamp
        self._slowest = min(self._slowest, one.last.speed)
        self._fastest = max(self._fastest, one.last.speed)

    def replaces_sensor(self, one: Neighbour, silence: float) -> bool:
        """Whether the radio may give the gap when the sensor has been silent for this long."""
        likely = abs(self.lateral) < _ENTERING_OFFSET and silence < _UNPROVEN_TIME
        proven = self._fastest - self._slowest > _PROVING_SPEED_CHANGE
        return (proven or likely) and abs(one.lateral - self.lateral) < _LEAVING_OFFSET


class LeaderChoice:
    """Associates a vehicle with the sensor's target. With no sensor, it goes by position."""

    def __init__(self, antenna_to_bumper: float) -> None:
        self._antenna_to_bumper = antenna_to_bumper
        self._target: Target | None = None
        self._match: _Match | None = None
        #: With no sensor: the name of the vehicle that is followed.
        self._followed = ""
        self.has_sensor = False

    def associate(self, target: Target, own: OwnState, neighbours: Iterable[Neighbour]) -> None:
        """Update the association with a measurement of the sensor."""
        if self._target and target.stamp <= self._target.stamp:
            return
        self._target = target
        gated = self._gated(target, own, neighbours)
        match = self._match
        if match and match.confirmed and target.stamp - match.last_gated <= _DELETION_TIMEOUT:
            name = match.name
            if name not in gated:
                return
        elif gated:
            name = min(gated, key=lambda key: gated[key][0])
        else:
            self._match = None
            return
        _, one = gated[name]
        bias = one.distance(own, target.stamp) - self._antenna_to_bumper - target.gap
        if match is None or match.name != name:
            match = self._match = _Match(name, target.stamp, bias, one.lateral)
        match.update(one, target.stamp, bias)

    def _gated(
        self, target: Target, own: OwnState, neighbours: Iterable[Neighbour]
    ) -> dict[str, tuple[float, Neighbour]]:
        """The vehicles that pass the gates, by name, each with the cost of its association."""
        if not math.isfinite(target.gap):
            return {}
        costs = ((self._cost(one, target, own), one) for one in neighbours)
        return {one.name: (cost, one) for cost, one in costs if cost < math.inf}

    def _cost(self, one: Neighbour, target: Target, own: OwnState) -> float:
        """The norm of the residuals, each as a share of its gate. It is infinite outside one."""
        age = abs(target.stamp - one.last.stamp)
        widening = _GATE_SHARE * target.gap
        gap_error = one.distance(own, target.stamp) - self._antenna_to_bumper - target.gap
        residuals = (
            (one.last.speed - target.speed) / (_SPEED_GATE + _UNHEARD_ACCELERATION * age),
            gap_error / (_GAP_GATE + widening),
            one.lateral / (_LATERAL_GATE + widening),
        )
        within = age < 2 * _CONFIRMATION_TIME and all(abs(residual) < 1 for residual in residuals)
        return math.hypot(*residuals) if within else math.inf

    def report(
        self, one: Neighbour, own: OwnState, neighbours: Iterable[Neighbour]
    ) -> LeaderReport | None:
        """A report for a vehicle that was just heard, if it is the leader.

        `own` is the car's state at that time. A radio never reports a clear road.
        """
        stamp = one.last.stamp
        gap = one.distance(own, stamp) - self._antenna_to_bumper
        if self._target:
            gap = self._matched_gap(one, gap, own, self._target)
        elif self.has_sensor or not self._leads(one, own, neighbours):
            return None
        if math.isnan(gap):
            return None
        return LeaderReport(stamp, "v2v", max(gap, 0.0), [one.last.speed], vehicle_id=one.name)

    def _matched_gap(self, one: Neighbour, gap: float, own: OwnState, target: Target) -> float:
        """The sensor's gap while that works, and then the radio's gap less its bias.

        It is NaN if the vehicle is not the confirmed match.
        """
        match = self._match
        age = one.last.stamp - target.stamp
        if not (match and match.confirmed and match.name == one.name):
            return math.nan
        if match.last_gated != target.stamp:
            return math.nan
        if age > _SENSOR_TIMEOUT:
            return gap - match.bias if match.replaces_sensor(one, age) else math.nan
        return target.gap + target.speed * age - (own.travelled - target.travelled)

    def _leads(self, one: Neighbour, own: OwnState, neighbours: Iterable[Neighbour]) -> bool:
        """Whether it is the nearest in the lane. One that is silent still hides those beyond."""
        now = one.last.stamp
        if not self._is_in_lane(one, own, now):
            return False
        ahead = [other for other in neighbours if self._is_in_lane(other, own, now)]
        if followed := next((other for other in ahead if other.name == self._followed), None):
            # Where a bend begins, the arc to a vehicle is not the road. The leader's trail is.
            ahead = [other for other in ahead if not followed.passed_beside(other, _LEAVING_OFFSET)]
        self._followed = min(ahead, key=lambda other: other.distance(own, now), default=one).name
        return self._followed == one.name

    def _is_in_lane(self, one: Neighbour, own: OwnState, now: float) -> bool:
        followed = one.name == self._followed
        last = one.last
        if not abs(one.lateral) < (_LEAVING_OFFSET if followed else _ENTERING_OFFSET):
            return False
        settled = (
            last.stamp - one.first_heard >= _CONFIRMATION_TIME / 2
            and now - last.stamp < NEIGHBOUR_TIMEOUT
        )
        ahead = one.distance(own, now) > (0.0 if followed else self._antenna_to_bumper)
        return settled and ahead and (followed or one.on_our_level)
