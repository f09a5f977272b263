"""What a planner is told, and what it answers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.road.view import Road


class PlanningError(RuntimeError):
    """The planner has no usable answer for this step."""


class Clearance(NamedTuple):
    """What the safe distance depends on, beside the two speeds."""

    #: The usual age of the leader's data, and how far its gap may fall short.
    age: float
    doubt: float
    #: Metres that a cut-in took, `elapsed` seconds ago, and that are due back within `duration`.
    missing: float = 0.0
    elapsed: float = 0.0
    duration: float = 1.0

    def relief(self, times: Array) -> Array:
        share = (self.elapsed + times) / self.duration
        return np.asarray(self.missing * np.maximum(1 - share * share, 0.0))


@dataclass(frozen=True, eq=False)
class Situation:
    """The state at which the next command takes effect, and the predicted future.

    Arrays are sampled every `Config.time_step` from that moment, for `Planner.steps` or more.
    """

    speed: float
    gap: float
    leader_speeds: Array
    mean_speed: float
    #: Metres by which the minimum gap is eased at each sample, while it is being restored.
    relief: Array | None = None
    #: Seconds of `leader_speeds` that come from a trusted plan and not from prediction.
    preview: float = 0.0
    #: The last commanded acceleration.
    acceleration: float = 0.0
    #: Clock and odometer, for planners that remember.
    time: float = 0.0
    position: float = 0.0
    #: Slope in radians here, and every `grade_spacing` metres ahead where that is known.
    grade: float = 0.0
    grade_ahead: Array | None = None
    grade_spacing: float = 10.0
    #: Seconds for which the leader usually stays above or below `mean_speed`.
    persistence: float = 20.0
    #: While a new leader's maximum gap is won back, by how much that may ask to outrun it.
    catch_up: float = math.inf
    #: The greatest gap at which the leader stays in sight.
    sight: float = math.inf
    #: The leader's speed, smoothed over a few seconds.
    settled_speed: float = 0.0
    #: `None` if no guard comes after the planner.
    clearance: Clearance | None = None
    #: The road, if one was given, and the seconds until a queue lets the car over the next line.
    road: Road | None = None
    queue_time: float = 0.0
    #: Whether leaders come and go, as in busy traffic.
    busy: bool = False
    #: What the battery accepts now, in W. NaN if that is not known.
    charge_limit: float = math.nan


@dataclass(frozen=True, eq=False)
class Plan:
    """The acceleration (u/m) to apply now, and the speeds expected every `time_step` from now."""

    acceleration: float
    speeds: Array
    #: Whether a limit had to give way.
    eased: bool = False
    #: The objective (the paper's γ for robust MPC), and a proven bound on its excess.
    cost: float = float("nan")
    duality_gap: float = 0.0

    @classmethod
    def from_accelerations(
        cls,
        speed: float,
        accelerations: Array,
        time_step: float,
        eased: bool = False,
        cost: float = float("nan"),
        duality_gap: float = 0.0,
    ) -> Plan:
        speeds = np.zeros(len(accelerations) + 1)
        np.add.accumulate(accelerations, out=speeds[1:])
        speeds = np.maximum(speeds * time_step + speed, 0.0)
        return cls(float(accelerations[0]), speeds, eased, cost, duality_gap)


class Planner(Protocol):
    """One with `plans_road = True` is also asked on a known, clear road, with an infinite gap."""

    #: `Situation.leader_speeds` must reach this many steps ahead.
    steps: int

    def plan(self, situation: Situation) -> Plan:
        """Return a plan, or raise `PlanningError`."""
        ...
