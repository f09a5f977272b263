"""The one place that combines a proposal and the limits into a command."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from eacc_core.config import Config
from eacc_core.guard.guard import Guard
from eacc_core.interface import Command, Mode, Status
from eacc_core.perception.scene import STANDING_SPEED, Scene
from eacc_core.planning.manoeuvres import even_plan
from eacc_core.planning.proposal import Proposal
from eacc_core.planning.protocol import Plan
from eacc_core.settings import ComfortSettings
from eacc_core.supervision import hold
from eacc_core.supervision.force import Linearisation, acceleration_of, force_for
from eacc_core.supervision.limit import Bound, Context, Limit, LineDecision
from eacc_core.supervision.limits.missing_data import FALLBACK_DECELERATION
from eacc_core.supervision.limits.other_objects import emergency_braking
from eacc_core.supervision.limits.stop_line import line_name
from eacc_core.supervision.limits.tracked_vehicles import force_to_keep_clear
from eacc_core.supervision.modes import Conditions, next_mode
from eacc_core.supervision.stall import Stall
from eacc_core.supervision.stop_or_go import StopOrGo

#: Braking this far beyond comfort is an emergency, in m/s². Less is the guard's rounding.
_EMERGENCY_EXCESS = 0.02
#: Between steps, a new command is sent only if it brakes this much harder, in m/s².
_WORTH_REACTING = 0.5
#: The limits and manoeuvres that act for the leader, so that `Status.target` names it.
_FOR_LEADER = {
    "planner",
    "no_planner",
    "pull_up",
    "launch",
    "hold",
    "minimum_gap",
    "safe_distance",
    "gap_step",
}


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The parts that a supervisor is built from."""

    #: In order of rank: of two equal bounds, the first gives its name.
    limits: Sequence[Limit]
    #: Gives the least and the greatest acceleration, like `comfort.comfortable_range`.
    comfort: Callable[[ComfortSettings, float, float, float], tuple[float, float]]
    linearisation: type[Linearisation]
    stop_or_go: type[StopOrGo]
    #: The modes in which the brakes close on a car that stands and is not to move.
    holds_in: Collection[Mode]


class Supervisor:
    """Turns a proposal into a command: the mode, the lowest bound, comfort, and then the force.

    A step calls `decide`, asks the guard with the result of `caution`, and calls `overruled` if
    the guard has lowered the force.
    """

    def __init__(self, config: Config, rules: Rules) -> None:
        self._config = config
        self._rules = rules
        self._linearisation = rules.linearisation()
        self._last = Command(0.0, 0.0, Mode.INACTIVE)
        self._restart()

    def _restart(self) -> None:
        self._stop_or_go = self._rules.stop_or_go()
        self._decision = LineDecision()
        self.stall = Stall()
        #: The odometer position by which the car must stay able to stop for a line, in m.
        self._stop_by = math.inf
        #: When the mode was last `HOLD`, in s.
        self._last_hold_time = -math.inf
        #: The last step's acceleration before the guard, in m/s².
        self._wanted = 0.0
        #: The least acceleration that was comfortable at that step, in m/s².
        self._least_comfortable = 0.0
        self._standing = False
        #: The id of the listed object that `caution` last braked for, if that is not the leader.
        self._threat = ""
        #: Whether the last force is there to hold the car, and not to slow it.
        self.holding = False

    def reconfigure(self, config: Config, rules: Rules) -> None:
        """Take new settings. A part keeps its state unless its type changes."""
        before = self._rules
        self._config = config
        self._rules = rules
        if rules.linearisation != before.linearisation:
            self._linearisation = rules.linearisation()
        if rules.stop_or_go != before.stop_or_go:
            self._stop_or_go = rules.stop_or_go()

    def _starts_afresh(self, scene: Scene) -> bool:
        """Whether this is a first scene, and the last command only braked for lack of one."""
        return scene.first and self._last.mode in (Mode.INACTIVE, Mode.DEGRADED)

    def previous_acceleration(self, scene: Scene) -> float:
        """The acceleration that a plan continues from, in m/s². It ignores emergency braking."""
        if self._starts_afresh(scene):
            return 0.0
        return self._wanted if self._last.mode is Mode.EMERGENCY else self._last.acceleration

    @property
    def force(self) -> float:
        """The last command's force, in N."""
        return self._last.force

    @property
    def decision(self) -> LineDecision:
        """The last step's stop-or-go decision."""
        return self._decision

    def decide(self, scene: Scene, proposal: Proposal, guard: Guard, parked: bool) -> Command:
        """The command that the guard is asked to pass. A `parked` car waits for `resume`."""
        if scene.first:
            self._restart()
        if self._starts_afresh(scene):
            self._last = Command(scene.motion.force, 0.0, Mode.INACTIVE)
        self._decision = self._stop_or_go.judge(self._config, scene)
        self._stop_by = scene.motion.position + self._decision.room
        conditions = self._conditions(scene, proposal, parked)
        mode = next_mode(self._last.mode, conditions)
        self.stall.update(self._config, scene)
        if mode is Mode.OVERRIDDEN:
            status = self._status(scene, "driver", guard.recovering)
            self._last = Command(0.0, scene.motion.acceleration, mode, status)
        elif self.stall.reason:
            self._last = self._hold_stalled(scene, guard)
        else:
            context = Context(self._config, scene, proposal, guard, self._decision)
            self._last = self._drive(context, conditions, mode)
        return self._last

    def caution(self, scene: Scene, guard: Guard, force: float) -> tuple[float, float]:
        """What to ask the guard for: a force in N, and the room to stop in for a line, in m.

        The force is `force` or less, for the dangers that perception sees and the guard does not.
        """
        for vehicle in scene.traffic.tracked:
            if guard.recovering or vehicle.speed < vehicle.report.speeds[0]:
                force = force_to_keep_clear(self._config, scene, guard.car, vehicle, force)
        self._threat = ""
        braking, target_id = emergency_braking(self._config, scene)
        if braking and scene.motion.speed >= STANDING_SPEED:
            needed = force_for(self._config, -braking, scene.motion)
            if needed < force:
                force = max(needed, self._config.vehicle.min_force)
                self._threat = target_id
        return force, self._stop_by - scene.motion.position

    def overruled(self, scene: Scene, force: float) -> Command:
        """The last command, with a force of at most what the guard has allowed."""
        config = self._config
        mode = self._last.mode
        if self._standing:
            self.holding = True
            force = min(force, hold.holding_force(config, scene, force))
            acceleration = min(self._wanted, 0.0)
        else:
            acceleration = acceleration_of(config, force, scene.motion)
            if self._is_beyond_comfort(acceleration):
                mode = Mode.EMERGENCY
        status = self._filtered(scene, self._last.status)
        self._last = Command(force, acceleration, mode, status)
        return self._last

    def react(self, scene: Scene, force: float, recovering: bool) -> Command | None:
        """Between steps, a command for the guard's `force`, if that cannot wait."""
        config, motion = self._config, scene.motion
        harder = (self._last.force - force) / config.vehicle.mass
        if harder < _WORTH_REACTING or motion.speed < STANDING_SPEED:
            return None
        status = self._filtered(scene, self._status(scene, "", recovering))
        self._last = Command(force, acceleration_of(config, force, motion), Mode.EMERGENCY, status)
        self.holding = False
        return self._last

    def _filtered(self, scene: Scene, status: Status) -> Status:
        """`status`, marked as governed by the guard."""
        target = self._threat or scene.traffic.leader_id
        return dataclasses.replace(status, filtered=True, limit="safety_filter", target=target)

    def brake(self, mode: Mode, status: Status) -> Command:
        """The command for when there is no scene."""
        car = self._config.vehicle
        acceleration = min(self._last.acceleration, -FALLBACK_DECELERATION)
        self._last = Command(
            max(car.mass * acceleration, car.min_force), acceleration, mode, status
        )
        return self._last

    def _drive(self, context: Context, conditions: Conditions, mode: Mode) -> Command:
        """The command while the controller is in charge: a bound, within comfort, as a force."""
        scene, proposal = context.scene, context.proposal
        if mode is Mode.HOLD:
            self._last_hold_time = scene.time
            bound = self._hold_bound(conditions)
        else:
            bound = self._lowest_bound(context)
        self._standing = hold.is_standing(scene.motion) or (mode is Mode.HOLD and self.holding)
        self._wanted, self._least_comfortable = self._within_comfort(scene, bound)
        self.holding = self._standing and self._wanted <= 0 and mode in self._rules.holds_in
        force, acceleration, limit = self._actuate(scene, bound)

        plan = proposal.plan or even_plan(self._config, scene.lead_speed, bound.acceleration)
        target = _target_id(scene, bound)
        recovering = context.guard.recovering
        status = self._status(scene, limit, recovering, plan, proposal.failure, target)
        is_emergency = not self.holding and force != 0 and self._is_beyond_comfort(acceleration)
        return Command(force, acceleration, Mode.EMERGENCY if is_emergency else mode, status)

    def _hold_stalled(self, scene: Scene, guard: Guard) -> Command:
        """Full braking, since the slope may be far steeper than is known."""
        self._standing = True
        self.holding = True
        self._wanted = -hold.HOLD_DECELERATION
        status = self._status(scene, "hold", guard.recovering, failure=self.stall.reason)
        return Command(self._config.vehicle.min_force, self._wanted, Mode.HOLD, status)

    def _hold_bound(self, conditions: Conditions) -> Bound:
        """Gentle braking into a hold, named after the stop line if the car waits at one."""
        line = self._decision.stop if conditions.waiting else None
        return Bound(line_name(line) if line else "hold", -hold.HOLD_DECELERATION)

    def _lowest_bound(self, context: Context) -> Bound:
        """The proposal, clipped by each limit from the lowest rank up, and named after the last."""
        bounds = [bound for limit in self._rules.limits if (bound := limit(context))]
        name = context.proposal.name
        acceleration = context.proposal.acceleration
        target = ""
        for bound in reversed(bounds):
            if not bound.least <= acceleration < bound.acceleration:
                name, target = bound.name, bound.target
                acceleration = max(min(acceleration, bound.acceleration), bound.least)
        return Bound(name, acceleration, any(bound.urgent for bound in bounds), target=target)

    def _within_comfort(self, scene: Scene, bound: Bound) -> tuple[float, float]:
        """The acceleration to ask for, and the least that is comfortable, in m/s²."""
        least, greatest = self._comfort_range(scene)
        floor = -math.inf if bound.urgent and not self._standing else least
        return min(max(bound.acceleration, floor), greatest), least

    def _comfort_range(self, scene: Scene) -> tuple[float, float]:
        """The least and the greatest acceleration that may follow the last command, in m/s²."""
        previous = self._last.acceleration
        if self._standing:
            # Brakes that hold the car give no deceleration, so they can be released at once.
            previous = max(previous, -hold.HOLD_DECELERATION)
        range_after = self._rules.comfort
        comfort = self._config.comfort
        speed = scene.motion.speed
        least, greatest = range_after(comfort, speed, previous, scene.elapsed)
        if self._last.mode is not Mode.EMERGENCY:
            return least, greatest
        # Once the guard stops acting, a false alarm must not cost a slow release as well.
        _, without_emergency = range_after(comfort, speed, self._wanted, scene.elapsed)
        return least, max(greatest, without_emergency)

    def _actuate(self, scene: Scene, bound: Bound) -> tuple[float, float, str]:
        """The force for the wanted acceleration, what it gives, and the name of what governs."""
        config = self._config
        limit = bound.name if self._wanted == bound.acceleration else "comfort"
        # The linearisation has state, so it is asked in a hold too.
        force, force_limit = self._linearisation.force(config, self._wanted, scene)
        if self.holding:
            return hold.holding_force(config, scene, self._last.force), self._wanted, limit
        return force, acceleration_of(config, force, scene.motion), force_limit or limit

    def _is_beyond_comfort(self, acceleration: float) -> bool:
        return acceleration < self._least_comfortable - _EMERGENCY_EXCESS

    def _conditions(self, scene: Scene, proposal: Proposal, parked: bool) -> Conditions:
        leader = scene.traffic.leader
        gap = self._config.gap.standstill
        since_hold = scene.time - self._last_hold_time
        return Conditions(
            overridden=scene.ego.overridden,
            impaired=scene.blind or scene.traffic.unknown or bool(proposal.failure),
            leader=leader is not None,
            arrived=bool(leader and hold.has_arrived(scene.motion, leader, gap, since_hold)),
            departed=bool(leader and hold.has_departed(self._config, leader)),
            waiting=hold.is_waiting(
                scene.motion, self._decision.stop, self._last.mode is Mode.HOLD
            ),
            parked=parked,
        )

    def _status(
        self,
        scene: Scene,
        limit: str,
        recovering: bool,
        plan: Plan | None = None,
        failure: str = "",
        target: str = "",
    ) -> Status:
        leader = scene.traffic.leader
        gap_without_leader = math.nan if scene.traffic.unknown else math.inf
        return Status(
            problems=scene.problems + self._decision.problems + ((failure,) if failure else ()),
            dropped_reports=scene.dropped_reports,
            source=leader.source if leader else "",
            plan_source=leader.plan_source if leader else "",
            gap=leader.gap if leader else gap_without_leader,
            leader_speed=leader.speed if leader else math.nan,
            disturbance=scene.motion.disturbance,
            eased=plan.eased if plan else False,
            recovering=recovering,
            duality_gap=plan.duality_gap if plan else 0.0,
            plan=plan.speeds if plan else (),
            limit=limit,
            target=target,
            targets=scene.traffic.roles(),
        )


def _target_id(scene: Scene, bound: Bound) -> str:
    """The id of the listed object that `bound` is for, or an empty one."""
    if bound.target:
        return bound.target
    return scene.traffic.leader_id if bound.name in _FOR_LEADER else ""
