"""What perception hands on: the car's motion, the traffic and the road, at one moment.

Units are SI. A position is on the car's odometer, and a gap is from its front bumper.
"""

from __future__ import annotations

from typing import NamedTuple

from eacc_core.interface import EgoState, LeaderReport
from eacc_core.perception.road.view import Road
from eacc_core.perception.tracking.shared_plan import SharedPlan

#: A vehicle stands while its filtered speed is below this, in m/s.
STANDING_SPEED = 0.05
#: A vehicle that reverses is left room to go on for this long, in s: enough to back into a space.
_REVERSING_ROOM_TIME = 10.0


def is_rolling_back(speed: float, noise: float) -> bool:
    """Whether `speed` is further below zero than odometry with this `noise` reads at rest."""
    return speed < -STANDING_SPEED - 2 * noise


class Motion(NamedTuple):
    """The car's own estimated state, now."""

    speed: float
    #: The speed that the actuator's delay and lag already commit the car to.
    lead_speed: float
    #: The odometer's reading.
    position: float
    #: What `force`, the force at the wheels, gives.
    acceleration: float
    force: float
    #: The input of the actuator's lag at the end of its delay.
    target_force: float
    #: In rad, uphill positive.
    grade: float
    #: The acceleration that the model leaves out.
    disturbance: float = 0.0
    #: The standard deviation of a reading of the speed.
    noise: float = 0.0


class Tracked(NamedTuple):
    """A confirmed track's last measurement, as of the stamp of its `report`."""

    report: LeaderReport
    position: float
    speed: float
    acceleration: float


class Leader(NamedTuple):
    """The best estimate of the nearest vehicle ahead, now."""

    gap: float
    #: Never negative. `reversing` is its speed backwards.
    speed: float
    reversing: float
    acceleration: float
    source: str
    #: The standard deviation of a reported speed.
    speed_noise: float
    #: How far a reported gap may fall short of `gap`.
    gap_doubt: float
    #: The age that the guard's bound often reaches, in s.
    usual_age: float
    #: The sensor's range: beyond this gap it would be out of sight.
    reach: float
    #: The speeds that it announces, if they can be trusted, and their source.
    plan: SharedPlan | None
    plan_source: str

    @property
    def room(self) -> float:
        """The gap, less what to leave to a vehicle that reverses."""
        return self.gap - _REVERSING_ROOM_TIME * self.reversing


class Target(NamedTuple):
    """A listed object that the car heeds beside its leader, as of the list's `stamp`."""

    id: str
    #: "in_path", "moving_in", "moving_out" or "oncoming".
    role: str
    stamp: float
    #: On the car's odometer.
    position: float
    speed: float
    acceleration: float
    #: Until it overlaps the car's path, in s.
    time_to_path: float


class Traffic(NamedTuple):
    """The vehicles ahead. With no `leader` the lane is clear, unless it is `unknown`."""

    leader: Leader | None = None
    unknown: bool = False
    #: Whether this is another vehicle than before.
    changed: bool = False
    #: Every confirmed track of each vehicle's primary source.
    tracked: tuple[Tracked, ...] = ()
    problems: tuple[str, ...] = ()
    #: Whether the leader is one that stood close ahead, and is out of sight.
    has_vanished: bool = False
    #: From lists of objects: the leader's id, the other targets, and the leader in each new list.
    leader_id: str = ""
    others: tuple[Target, ...] = ()
    chosen: tuple[LeaderReport, ...] = ()

    def roles(self) -> tuple[tuple[str, str], ...]:
        """The id and the role of each listed object that the car heeds."""
        roles = [(one.id, one.role) for one in self.others if one.id != self.leader_id]
        return ((self.leader_id, "leader"), *roles) if self.leader_id else tuple(roles)


class Scene(NamedTuple):
    """Everything that planning and supervision know of the world at a step."""

    time: float
    #: Seconds since the last step, capped so that no rate limit jumps after a late step.
    elapsed: float
    ego: EgoState
    motion: Motion
    traffic: Traffic
    #: `None` until a road has been given.
    road: Road | None
    #: Whether `motion` is dead reckoning, for want of odometry.
    blind: bool
    #: Whether no step came before, since the start or since a jump of the clock.
    first: bool
    #: Whether the driver was in charge until now.
    handed_back: bool
    problems: tuple[str, ...]
    dropped_reports: int

    @property
    def lead_speed(self) -> float:
        return self.motion.lead_speed

    @property
    def newcomer(self) -> bool:
        """Whether a cut-in, the start or a hand-back may just have left the car too close."""
        met = self.first and self.traffic.leader is not None
        return self.traffic.changed or met or self.handed_back
