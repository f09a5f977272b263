"""Everything around the controller. `eacc simulate` and the simulator node both run this."""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.driver.buttons import window_at
from eacc_core.interface import Command, EgoState, Mode
from eacc_core.model.object_log import ObjectLog
from eacc_core.road import RoadAhead
from eacc_core.sim.models.battery import Battery
from eacc_core.sim.models.disturbance import Disturbance, make_disturbance
from eacc_core.sim.models.plant import TIMEOUT_DECELERATION, Plant, true_mass
from eacc_core.sim.models.roadside import Roadside
from eacc_core.sim.models.sensing import Report, Sensing
from eacc_core.sim.models.sensor import Sensor
from eacc_core.sim.models.traffic import Ahead, SingleLane, Traffic
from eacc_core.sim.objects.lane_shape import LaneShape
from eacc_core.sim.objects.list_sensor import ListSensor
from eacc_core.sim.objects.list_settings import refuse_unfit
from eacc_core.sim.objects.logged import LoggedBodies
from eacc_core.sim.objects.scripted import ScriptedBodies
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.scenarios.road_layout import value_at

#: The grades ahead are given at this spacing, in m.
_GRADE_SPACING = 20.0
#: Their distances from the car, in m, which reach about 2 km.
_GRADE_OFFSETS = _GRADE_SPACING * np.arange(100)
#: A touch of a pedal lasts this long, in s, which bridges the wait until a held key repeats.
_PEDAL_TIME = 0.7

#: Takes the inputs between two steps, and may give a force.
Reaction = Callable[[EgoState | None, list[Report]], float | None]


class World:
    """The car, its sensors, the traffic and the road.

    Call `sense`, `command` and `advance` in turn until it is `finished`. In a platoon, `ahead`
    replaces the scenario's traffic, and `index` counts the cars from 0 and gives each its own
    random numbers.
    """

    def __init__(
        self,
        config: Config,
        scenario: Scenario,
        disturbance: Disturbance | None = None,
        ahead: Ahead | None = None,
        index: int = 0,
    ) -> None:
        self.scenario = scenario
        self.config = config.updated(scenario.settings)
        #: The config as the script last left it. `config` also follows the driver's buttons.
        self.scripted = self.config
        self._configured_window = self.config.gap
        self._gap_step = 0
        self._events = deque(sorted(scenario.events, key=lambda event: event.at))
        #: The buttons that the script presses at this step, each after its number in the run.
        self.presses: list[tuple[int, str]] = []
        self._press_count = 0
        self.standby = False
        #: What a person at the pedals last asked for, in m/s², and until when. `None` if nothing.
        self.pedal: float | None = None
        self._pedal_until = -math.inf

        self._ahead = ahead
        self._index = index
        seeds = np.random.SeedSequence([self.config.sim.seed, index]).spawn(5)
        self._random, link, road, sensor, signals = map(np.random.default_rng, seeds)
        self._lane = LaneShape(scenario.layout.curvatures if scenario.layout else ())
        self._traffic, self._sensing = self._traffic_and_sensing(link, sensor)
        self._disturbance = disturbance or make_disturbance(self.config, road)
        self._roadside = Roadside(scenario.layout, signals) if scenario.layout else None

        #: The sensor's frames that wait for `sense`.
        self._frames: list[Report] = []
        #: The last speed that the odometry read, which it repeats while it is frozen.
        self._reading = scenario.speed
        self.time = 0.0
        #: The scenario's own time, which runs on while the clock is paused.
        self._script_time = 0.0
        self.plant = Plant(self.config, scenario.speed, float(self.grades_at(np.zeros(1))[0]))
        self._battery = Battery()
        self._command = self.plant.force
        self._command_time = 0.0
        #: Recent times, with the car's position at each.
        self._past: deque[tuple[float, float]] = deque(maxlen=256)
        self._run_script()

    def _traffic_and_sensing(
        self, link: np.random.Generator, sensor: np.random.Generator
    ) -> tuple[Traffic, Sensing]:
        scenario = self.scenario
        if not scenario.has_lists:
            return SingleLane(scenario.traffic), Sensing(link, Sensor(sensor))
        refuse_unfit(self.config, scenario)
        if isinstance(scenario.log, ObjectLog):
            logged = LoggedBodies(scenario.log, self.config.vehicle)
            return logged, Sensing(link, (ListSensor(sensor, self._lane, is_recorded=True), logged))
        traffic = ScriptedBodies(scenario.traffic, self.config.vehicle, self._lane)
        return traffic, Sensing(link, (ListSensor(sensor, self._lane), traffic))

    @property
    def clock(self) -> float:
        """The time as the car's clock shows it, in s."""
        return self.time + self.config.fault.clock_offset

    @property
    def finished(self) -> bool:
        leader = self.leader
        collided = leader is not None and leader.position <= self.plant.position
        layout = self.scenario.layout
        if collided or (layout and self.plant.position >= layout.length):
            return True
        return self._script_time + self.config.time_step / 2 > self.scenario.duration

    @property
    def timed_out(self) -> bool:
        """Whether commands have stopped for so long that the car brakes by itself."""
        return self.time - self._command_time > self.config.sim.command_timeout

    @property
    def is_overridden(self) -> bool:
        return self.config.fault.driver or self._is_pedal_down

    @property
    def _is_pedal_down(self) -> bool:
        return self.time < self._pedal_until

    @property
    def leader(self) -> Ahead | None:
        """The nearest vehicle in the car's way."""
        return self._ahead or self._traffic.leader

    def grades_at(self, positions: Array) -> Array:
        """Return rise over run. A drive's own grades lie along the road that it covers."""
        scenario = self.scenario
        layout, drive = scenario.layout, scenario.drive
        if layout and layout.grades:
            grades = [value_at(layout.grades, at, 0.0) for at in positions.tolist()]
            return np.array(grades) + self.config.plant.grade
        if drive is None:
            return np.full(len(positions), self.config.plant.grade)
        gap = scenario.traffic[0].gap if scenario.traffic else 0.0
        # A log starts where the first car does, and a leader's drive one gap ahead of that.
        gaps_behind = self._index + 1 if scenario.log is None else self._index
        return drive.grades_at(positions - gap * gaps_behind) + self.config.plant.grade

    def sense(self) -> tuple[EgoState | None, list[Report]]:
        """Return the odometry, or `None` if it is silent, and the reports since the last step."""
        frames = self._frames
        self._frames = []
        reports = self._sensing.reports(self.config, self.time, self.plant.position, self.leader)
        return self._odometry(), frames + reports

    def _odometry(self) -> EgoState | None:
        config = self.config
        speed = self._measured_speed()
        if config.fault.odometry == "silent":
            return None
        grade, ahead = self._known_grades()
        faults = {"nan": math.nan, "zero": 0.0, "frozen": self._reading}
        self._reading = faults.get(config.fault.odometry, speed)
        return EgoState(
            self.clock,
            self._reading,
            grade,
            self.is_overridden,
            ahead,
            _GRADE_SPACING,
            self._yaw_rate(),
            self._battery.charge_limit(config.motor, self.time),
        )

    def _measured_speed(self) -> float:
        """The speed with noise and quantisation. Below the sensor's floor it reads zero."""
        errors = self.config.plant
        speed = self.plant.speed + errors.speed_noise * self._random.uniform(-1, 1)
        if abs(self.plant.speed) < errors.speed_floor:
            return 0.0
        if errors.speed_step:
            return errors.speed_step * round(speed / errors.speed_step)
        return speed

    def _known_grades(self) -> tuple[float, Array]:
        """The grade here and those ahead, in rad, as far as the car is told them."""
        if not self.config.plant.grade_known:
            return 0.0, np.zeros(0)
        drive = self.scenario.drive
        if drive is None or drive.grades is None:
            return math.atan(self.grade), np.zeros(0)
        ahead = self.grades_at(self.plant.position + _GRADE_OFFSETS)
        return math.atan(self.grade), np.arctan(ahead)

    def _yaw_rate(self) -> float:
        """Without lists the world has one dimension, and a curve only limits the speed."""
        if not self.scenario.has_lists:
            return 0.0
        origin = self.plant.position - self.config.vehicle.front_overhang
        return self.plant.speed * self._lane.curvature(origin)

    def road_ahead(self) -> RoadAhead | None:
        """Return the road message that arrives at this step, if any. Call it once a step."""
        if self._roadside is None:
            return None
        return self._roadside.news(self.config, self.time, self.plant.position, self.plant.speed)

    def position_at(self, stamp: float) -> float:
        """Where the car was at a recent reading of its clock."""
        time = stamp - self.config.fault.clock_offset + 1e-6
        return next(
            (position for then, position in reversed(self._past) if then <= time), self._past[0][1]
        )

    def command(self, force: float) -> None:
        """Take a force, in N. Like a vehicle interface, the car ignores one that is not finite."""
        if math.isfinite(force) and not self.config.fault.controller_dead:
            self._command = force
            self._command_time = self.time

    def show(self, command: Command, set_speed: float) -> None:
        """Take what the driver's display shows. In standby the driver is in charge."""
        self.standby = command.mode is Mode.STANDBY
        gap_step = command.status.gap_step
        if (set_speed, gap_step) != (self.config.set_speed, self._gap_step):
            window = window_at(self._configured_window, gap_step)
            self._gap_step = gap_step
            self.config = dataclasses.replace(self.config, set_speed=set_speed, gap=window)

    def touch_pedal(self, acceleration: float) -> None:
        """Let a person override the controller for a moment, asking for this many m/s²."""
        self.pedal = acceleration
        self._pedal_until = self.time + _PEDAL_TIME

    def advance(self, react: Reaction | None = None) -> tuple[float, float]:
        """Move on by one control period. Return the mean wheel force and the disturbance.

        The sensor's frames on the way go to `react`, or else wait for `sense`.
        """
        config, fault, frames = self.config, self.config.fault, self.config.sensor.frames_per_step
        if frames > 1 and self._ahead:
            raise ValueError("sensor.frames_per_step must be 1 in a platoon")
        duration = config.time_step + fault.step_jitter * self._random.uniform(-1, 1)
        duration = max(duration, config.time_step / 10)
        self._script_time = round(self._script_time + duration, 9)
        force = push = 0.0
        if not fault.clock_paused:
            push = self._disturbance(self.plant.position, self.plant.speed)
            for frame in range(frames):
                if frame:
                    self._take_frame(react)
                force += self._move(duration / frames, push) / frames
        self._run_script()
        return force, push

    def _take_frame(self, react: Reaction | None) -> None:
        frame = self._sensing.frame(self.config, self.time, self.plant.position, self.leader)
        self._past.append((self.time, self.plant.position))
        if react is None:
            self._frames += frame
        elif frame:
            force = react(self._odometry(), frame)
            if force is not None:
                self.command(force)

    def _move(self, duration: float, push: float) -> float:
        """Move the car and the traffic on, and return the mean wheel force."""
        config, plant = self.config, self.plant
        force = plant.advance(config, self._applied_command(), duration, self.grade, push)
        self._battery.draw(config.motor, self.time, force, plant.speed, duration)
        self._traffic.advance(duration, config.plant.integrator == "euler", plant)
        self.time = round(self.time + duration, 9)
        return force

    def _applied_command(self) -> float:
        """The force that the actuator is asked for: the driver's, or else the controller's."""
        config = self.config
        if self.is_overridden or self.standby:
            wanted = self.pedal if self._is_pedal_down else config.fault.driver_acceleration
            assert wanted is not None
            return self.plant.steady_force(config, self.grade) + true_mass(config) * wanted
        if self.timed_out:
            return min(self._command, -config.vehicle.mass * TIMEOUT_DECELERATION)
        return self._command

    def _run_script(self) -> None:
        """Apply the events that are due, and let vehicles enter and leave."""
        now = self._script_time + 1e-6
        self.presses = []
        while self._events and self._events[0].at <= now:
            event = self._events.popleft()
            if event.settings:
                self.config = self.scripted = self.config.updated(event.settings)
            self.presses += enumerate(event.buttons, self._press_count + 1)
            self._press_count += len(event.buttons)
        self._traffic.run_script(self._script_time, self.plant.position)
        self._past.append((self.time, self.plant.position))
        self.grade = float(self.grades_at(np.array([self.plant.position]))[0])
