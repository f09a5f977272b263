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
from eacc_core.supervision.stop_or_go import StopOrGo

#: Braking this far beyond comfort, in m/s², is an emergency. Less is the guard's rounding.
_EMERGENCY_EXCESS = 0.02
#: Between steps, only this much more braking, in m/s², cannot wait for the next one.
_WORTH_REACTING = 0.5
#: Where one of these governs, it does so for the leader.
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
    comfort: Callable[[ComfortSettings, float, float, float], tuple[float, float]]
    linearisation: type[Linearisation]
    crossings: type[StopOrGo]
    #: The modes in which the brakes close on a car that stands and is not to move.
    holds_in: Collection[Mode]


class Supervisor:
    def __init__(self, config: Config, rules: Rules) -> None:
        self._config, self._rules = config, rules
        self._linearisation = rules.linearisation()
        self._last = Command(0.0, 0.0, Mode.INACTIVE)
        self._restart()

    def _restart(self) -> None:
        self._crossings, self._decision = self._rules.crossings(), LineDecision()
        #: Where on the odometer the car must stay able to stop, for a line.
        self._stop_by = math.inf
        self._held = -math.inf
        #: The last acceleration before the guard, and the least that was comfortable.
        self._wanted = self._least = 0.0
        self._standing = False
        #: The id of the listed object that `caution` last braked for, if that is not the leader.
        self._threat = ""
        #: Whether the last force is there to hold the car, and not to slow it.
        self.holding = False

    def reconfigure(self, config: Config, rules: Rules) -> None:
        before, self._config, self._rules = self._rules, config, rules
        if rules.linearisation != before.linearisation:
            self._linearisation = rules.linearisation()
        if rules.crossings != before.crossings:
            self._crossings = rules.crossings()

    def _starts_afresh(self, scene: Scene) -> bool:
        """Whether the last command was no more than braking for want of a scene."""
        return scene.first and self._last.mode in (Mode.INACTIVE, Mode.DEGRADED)

    def previous_acceleration(self, scene: Scene) -> float:
        """What a plan carries on from. Emergency braking is no part of any plan."""
        if self._starts_afresh(scene):
            return 0.0
        return self._wanted if self._last.mode is Mode.EMERGENCY else self._last.acceleration

    @property
    def force(self) -> float:
        """The force that stands."""
        return self._last.force

    @property
    def decision(self) -> LineDecision:
        return self._decision

    def decide(
        self, scene: Scene, proposal: Proposal, guard: Guard, parked: bool, care: Bound | None
    ) -> Command:
        """The command that the guard is asked to pass.

        A `parked` car waits for the driver, and `care` is its limit once the driver has let it go.
        """
        if scene.first:
            self._restart()
        if self._starts_afresh(scene):
            self._last = Command(scene.motion.force, 0.0, Mode.INACTIVE)
        self._decision = self._crossings.judge(self._config, scene)
        self._stop_by = scene.motion.position + self._decision.room
        conditions = self._conditions(scene, proposal, parked)
        mode = next_mode(self._last.mode, conditions)
        if mode is Mode.OVERRIDDEN:
            status = self._status(scene, "driver", guard.recovering)
            self._last = Command(0.0, scene.motion.acceleration, mode, status)
        else:
            context = Context(self._config, scene, proposal, guard, self._decision)
            self._last = self._drive(context, conditions, care)
        return self._last

    def caution(self, scene: Scene, guard: Guard, force: float) -> tuple[float, float]:
        """A force and a room for the guard, which may be less than it would allow by itself."""
        for vehicle in scene.traffic.tracked:
            if guard.recovering or vehicle.speed < vehicle.report.speeds[0]:
                force = force_to_keep_clear(self._config, scene, guard.car, vehicle, force)
        self._threat = ""
        braking, name = emergency_braking(self._config, scene)
        if braking and scene.motion.speed >= STANDING_SPEED:
            needed = force_for(self._config, -braking, scene.motion)
            if needed < force:
                force, self._threat = max(needed, self._config.vehicle.min_force), name
        return force, self._stop_by - scene.motion.position

    def overruled(self, scene: Scene, force: float) -> Command:
        """The last command, with a force of at most what the guard has allowed."""
        config, mode = self._config, self._last.mode
        if self._standing:
            self.holding = True
            force = min(force, hold.holding_force(config, scene, force))
            acceleration = min(self._wanted, 0.0)
        else:
            acceleration = acceleration_of(config, force, scene.motion)
            if acceleration < self._least - _EMERGENCY_EXCESS:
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

    def _drive(self, context: Context, conditions: Conditions, care: Bound | None) -> Command:
        """The lowest bound, kept within comfort, as a force."""
        config, scene, proposal = self._config, context.scene, context.proposal
        mode, standing = next_mode(self._last.mode, conditions), hold.is_standing(scene.motion)
        if mode is Mode.HOLD:
            line = self._decision.stop if conditions.waiting else None
            lowest = Bound(line_name(line) if line else "hold", -hold.HOLD_DECELERATION)
            self._held = scene.time
            standing |= self.holding
        else:
            lowest = self._lowest(context, care)
        least, greatest = self._comfortable(scene, standing)
        floor = -math.inf if lowest.urgent and not standing else least
        wanted = min(max(lowest.acceleration, floor), greatest)
        limit = lowest.name if wanted == lowest.acceleration else "comfort"
        self._wanted, self._least, self._standing = wanted, least, standing

        force, held_back = self._linearisation.force(config, wanted, scene)
        self.holding = standing and wanted <= 0 and mode in self._rules.holds_in
        if self.holding:
            force, acceleration = hold.holding_force(config, scene, self._last.force), wanted
        else:
            acceleration, limit = acceleration_of(config, force, scene.motion), held_back or limit
            if acceleration < least - _EMERGENCY_EXCESS and force != 0:
                mode = next_mode(self._last.mode, dataclasses.replace(conditions, emergency=True))
        plan = proposal.plan or even_plan(config, scene.lead_speed, lowest.acceleration)
        target = lowest.target or (scene.traffic.leader_id if lowest.name in _FOR_LEADER else "")
        recovering = context.guard.recovering
        status = self._status(scene, limit, recovering, plan, proposal.failure, target)
        return Command(force, acceleration, mode, status)

    def _lowest(self, context: Context, care: Bound | None) -> Bound:
        proposal = context.proposal
        bounds = [bound for limit in self._rules.limits if (bound := limit(context))]
        if care:
            bounds.append(care)
        name, target, acceleration = proposal.name, "", proposal.acceleration
        for bound in reversed(bounds):
            if not bound.least <= acceleration < bound.acceleration:
                name, target = bound.name, bound.target
                acceleration = max(min(acceleration, bound.acceleration), bound.least)
        return Bound(name, acceleration, any(bound.urgent for bound in bounds), target=target)

    def _comfortable(self, scene: Scene, standing: bool) -> tuple[float, float]:
        # Brakes that hold the car give no deceleration, so they can let go at once.
        previous = max(self._last.acceleration, -hold.HOLD_DECELERATION if standing else -math.inf)
        around, comfort, speed = self._rules.comfort, self._config.comfort, scene.motion.speed
        least, greatest = around(comfort, speed, previous, scene.elapsed)
        if self._last.mode is Mode.EMERGENCY:
            # Once the guard lets go, a false alarm must not cost a slow release as well.
            greatest = max(greatest, around(comfort, speed, self._wanted, scene.elapsed)[1])
        return least, greatest

    def _conditions(self, scene: Scene, proposal: Proposal, parked: bool) -> Conditions:
        leader, gap = scene.traffic.leader, self._config.gap.standstill
        since_hold = scene.time - self._held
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
        return Status(
            problems=scene.problems + self._decision.problems + ((failure,) if failure else ()),
            dropped_reports=scene.dropped_reports,
            source=leader.source if leader else "",
            plan_source=leader.plan_source if leader else "",
            gap=leader.gap if leader else math.nan if scene.traffic.unknown else math.inf,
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
