"""What goes into a control step and what comes out."""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from eacc_core.arrays import Array


class Mode(enum.Enum):
    """What the controller is doing. Each value is its name in lower case.

    Attributes:
        INACTIVE: The controller has stopped, after `disengage`. Its last command brakes.
        CRUISE: There is no leader. The car tracks `set_speed`, or its plan for the road.
        FOLLOW: The car follows a leader.
        HOLD: The brakes hold the car behind a leader, at a stop line, or until `resume`.
        DEGRADED: The odometry, every source of leader data, or the planner has failed. The car
            brakes to rest. With only the planner gone, it keeps the gap and does not speed up.
        EMERGENCY: The car brakes beyond the comfort limits.
        OVERRIDDEN: The driver is in charge, as `EgoState.overridden` says. The force is zero.
        STANDBY: The driver has pressed `cancel`. The force is zero until `resume` or `set`.
    """

    INACTIVE = "inactive"
    CRUISE = "cruise"
    FOLLOW = "follow"
    HOLD = "hold"
    DEGRADED = "degraded"
    EMERGENCY = "emergency"
    OVERRIDDEN = "overridden"
    STANDBY = "standby"


@dataclass(frozen=True)
class EgoState:
    """The car's own motion, from its odometry.

    Nothing is checked on construction. A step refuses a state whose `stamp`, `speed` or `grade` is
    bad, and names the cause in `Status.problems`.

    Attributes:
        stamp: The time of measurement on the controller's clock, in s. The state is stale after
            `safety.odometry_timeout`, and may be up to 0.1 s in the future.
        speed: In m/s, negative while the car rolls back.
        grade: The slope under the car in rad, uphill positive, up to 0.6 either way.
        overridden: Whether the driver is in charge.
        grade_ahead: The slope in rad every `grade_spacing` from the car on, where a map gives it.
            Up to 1024 values. The `grades` of a `RoadAhead` take precedence.
        grade_spacing: The distance between those values, in m.
        yaw_rate: In rad/s, left positive. It tells which objects of an `ObjectList` are in the
            car's path.
        charge_limit: The power that the battery accepts at present, in W, or NaN if that is not
            known. It affects only the planning for energy, and `==` ignores it.
    """

    stamp: float
    speed: float
    grade: float = 0.0
    overridden: bool = False
    grade_ahead: Sequence[float] | Array = ()
    grade_spacing: float = 10.0
    yaw_rate: float = 0.0
    # NaN equals nothing, so it would make every two states differ.
    charge_limit: float = field(default=math.nan, compare=False)


@dataclass(frozen=True)
class LeaderReport:
    """One measurement of the vehicle ahead, with its plan if it shares one.

    Nothing is checked on construction. A step refuses a bad or stale report, counts it in
    `Status.dropped_reports`, and names the cause in `Status.problems`.

    Attributes:
        stamp: The time of measurement on the controller's clock, in s. The report is refused after
            `safety.leader_timeout`, and may be up to 0.1 s in the future.
        source: `"sensor"` (on board), `"v2v"` (from the leader) or `"v2i"` (from the roadside).
        gap: From the car's front bumper to the leader's rear at `stamp`, in m. `math.inf` says
            that the road is clear. Silence never does.
        speeds: The leader's speed over the ground at `stamp`, followed by its planned speeds, in
            m/s. It takes 1 to 1024 values, and needs none for a clear road.
        time_step: The time between those speeds, in s.
        vehicle_id: Tells the vehicles of a radio source apart. It may be empty.
    """

    stamp: float
    source: str
    gap: float
    speeds: Sequence[float] | Array = ()
    time_step: float = 0.2
    vehicle_id: str = ""


@dataclass(frozen=True)
class Status:
    """Why a command is what it is, and what to show the driver.

    Attributes:
        problems: What is wrong, in words. Empty when all is well.
        dropped_reports: How many reports have been refused so far.
        source: The source that `gap` comes from. Empty with no leader.
        plan_source: The source whose shared plan is in use. Empty if none is.
        gap: The estimated gap to the leader, in m. It is infinite on a clear road, and NaN while
            the road ahead is unknown.
        leader_speed: The leader's estimated speed, in m/s. NaN with no leader.
        disturbance: The estimate of the acceleration that the model does not explain, in m/s².
        eased: Whether a constraint of the planning problem was relaxed.
        filtered: Whether the guard lowered the command.
        recovering: Whether the car is still restoring a safe distance after a cut-in.
        duality_gap: A bound on how far the cost of the robust planner's plan is above the optimum.
        plan: The car's own planned speeds in m/s, from now on, every `Config.time_step`. Empty if
            the command has no plan.
        limit: The name of what governs the command, such as `"planner"`, `"set_speed"`,
            `"comfort"` or, for the guard, `"safety_filter"`.
        target: The id of the listed object that governs the command. Empty if none does.
        targets: The id and the role of each listed object that the car responds to. The roles are
            `"leader"`, `"in_path"`, `"moving_in"`, `"moving_out"` and `"oncoming"`.
        alert: `"take_over"`; `"confirm"`, while the car waits for `resume`; or empty.
        alert_reason: The cause of the alert, in words.
        gap_step: How many steps further than the configured gap the driver has chosen. Negative is
            closer.
        brake_lights: Whether the brake lights should be on.
    """

    problems: tuple[str, ...] = ()
    dropped_reports: int = 0
    source: str = ""
    plan_source: str = ""
    gap: float = math.nan
    leader_speed: float = math.nan
    disturbance: float = 0.0
    eased: bool = False
    filtered: bool = False
    recovering: bool = False
    duality_gap: float = 0.0
    plan: Sequence[float] | Array = ()
    limit: str = ""
    target: str = ""
    targets: tuple[tuple[str, str], ...] = ()
    alert: str = ""
    alert_reason: str = ""
    gap_step: int = 0
    brake_lights: bool = False


@dataclass(frozen=True)
class Command:
    """The result of a control step.

    Attributes:
        force: The force to apply at the wheels, in N. It is finite, and between
            `vehicle.min_force` and `vehicle.max_force`. A negative force brakes: it opposes motion,
            holds the car at rest, and must never drive it backwards.
        acceleration: The acceleration that the force is meant to give, in m/s².
        mode: What the controller is doing.
        status: Why the command is what it is. `==` and `repr` leave it out.
    """

    force: float
    acceleration: float
    mode: Mode
    status: Status = field(default=Status(), compare=False, repr=False)
