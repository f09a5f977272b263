"""What one object means to the car: whether it is in the path, or moving into it."""

from __future__ import annotations

import enum
import math
from typing import NamedTuple

from eacc_core.config import Config
from eacc_core.guard.in_path import BUMPER_OVERLAP, ONCOMING_SPEED, STANDING_OBJECT_SPEED
from eacc_core.settings import CAR_LENGTH

#: A new track is confirmed once it has been seen for this long, in s.
_CONFIRMATION_TIME = 0.19
#: The width of an object with no size that stands or is oncoming, in m.
_POINT_WIDTH = 0.4
#: The width of any other object with no size, in m. It is less than a car's, since radars report
#: a car's nearest edge more often than its middle.
_VEHICLE_WIDTH = 1.2
#: An object leaves the path this much further out than it enters it, in m.
_HYSTERESIS = 0.2
#: One that is only near the path is followed if that needs less braking than this, in m/s².
_GENTLE_BRAKING = 2.0
#: The predicted curvature may err by this, in 1/m.
_CURVATURE_ERROR = 2e-4
#: That error is taken to move the path by at most this, in m.
_MAX_PATH_ERROR = 1.4
#: A vehicle is moving in if it would reach the path within this time, in s.
MOVING_IN_TIME = 1.5
#: It keeps that role while it would reach the path within this time, in s.
_STILL_MOVING_IN_TIME = 4.0
#: A lateral speed counts less so many standard deviations, so that noise gives no role.
_SIGNIFICANCE = 1.5
#: A lane change is over once the lateral speed is below this, in m/s.
_SETTLED_SPEED = 0.3
#: What moves sideways faster than this, in m/s, and than along the path, is crossing.
_CROSSING_SPEED = 0.8
#: It is no concern if it has left the path this long before the car arrives, in s.
_CROSSING_HEADWAY = 1.0
#: A standing point or an oncoming object counts from this much evidence, in s.
_NEEDED_EVIDENCE = 0.4
#: Evidence saturates at this, in s, so that it is soon lost again.
_MAX_EVIDENCE = 0.8


class Role(enum.IntEnum):
    """Why the car heeds an object. `NONE` is an object that it ignores."""

    NONE = 0
    IN_PATH = 1
    MOVING_IN = 2
    ONCOMING = 3
    MOVING_OUT = 4


class ObjectTrack(NamedTuple):
    """An object's track at a list's stamp, in the path's axes. Units are SI, and left positive."""

    gap: float
    offset: float
    speed: float
    lateral_speed: float
    #: The standard deviation of `lateral_speed`.
    lateral_deviation: float
    #: Zero is unknown.
    width: float
    length: float
    #: The seconds from its first measurement to its last.
    age: float
    has_moved: bool
    #: The seconds of evidence that it is in the path.
    evidence: float
    role: Role

    @property
    def least_sideways_speed(self) -> float:
        return abs(self.lateral_speed) - _SIGNIFICANCE * self.lateral_deviation

    @property
    def is_crossing(self) -> bool:
        return self.width > 0 and self.least_sideways_speed > max(abs(self.speed), _CROSSING_SPEED)

    @property
    def inward_speed(self) -> float:
        return -self.lateral_speed if self.offset > 0 else self.lateral_speed

    @property
    def needs_evidence(self) -> bool:
        """Roadside clutter and oncoming traffic often seem to be in the path for a moment."""
        standing_point = self.speed < STANDING_OBJECT_SPEED and not (self.width or self.has_moved)
        return standing_point or self.speed < -ONCOMING_SPEED

    def overlap_offset(self, config: Config) -> float:
        """The offset within which it overlaps the car, in m. A crossing object is side-on."""
        width = max(self.width, self.length) if self.is_crossing else self.width
        unknown = _POINT_WIDTH if self.needs_evidence else _VEHICLE_WIDTH
        return (config.vehicle.width + (width if width else unknown)) / 2

    def clearance(self, config: Config) -> float:
        """The metres from its side to the car's, as they pass. Negative where they overlap."""
        return abs(self.offset) - self.overlap_offset(config)

    def time_to_path(self, config: Config) -> float:
        """The seconds until it overlaps the car's path. Infinite unless it is moving inward."""
        clearance = self.clearance(config)
        if clearance <= 0:
            return 0.0
        return clearance / self.inward_speed if self.inward_speed > 0 else math.inf


def evidence_after(config: Config, track: ObjectTrack, elapsed: float) -> float:
    """The track's evidence after `elapsed` seconds more, in s.

    It grows in real time in the middle of the path, not at all at its edge, and falls beyond.
    """
    depth = 1 - abs(track.offset) / (track.overlap_offset(config) + config.safety.side_margin)
    gained = max(depth, -1.0) * min(elapsed, _MAX_EVIDENCE)
    return min(max(track.evidence + gained, 0.0), _MAX_EVIDENCE)


def role_of(config: Config, track: ObjectTrack, own_speed: float) -> Role:
    """The track's role now. Its last role gives hysteresis."""
    if track.age < _CONFIRMATION_TIME:
        return Role.NONE
    is_ahead = track.gap > -max(track.length / 2, BUMPER_OVERLAP)
    if track.needs_evidence:
        return _role_by_evidence(config, track, own_speed) if is_ahead else Role.NONE
    if track.is_crossing and _crosses_first(config, track, own_speed):
        return Role.NONE
    if is_ahead and _is_in_path(config, track, own_speed):
        return Role.IN_PATH
    if _is_moving_in(config, track) and not _is_passed_first(config, track, own_speed):
        return Role.MOVING_IN
    if is_ahead and _is_moving_out(track):
        return Role.MOVING_OUT
    return Role.NONE


def _role_by_evidence(config: Config, track: ObjectTrack, own_speed: float) -> Role:
    if track.clearance(config) > config.safety.side_margin + _HYSTERESIS:
        return Role.NONE
    if track.evidence < _NEEDED_EVIDENCE and track.role not in (Role.IN_PATH, Role.ONCOMING):
        return Role.NONE
    if track.speed >= -ONCOMING_SPEED:
        return Role.IN_PATH
    # Before a bend, the other carriageway's traffic sweeps across the path.
    sweeps = track.least_sideways_speed > _CROSSING_SPEED and _crosses_first(
        config, track, own_speed
    )
    return Role.NONE if sweeps and track.role is Role.NONE else Role.ONCOMING


def _is_in_path(config: Config, track: ObjectTrack, own_speed: float) -> bool:
    clearance = track.clearance(config)
    margin = config.safety.side_margin
    if track.role is Role.IN_PATH:
        return clearance < margin + _HYSTERESIS
    closing = max(own_speed - track.speed, 0.0)
    room = track.gap - config.gap.standstill
    is_gentle = closing * closing < 2 * _GENTLE_BRAKING * room
    if not is_gentle:
        return clearance <= 0
    # There is time to wait until a far object is surely in the path.
    path_error = min(_CURVATURE_ERROR * track.gap * track.gap / 2, _MAX_PATH_ERROR)
    return clearance < margin - path_error


def _is_moving_in(config: Config, track: ObjectTrack) -> bool:
    time = _STILL_MOVING_IN_TIME if track.role is Role.MOVING_IN else MOVING_IN_TIME
    sure_speed = track.inward_speed - _SIGNIFICANCE * track.lateral_deviation
    clearance = track.clearance(config) - config.safety.side_margin
    # A car may pull out of a queue, but noise must not make a parked one seem to.
    least_speed = _SETTLED_SPEED if track.speed < STANDING_OBJECT_SPEED else 0.0
    return sure_speed > least_speed and clearance < sure_speed * time


def _is_moving_out(track: ObjectTrack) -> bool:
    """A vehicle that enters a bend ahead looks like one that changes lane, until that settles."""
    was_in_path = track.role in (Role.IN_PATH, Role.MOVING_OUT)
    outward_speed = -track.inward_speed
    return was_in_path and _SETTLED_SPEED < outward_speed < track.speed


def _is_passed_first(config: Config, track: ObjectTrack, own_speed: float) -> bool:
    """Whether the car gets by before it enters the path. A vehicle behind must give way."""
    car = config.vehicle
    assumed_length = track.length or CAR_LENGTH
    length = track.width if track.is_crossing else assumed_length
    closing = own_speed - track.speed
    if track.gap + length < 0:
        return True
    if closing <= 0:
        return False
    # By how much the car's front is ahead of the object's when that enters the path.
    lead = closing * track.time_to_path(config) - track.gap - length
    braking_distance = closing * (car.response_time + closing * car.mass / (-2 * car.min_force))
    # Where it is too late to stay behind, braking would only keep the car alongside for longer.
    return lead > (0.0 if braking_distance > track.gap else car.length)


def _crosses_first(config: Config, track: ObjectTrack, own_speed: float) -> bool:
    """Whether it has crossed the path, with time to spare, before the car arrives."""
    across = track.offset if track.lateral_speed < 0 else -track.offset
    time = (across + track.overlap_offset(config)) / abs(track.lateral_speed) + _CROSSING_HEADWAY
    return track.gap - config.gap.standstill > (own_speed - track.speed) * time
