"""One control step: track the leader, plan, add the road load, filter, command."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from eacc_core.config import GRAVITY, Config
from eacc_core.control import comfort, manoeuvres
from eacc_core.control.estimator import STANDING_SPEED, Motion
from eacc_core.control.follower import Demand, Follower
from eacc_core.control.modes import Conditions, Mode, next_mode
from eacc_core.control.perception import Perception, Scene
from eacc_core.control.prediction import Habits
from eacc_core.control.safety import SafetyFilter
from eacc_core.control.signals import Command, EgoState, LeaderReport, Status
from eacc_core.control.validation import number
from eacc_core.model.vehicle import road_load
from eacc_core.planning.factory import make_planner
from eacc_core.planning.limits import CATCH_UP_ACCELERATION
from eacc_core.planning.protocol import Planner

#: Braking, in m/s², with nothing to go by, and into a hold.
_FALLBACK_DECELERATION = 2.0
_HOLD_DECELERATION = 0.5
#: At rest the brakes hold this much more than the known slope, in m/s².
_HOLD_RESERVE = 1.5
#: The car waits at up to this far beyond the standstill gap, in m.
_HOLD_REACH = 1.45
#: One hold follows another no sooner than this after it ended, in s.
_HOLD_INTERVAL = 5.0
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
        self._coast = comfort.CoastBand()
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
        acceleration = self._acceleration(force, scene.motion)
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
        config, motion, mode = self._config, scene.motion, self._last.mode
        demand = self._demand(now, elapsed, scene)
        arrived, departed = self._standstill(now, scene)
        impaired = scene.blind or scene.road.unknown or bool(demand.failure)
        leader = scene.road.leader is not None

        def mode_if(emergency: bool) -> Mode:
            overridden = scene.ego.overridden
            return next_mode(
                mode, Conditions(True, overridden, emergency, impaired, leader, arrived, departed)
            )

        calm_mode = mode_if(emergency=False)
        if calm_mode is Mode.OVERRIDDEN:
            return Command(0.0, motion.acceleration, calm_mode, self._status(scene, None, False))
        wanted = demand.acceleration
        if calm_mode is Mode.HOLD:
            wanted, self._held = -_HOLD_DECELERATION, now
        standing = motion.speed < STANDING_SPEED + 3 * max(motion.noise - 0.03, 0.0)
        standing |= calm_mode is Mode.HOLD and self._holding
        least = -math.inf
        if config.supervisor:
            # Brakes that hold the car give no deceleration, so they can let go at once.
            previous = self._last.acceleration
            previous = max(previous, -_HOLD_DECELERATION) if standing else previous
            least, greatest = comfort.comfortable_range(
                config.comfort, motion.speed, previous, elapsed
            )
            hardest = comfort.deceleration_limit(config.comfort, motion.speed)
            outranked = demand.needed_braking > hardest + 1.0 and not standing
            wanted = min(wanted if outranked else max(wanted, least), greatest)

        holding = standing and wanted <= 0 and (config.supervisor or calm_mode is Mode.HOLD)
        unfiltered = self._force(wanted, scene, holding, elapsed)
        force = self._safety.limit(unfiltered) if self._filtering else unfiltered
        if standing and force < unfiltered:
            holding, wanted = True, min(wanted, 0.0)
            force = self._force(wanted, scene, holding, elapsed)
        elif not holding:
            wanted = self._acceleration(force, motion)
        self._perception.commanded(now, force, holding)
        self._holding = holding
        emergency = not holding and wanted < least - 0.02
        status = self._status(scene, demand, filtered=force < unfiltered)
        return Command(force, wanted, mode_if(emergency), status)

    def _demand(self, now: float, elapsed: float, scene: Scene) -> Demand:
        config, motion, leader = self._config, scene.motion, scene.road.leader
        speed = max(motion.speed + config.vehicle.actuator_lag * motion.acceleration, 0.0)
        fallback = min(_FALLBACK_DECELERATION, _HOLD_DECELERATION + 0.4 * speed)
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
            limit = min(limit, manoeuvres.cruise_acceleration(config, speed, math.inf))
        if self._filtering and leader is not None:
            limit = min(limit, self._safety.soft_limit(leader))
        if demand.acceleration <= limit:
            return demand
        return Demand(limit, demand.plan, demand.needed_braking, demand.failure)

    def _standstill(self, now: float, scene: Scene) -> tuple[bool, bool]:
        """Whether the car has arrived behind a standing leader, and whether that has departed."""
        leader, motion = scene.road.leader, scene.motion
        if leader is None:
            return False, True
        beyond = leader.gap - self._config.gap.standstill
        arrived = (
            motion.speed < 0.2 + 2 * motion.noise
            and leader.speed < STANDING_SPEED
            and (beyond < 1.0 or motion.speed < STANDING_SPEED + 2 * motion.noise)
            and (now - self._held > _HOLD_INTERVAL or beyond < 0.3)
        )
        moving = leader.speed > 0.15 + 2 * leader.speed_noise
        return arrived, moving or beyond > _HOLD_REACH + 1.5 * leader.gap_noise

    def _force(self, acceleration: float, scene: Scene, holding: bool, elapsed: float) -> float:
        """Feedback linearisation: add the road load, and cancel what is known of the rest."""
        car, motion, leader = self._config.vehicle, scene.motion, scene.road.leader
        if holding:
            slope = abs(motion.disturbance - GRAVITY * math.sin(motion.grade))
            firm = -car.mass * (slope + _HOLD_RESERVE)
            # With no odometry the car may still be rolling, so the brakes close gradually.
            if scene.blind:
                firm = max(
                    firm, min(self._last.force, -car.mass * slope) - 0.3 * car.mass * elapsed
                )
            return max(firm, car.min_force)
        load = road_load(car, motion.speed, motion.grade)
        demand = acceleration - motion.disturbance + load / car.mass
        if self._config.supervisor:
            noise = 8 * motion.noise + (3 * leader.speed_noise if leader else 0.0)
            band = min(max(noise - 0.12, 0.0), 0.3) if motion.speed > 2 else 0.0
            if demand < 0 and motion.speed > self._config.set_speed + 0.3:
                band = 0.0
            demand = self._coast.apply(demand, band, elapsed)
        return min(max(car.mass * demand, car.min_force), car.max_force)

    def _acceleration(self, force: float, motion: Motion) -> float:
        car = self._config.vehicle
        return (force - road_load(car, motion.speed, motion.grade)) / car.mass + motion.disturbance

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
