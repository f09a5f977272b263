"""The interface of a planner: it is given a `Situation`, and returns a `Plan`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from eacc_core.arrays import Array
from eacc_core.perception.road.view import Road


class PlanningError(RuntimeError):
    """The planner has no usable answer for this step.

    The controller reports the message in `Status.problems`, goes to `Mode.DEGRADED`, and drives by
    a simple rule until the planner answers again.
    """


class Clearance(NamedTuple):
    """What the guard's safe distance depends on, beside the two vehicles' speeds.

    A planner may use it to stay clear of that distance. The guard keeps the distance either way.

    Attributes:
        age: The age that the leader's data often reaches, in s.
        doubt: How far a measured gap may fall short of the estimate, in m.
        missing: How much of the safe distance a cut-in took away, in m.
        elapsed: The time since that cut-in, in s.
        duration: The time from the cut-in until the distance must be restored, in s.
    """

    age: float
    doubt: float
    missing: float = 0.0
    elapsed: float = 0.0
    duration: float = 1.0

    def relief(self, times: Array) -> Array:
        """Give the relaxation of the safe distance after a cut-in.

        Args:
            times: In s from now.

        Returns:
            The relaxation at each time, in m. It falls along a parabola from `missing` to zero.
        """
        share = (self.elapsed + times) / self.duration
        return np.asarray(self.missing * np.maximum(1 - share * share, 0.0))


@dataclass(frozen=True, eq=False)
class Situation:
    """The state at which the next command takes effect, and the leader's predicted future.

    That moment is `vehicle.response_time` ahead, so a planner need not model the actuator. Arrays
    in time are sampled every `Config.time_step` from then, with at least `Planner.steps` + 1
    values.

    Attributes:
        speed: The car's speed, in m/s.
        gap: From bumper to bumper, in m. It is infinite on a clear road.
        leader_speeds: The leader's predicted speeds, in m/s. On a clear road they are `set_speed`.
        mean_speed: The trip's mean speed (v̄) in m/s, as set or as estimated from the leader.
        relief: The relaxation of the minimum gap at each sample in m, while that gap is being
            restored. Otherwise `None`.
        preview: For how long `leader_speeds` are known and not extrapolated, in s. They are known
            from the leader's shared plan, or from the timing of a signal that it waits at.
        acceleration: The last commanded acceleration, in m/s².
        time: The controller's clock in s, for a planner that keeps state.
        position: The car's odometer in m, for the same purpose.
        grade: The slope under the car in rad, uphill positive.
        grade_ahead: The slope in rad every `grade_spacing` from the car on, or `None` if unknown.
        grade_spacing: The distance between those values, in m.
        persistence: For how long the leader usually stays above or below `mean_speed`, in s.
        catch_up: By how much the maximum gap may ask the car to outrun a new leader, in m/s. It is
            infinite once the car has caught up.
        sight: The greatest gap at which the leader stays in the sensor's range, in m.
        settled_speed: The leader's speed in m/s, low-pass filtered over a few seconds.
        clearance: What the guard's safe distance depends on. `None` on a clear road, and with
            `supervisor: false`.
        road: The speed limits, curve speeds, grades and stop lines ahead, if a road was given.
        queue_time: The time until a queue lets the car cross the next line, in s. 0 with no queue.
        busy: Whether leaders change often, as in dense traffic.
        charge_limit: The power that the battery accepts at present, in W. NaN if unknown.
    """

    speed: float
    gap: float
    leader_speeds: Array
    mean_speed: float
    relief: Array | None = None
    preview: float = 0.0
    acceleration: float = 0.0
    time: float = 0.0
    position: float = 0.0
    grade: float = 0.0
    grade_ahead: Array | None = None
    grade_spacing: float = 10.0
    persistence: float = 20.0
    catch_up: float = math.inf
    sight: float = math.inf
    settled_speed: float = 0.0
    clearance: Clearance | None = None
    road: Road | None = None
    queue_time: float = 0.0
    busy: bool = False
    charge_limit: float = math.nan


@dataclass(frozen=True, eq=False)
class Plan:
    """A planner's answer. The limits and the guard may still lower its acceleration.

    Attributes:
        acceleration: The acceleration to apply now (u/m), in m/s². The controller adds the road
            load.
        speeds: The car's expected speeds in m/s, every `Config.time_step` from `Situation.speed`
            on.
        eased: Whether a constraint had to be relaxed.
        cost: The value of the objective, which is the paper's γ for robust MPC. NaN if not given.
        duality_gap: A proven bound on how far `cost` is above the optimum.
    """

    acceleration: float
    speeds: Array
    eased: bool = False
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
        """Build a plan by integrating a sequence of accelerations.

        Args:
            speed: The speed at the start, in m/s.
            accelerations: One for each step, in m/s². There must be at least one.
            time_step: The length of a step, in s.
            eased: Whether a constraint had to be relaxed.
            cost: The value of the objective.
            duality_gap: A bound on how far `cost` is above the optimum.

        Returns:
            A plan that applies the first acceleration. Its speeds are clipped at zero.
        """
        speeds = np.zeros(len(accelerations) + 1)
        np.add.accumulate(accelerations, out=speeds[1:])
        speeds = np.maximum(speeds * time_step + speed, 0.0)
        return cls(float(accelerations[0]), speeds, eased, cost, duality_gap)


class Planner(Protocol):
    """What `CruiseController` needs of a planner.

    A planner is asked at each step with a leader, unless that leader stands and is expected to
    stay. One with the attribute `plans_road = True` is also asked on a known, clear road, with an
    infinite gap.

    Attributes:
        steps: How many steps ahead `Situation.leader_speeds` must reach.
    """

    steps: int

    def plan(self, situation: Situation) -> Plan:
        """Plan one step.

        Args:
            situation: The car's state, and the leader's predicted future.

        Returns:
            The acceleration to apply, and the speeds to expect.

        Raises:
            PlanningError: There is no usable answer. The controller treats any other exception,
                and a plan that is not finite, in the same way.
        """
        ...
