"""What perception hands on: the car's motion and the traffic, at one moment."""

from __future__ import annotations

from dataclasses import dataclass

from eacc_core.perception.vehicle_track import SharedPlan
from eacc_core.signals import EgoState

#: Below this speed a vehicle counts as standing, in m/s.
STANDING_SPEED = 0.05


@dataclass(frozen=True)
class Motion:
    """The car now. `force` is at the wheels; `acceleration` is what that gives."""

    speed: float
    position: float
    acceleration: float
    force: float
    grade: float
    disturbance: float
    noise: float
    #: How much faster the car may be than `speed`, after dead reckoning on a wrong model.
    doubt: float = 0.0


@dataclass(frozen=True)
class Threat:
    """A raw measurement: the leader was at `position` on the odometer at `stamp`."""

    stamp: float
    position: float
    speed: float
    acceleration: float

    def shifted(self, time: float, distance: float) -> Threat:
        """The same on a clock and an odometer that read this much more."""
        return Threat(self.stamp + time, self.position + distance, self.speed, self.acceleration)


@dataclass(frozen=True)
class Leader:
    """The best estimate of the nearest vehicle ahead, now."""

    gap: float
    speed: float
    acceleration: float
    source: str
    speed_noise: float
    gap_noise: float
    usual_age: float
    plan: SharedPlan | None
    plan_source: str


@dataclass(frozen=True)
class Traffic:
    """The vehicles ahead. With no `leader` the lane is clear, unless it is `unknown`."""

    leader: Leader | None = None
    unknown: bool = False
    #: Whether this is another vehicle than before.
    changed: bool = False
    threats: tuple[Threat, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Scene:
    time: float
    #: Seconds since the last step, capped so that a late step takes no great stride.
    elapsed: float
    ego: EgoState
    motion: Motion
    #: The speed that the actuator's lag already commits the car to.
    lead_speed: float
    traffic: Traffic
    #: Whether `motion` is dead reckoning, for want of odometry.
    blind: bool
    #: Whether no step came before, since the start or since a jump of the clock.
    first: bool
    #: Whether a new leader, or the driver, may just have left the car too close.
    newcomer: bool
    problems: tuple[str, ...]
    dropped_reports: int
