"""What perception hands on: the car's motion, the traffic and the road, at one moment."""

from __future__ import annotations

from typing import NamedTuple

from eacc_core.interface import EgoState, LeaderReport
from eacc_core.perception.road.view import Road
from eacc_core.perception.tracking.shared_plan import SharedPlan

#: Below this speed a vehicle counts as standing, in m/s.
STANDING_SPEED = 0.05
#: A vehicle that reverses is left room to go on for this long, in s: enough to back into a space.
_REVERSING_TIME = 10.0


class Motion(NamedTuple):
    """The car now. `force` is at the wheels; `acceleration` is what that gives."""

    speed: float
    #: The speed that the actuator's delay and lag already commit the car to.
    lead_speed: float
    position: float
    acceleration: float
    force: float
    #: What the wheels are heading for at the end of the delay.
    target_force: float
    grade: float
    disturbance: float = 0.0
    noise: float = 0.0


class Tracked(NamedTuple):
    """A vehicle as in the last `report` that was believed, with its `position` on the odometer."""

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
    #: The standard deviation of a reported speed, and how far a reported gap may fall short.
    speed_noise: float
    gap_doubt: float
    #: The age that the guard's bound often reaches, in s.
    usual_age: float
    #: Beyond this gap it would be out of sight.
    reach: float
    plan: SharedPlan | None
    plan_source: str

    @property
    def room(self) -> float:
        """The gap, less what to leave to a vehicle that reverses."""
        return self.gap - _REVERSING_TIME * self.reversing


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
    time: float
    #: Seconds since the last step, capped so that a late step takes no great stride.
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
        """Whether a new leader, or the driver, may just have left the car too close."""
        met = self.first and self.traffic.leader is not None
        return self.traffic.changed or met or self.handed_back
