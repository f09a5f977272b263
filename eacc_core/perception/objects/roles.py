"""What one object means to the car: whether it is in the path, or moving into it."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.in_path import ONCOMING, STANDING, TOUCHING

#: A new object counts once it has been seen for this long, in s.
CONFIRMATION_TIME = 0.19
#: With no size, a standing point and a vehicle are taken to be this wide, and this long, in m.
#: Radars report a car's nearest edge more often than its middle, so that is less than its width.
_POINT_WIDTH = 0.4
_VEHICLE_WIDTH = 1.2
_POINT_LENGTH = 4.5
#: An object leaves the path this much further out than it enters it, in m.
_HYSTERESIS = 0.2
#: One that is only near the path is followed if that needs less braking than this, in m/s².
_GENTLE_BRAKING = 2.0
#: The predicted curvature may err by this, in 1/m, which moves the path by up to this, in m.
_CURVATURE_DOUBT = 2e-4
_MOST_DOUBT = 1.4
#: A vehicle is moving in if it would reach the path within this time, in s,
MOVING_IN_TIME = 1.5
#: or within this time once it has been found to,
STILL_MOVING_IN_TIME = 4.0
#: at its lateral speed less so many standard deviations.
_SIGNIFICANCE = 1.5
#: A lane change is over once the lateral speed is below this, in m/s.
_SETTLED_SPEED = 0.3
#: What moves sideways faster than this, in m/s, and than along the path, is crossing.
_CROSSING_SPEED = 0.8
#: It is no concern if it has left the path this long before the car arrives, in s.
_CROSSING_HEADWAY = 1.0
#: A standing point or an oncoming object counts from this much evidence, in s, and keeps this much.
_NEEDED_EVIDENCE = 0.4
_MOST_EVIDENCE = 0.8


class Role(enum.IntEnum):
    NONE = 0
    IN_PATH = 1
    MOVING_IN = 2
    ONCOMING = 3
    MOVING_OUT = 4


class Tracked(NamedTuple):
    """An object's track at a list's stamp, in the path's axes."""

    gap: float
    offset: float
    speed: float
    lateral_speed: float
    #: The standard deviation of `lateral_speed`.
    lateral_doubt: float
    #: Zero is unknown.
    width: float
    length: float
    age: float
    has_moved: bool
    evidence: float
    role: Role

    @property
    def least_sideways_speed(self) -> float:
        return abs(self.lateral_speed) - _SIGNIFICANCE * self.lateral_doubt

    @property
    def is_crossing(self) -> bool:
        return self.width > 0 and self.least_sideways_speed > max(abs(self.speed), _CROSSING_SPEED)

    @property
    def inward_speed(self) -> float:
        return -self.lateral_speed if self.offset > 0 else self.lateral_speed

    @property
    def needs_evidence(self) -> bool:
        """Roadside clutter and oncoming traffic often seem to be in the path for a moment."""
        standing_point = self.speed < STANDING and not (self.width or self.has_moved)
        return standing_point or self.speed < -ONCOMING

    def reach(self, config: Config) -> float:
        """The offset within which it overlaps the car. What crosses shows the car its side."""
        width = max(self.width, self.length) if self.is_crossing else self.width
        unknown = _POINT_WIDTH if self.needs_evidence else _VEHICLE_WIDTH
        return (config.vehicle.width + (width or unknown)) / 2

    def clearance(self, config: Config) -> float:
        """From its side to the car's, as they pass. It is negative where they overlap."""
        return abs(self.offset) - self.reach(config)

    def time_to_path(self, config: Config) -> float:
        clearance = self.clearance(config)
        if clearance <= 0:
            return 0.0
        return clearance / self.inward_speed if self.inward_speed > 0 else math.inf


def evidence_after(config: Config, one: Tracked, elapsed: float) -> float:
    """It grows in real time in the middle of the path, not at all at its edge, and falls beyond."""
    depth = 1 - abs(one.offset) / (one.reach(config) + config.safety.side_margin)
    gained = max(depth, -1.0) * min(elapsed, _MOST_EVIDENCE)
    return min(max(one.evidence + gained, 0.0), _MOST_EVIDENCE)


def role_of(config: Config, one: Tracked, own_speed: float) -> Role:
    if one.age < CONFIRMATION_TIME:
        return Role.NONE
    is_ahead = one.gap > -max(one.length / 2, TOUCHING)
    if one.needs_evidence:
        return _role_by_evidence(config, one, own_speed) if is_ahead else Role.NONE
    if one.is_crossing and _crosses_first(config, one, own_speed):
        return Role.NONE
    if is_ahead and _is_in_path(config, one, own_speed):
        return Role.IN_PATH
    if _is_moving_in(config, one) and not _is_passed_first(config, one, own_speed):
        return Role.MOVING_IN
    if is_ahead and _is_moving_out(one):
        return Role.MOVING_OUT
    return Role.NONE


def _role_by_evidence(config: Config, one: Tracked, own_speed: float) -> Role:
    if one.clearance(config) > config.safety.side_margin + _HYSTERESIS:
        return Role.NONE
    if one.evidence < _NEEDED_EVIDENCE and one.role not in (Role.IN_PATH, Role.ONCOMING):
        return Role.NONE
    if one.speed >= -ONCOMING:
        return Role.IN_PATH
    # Before a bend, the other carriageway's traffic sweeps across the path.
    sweeps = one.least_sideways_speed > _CROSSING_SPEED and _crosses_first(config, one, own_speed)
    return Role.NONE if sweeps and one.role is Role.NONE else Role.ONCOMING


def _is_in_path(config: Config, one: Tracked, own_speed: float) -> bool:
    clearance, margin = one.clearance(config), config.safety.side_margin
    if one.role is Role.IN_PATH:
        return clearance < margin + _HYSTERESIS
    closing, room = max(own_speed - one.speed, 0.0), one.gap - config.gap.standstill
    is_gentle = closing * closing < 2 * _GENTLE_BRAKING * room
    if not is_gentle:
        return clearance <= 0
    # There is time to wait until a far object is surely in the path.
    doubt = min(_CURVATURE_DOUBT * one.gap * one.gap / 2, _MOST_DOUBT)
    return clearance < margin - doubt


def _is_moving_in(config: Config, one: Tracked) -> bool:
    time = STILL_MOVING_IN_TIME if one.role is Role.MOVING_IN else MOVING_IN_TIME
    sure_speed = one.inward_speed - _SIGNIFICANCE * one.lateral_doubt
    clearance = one.clearance(config) - config.safety.side_margin
    # A car may pull out of a queue, but noise must not make a parked one seem to.
    least_speed = _SETTLED_SPEED if one.speed < STANDING else 0.0
    return sure_speed > least_speed and clearance < sure_speed * time


def _is_moving_out(one: Tracked) -> bool:
    """A vehicle that enters a bend ahead looks like one that changes lane, until that settles."""
    was_in_path = one.role in (Role.IN_PATH, Role.MOVING_OUT)
    outward_speed = -one.inward_speed
    return was_in_path and _SETTLED_SPEED < outward_speed < one.speed


def _is_passed_first(config: Config, one: Tracked, own_speed: float) -> bool:
    """Whether the car gets by before it enters the path. What comes from behind must look out."""
    car = config.vehicle
    length = one.width if one.is_crossing else one.length or _POINT_LENGTH
    closing = own_speed - one.speed
    if one.gap + length < 0:
        return True
    if closing <= 0:
        return False
    # By how much the car's front is ahead of the object's when that enters the path.
    lead = closing * one.time_to_path(config) - one.gap - length
    braking_distance = closing * (car.response_time + closing * car.mass / (-2 * car.min_force))
    # Where it is too late to stay behind, braking would only keep the car alongside for longer.
    return lead > (0.0 if braking_distance > one.gap else car.length)


def _crosses_first(config: Config, one: Tracked, own_speed: float) -> bool:
    across = one.offset if one.lateral_speed < 0 else -one.offset
    time = (across + one.reach(config)) / abs(one.lateral_speed) + _CROSSING_HEADWAY
    return one.gap - config.gap.standstill > (own_speed - one.speed) * time
