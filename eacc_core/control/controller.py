"""One control step: track the leader, plan, add the road load, filter, command."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable

from eacc_core.config import Config
from eacc_core.control import actuation, comfort, manoeuvres, standstill
from eacc_core.control.estimator import STANDING_SPEED
from eacc_core.control.follower import Demand, Follower
from eacc_core.control.modes import Conditions, Mode, next_mode
from eacc_core.control.perception import Perception, Scene
from eacc_core.control.prediction import Habits
from eacc_core.control.safety import SafetyFilter
from eacc_core.control.signals import Command, EgoState, LeaderReport, Status
from eacc_core.control.validation import number
from eacc_core.planning.factory import make_planner
from eacc_core.planning.limits import CATCH_UP_ACCELERATION
from eacc_core.planning.protocol import Planner

#: Braking with nothing to go by, in m/s².
_FALLBACK_DECELERATION = 2.0
#: A longer silence between steps, in s, is a jump of the clock.
_CLOCK_JUMP = 2.0
#: Clock readings beyond this, in s, are too coarse for a control period.
_LATEST_TIME = 1e12


class CruiseController:
    """A full-speed-range adaptive cruise controller. It is deterministic, and has no clock.

    `planner` builds a planner from a config, in place of the one that the config names.
    """

    def __init__(
        self, config: Config | None = None, planner: Callable[[Config], Planner] = make_planner
    ) -> None:
        self._config = config = Config() if config is None else config
        self._make_planner = planner
        self._follower = Follower(config, planner(config))
        self._perception = Perception(config)
        self._linearisation = actuation.Linearisation()
        self._last = Command(0.0, 0.0, Mode.INACTIVE)
        self._restart()

    def _restart(self, force: float | None = None) -> None:
        self._perception.reset(force)
        self._safety = SafetyFilter(self._config)
        self._time: float | None = None
        self._seen = self._held = -math.inf
        self._scene: Scene | None = None
        self._new_leader = self._holding = False

    @property
    def config(self) -> Config:
        return self._config

    def reconfigure(self, config: Config) -> None:
        """Change settings while driving, such as `set_speed` or `controller`."""
        follower = Follower(config, self._make_planner(config))
        follower.habits = self._follower.habits
        self._config, self._follower = config, follower
        self._perception.reconfigure(config)
        self._safety.reconfigure(config)

    def step(
        self, now: float, ego: EgoState | None, reports: Iterable[LeaderReport] = ()
    ) -> Command:
        """Return the command for `now`, given the reports that arrived since the last call.

        Bad inputs never raise: they give a safe command, and `command.status.problems` says why.
        """
        now = number(now)
        if not abs(now) < _LATEST_TIME:
            return self._brake(Mode.DEGRADED, "the time is not finite")
        elapsed = self._config.time_step
        if self._time is not None and self._seen <= now <= self._time + _CLOCK_JUMP:
            elapsed = now - self._time
        elif self._time is not None:
            self._restart(self._last.force)
        scene = self._observe(now, ego, reports)
        self._time = now
        if scene.blind and self._scene is None:
            return self._brake(Mode.DEGRADED, *scene.problems)
        if self._scene is None and self._last.mode in (Mode.INACTIVE, Mode.DEGRADED):
            self._last = Command(scene.motion.force, 0.0, Mode.INACTIVE)
        self._scene = scene
        self._last = self._decide(now, min(elapsed, 1.25 * self._config.time_step), scene)
        self._new_leader = False
        return self._last

    def react(
        self, now: float, ego: EgoState | None, reports: Iterable[LeaderReport]
    ) -> Command | None:
        """Take reports between steps. Return a command only if they call for emergency braking.

        Reports given here are not given to `step` again.
        """
        config, last, now = self._config, self._last, number(now)
        if self._time is None or not self._seen <= now <= self._time + _CLOCK_JUMP:
            return None
        scene = self._observe(now, ego, reports, remaining=self._time + config.time_step - now)
        if not self._filtering or scene.ego.overridden or self._scene is None:
            return None
        force = self._safety.limit(last.force)
        if last.force - force < 0.5 * config.vehicle.mass or scene.motion.speed < STANDING_SPEED:
            return None
        self._perception.commanded(now, force, holding=False)
        acceleration = actuation.acceleration_of(config, force, scene.motion)
        status = self._status(scene, None, filtered=True)
        self._last = Command(force, acceleration, Mode.EMERGENCY, status)
        return self._last

    def assume_applied(self, force: float) -> None:
        """Say that `force` went to the wheels in place of the last command, as in a replay."""
        car = self._config.vehicle
        if self._time is not None and car.min_force <= number(force) <= car.max_force:
            self._perception.commanded(self._seen, number(force), self._holding)

    def disengage(self) -> Command:
        """Return a last, braking command. The next `step` starts afresh."""
        mode = next_mode(self._last.mode, Conditions(engaged=False))
        command = self._brake(mode, "the controller has stopped")
        self._restart()
        return command

    @property
    def _filtering(self) -> bool:
        return self._config.supervisor and self._config.safety.filter

    def _observe(
        self, now: float, ego: object, reports: object, remaining: float | None = None
    ) -> Scene:
        scene = self._perception.observe(now, ego, reports)
        self._seen = now
        # A driver may have left the car anywhere, just as a cut-in does.
        newcomer = scene.road.changed or self._last.mode is Mode.OVERRIDDEN
        self._new_leader |= newcomer
        if scene.road.changed:
            self._follower.habits = Habits()
        self._safety.observe(now, scene.motion, scene.road, newcomer, remaining)
        return scene

    def _brake(self, mode: Mode, *problems: str) -> Command:
        car = self._config.vehicle
        acceleration = min(self._last.acceleration, -_FALLBACK_DECELERATION)
        force = max(car.mass * acceleration, car.min_force)
        self._last = Command(force, acceleration, mode, Status(problems, self._perception.dropped))
        return self._last

    def _decide(self, now: float, elapsed: float, scene: Scene) -> Command:
        config, motion, last = self._config, scene.motion, self._last
        demand = self._demand(now, elapsed, scene)
        conditions = self._conditions(now, scene, demand)
        mode = next_mode(last.mode, conditions)
        if mode is Mode.OVERRIDDEN:
            return Command(0.0, motion.acceleration, mode, self._status(scene, None, False))
        wanted, least = demand.acceleration, -math.inf
        standing = standstill.is_standing(motion)
        if mode is Mode.HOLD:
            wanted, self._held = -standstill.HOLD_DECELERATION, now
            standing |= self._holding
        if config.supervisor:
            # Brakes that hold the car give no deceleration, so they can let go at once.
            previous = max(
                last.acceleration, -standstill.HOLD_DECELERATION if standing else -math.inf
            )
            least, greatest = comfort.comfortable_range(
                config.comfort, motion.speed, previous, elapsed
            )
            hardest = comfort.deceleration_limit(config.comfort, motion.speed)
            outranked = demand.needed_braking > hardest + 1.0 and not standing
            wanted = min(wanted if outranked else max(wanted, least), greatest)

        unfiltered = self._linearisation.force(config, wanted, scene, elapsed)
        self._holding = standing and wanted <= 0 and (config.supervisor or mode is Mode.HOLD)
        force = (
            self._safety.limit(unfiltered) if self._filtering and not self._holding else unfiltered
        )
        filtered = force < unfiltered
        self._holding |= standing and filtered
        if self._holding:
            wanted, force = (
                min(wanted, 0.0),
                actuation.holding_force(config, scene, last.force, elapsed),
            )
            force = self._safety.limit(force) if self._filtering else force
        else:
            wanted = actuation.acceleration_of(config, force, motion)
            coasting = force == 0 and not filtered
            if wanted < least - 0.02 and not coasting:
                mode = next_mode(last.mode, dataclasses.replace(conditions, emergency=True))
        self._perception.commanded(now, force, self._holding)
        return Command(force, wanted, mode, self._status(scene, demand, filtered))

    def _conditions(self, now: float, scene: Scene, demand: Demand) -> Conditions:
        leader, gap = scene.road.leader, self._config.gap.standstill
        return Conditions(
            overridden=scene.ego.overridden,
            impaired=scene.blind or scene.road.unknown or bool(demand.failure),
            leader=leader is not None,
            arrived=bool(
                leader and standstill.has_arrived(scene.motion, leader, gap, now - self._held)
            ),
            departed=bool(leader and standstill.has_departed(leader, gap)),
        )

    def _demand(self, now: float, elapsed: float, scene: Scene) -> Demand:
        config, motion, leader = self._config, scene.motion, scene.road.leader
        speed = max(motion.speed + config.vehicle.actuator_lag * motion.acceleration, 0.0)
        fallback = min(_FALLBACK_DECELERATION, standstill.HOLD_DECELERATION + 0.4 * speed)
        if leader is None:
            wanted = manoeuvres.cruise_acceleration(config, speed, CATCH_UP_ACCELERATION)
            if scene.road.unknown:
                wanted = -max(self._safety.blind_deceleration(), fallback)
            demand = Demand(wanted, manoeuvres.even_plan(config, speed, wanted))
        else:
            self._follower.habits.update(leader.speed, elapsed)
            demand = self._follower.demand(
                now, motion, scene.ego, leader, self._new_leader, self._last.acceleration
            )
        limit = -fallback if scene.blind else math.inf
        if config.supervisor:
            # If the load that is being cancelled lets go, the result is still comfortable.
            greatest = config.comfort.acceleration + min(motion.disturbance + 0.15, 0.0)
            limit = min(limit, manoeuvres.cruise_acceleration(config, speed, max(greatest, 0.3)))
        if self._filtering and leader is not None:
            limit = min(limit, self._safety.soft_limit(leader))
        if demand.acceleration <= limit:
            return demand
        return Demand(limit, demand.plan, demand.needed_braking, demand.failure)

    def _status(self, scene: Scene, demand: Demand | None, filtered: bool) -> Status:
        leader = scene.road.leader
        failure = (demand.failure,) if demand and demand.failure else ()
        return Status(
            problems=scene.problems + failure,
            dropped_reports=self._perception.dropped,
            source=leader.source if leader else "",
            plan_source=leader.plan_source if leader else "",
            gap=leader.gap if leader else math.nan if scene.road.unknown else math.inf,
            leader_speed=leader.speed if leader else math.nan,
            disturbance=scene.motion.disturbance,
            eased=demand.plan.eased if demand else False,
            filtered=filtered,
            recovering=self._safety.recovering,
            duality_gap=demand.plan.duality_gap if demand else 0.0,
            plan=demand.plan.speeds if demand else (),
        )
