"""Joins the bounds, and limits the force."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable

from eacc_core.config import Config
from eacc_core.guard.in_path import objects_in_path, soonest_stop
from eacc_core.guard.own_motion import OwnMotion
from eacc_core.guard.source import Source
from eacc_core.guard.speed_check import HIGHEST_FLOOR
from eacc_core.guard.stand_ins import (
    CHOSEN,
    LISTS,
    ON_BOARD,
    Key,
    binding,
    drop_replaced,
    source_of,
)
from eacc_core.guard.stop_lines import CREEPING, WALKING, StopLines
from eacc_core.guard.stopping import safe_force
from eacc_core.guard.vehicle import Measurement, Shortfall, Vehicle, clear_road, measured
from eacc_core.inputs.intake import Inputs
from eacc_core.interface import EgoState, LeaderReport
from eacc_core.model.vehicle import road_load

#: After a cut-in the bound is relaxed by up to this much more travel, in s, for a gentle start.
_EASING_TIME = 0.3
#: The most sources. Each vehicle on a radio is one, and the furthest gives way to a new one.
MOST_SOURCES = 12
#: The end of the message about a faulty speed sensor.
_REMEDY = "it counts again once it is seen to move"


class Guard:
    """The safety filter between supervision and the wheels.

    For each command, call `take` with the inputs, then `assess`, `limit` and `commanded`.
    """

    def __init__(self, config: Config, now: float, ego: EgoState) -> None:
        self._config = config
        self.motion = OwnMotion(config, now, ego)
        self.lines = StopLines()
        self._sources: dict[Key, Source] = {}
        #: The sources and the vehicles that the car keeps safe from.
        self._binding: list[Key] = []
        self.vehicles: list[Vehicle] = []
        #: The guard's own clock, which never jumps, and how far it is ahead of the controller's.
        self.now, self.clock_offset = now, 0.0
        #: The least speed since the driver took over. NaN while the controller drives.
        self._drivers_least_speed = math.nan
        self.car = self.motion.worst_car(config.time_step + config.safety.jitter)
        self.leader_room = self._line_room = math.inf

    def reconfigure(self, config: Config) -> None:
        self._config = config
        self.motion.configure(config)

    def take(self, inputs: Inputs) -> Inputs:
        """Take the inputs. Return them without frozen reports, and without faulty odometry."""
        config, motion = self._config, self.motion
        if inputs.jumped:
            self.clock_offset = self.now + config.time_step - inputs.time
            self.lines.forget_colours()
            motion.check.forget_speed()
        self.now = max(inputs.time + self.clock_offset, self.now)
        ego = inputs.ego
        if ego and self.clock_offset:
            ego = dataclasses.replace(ego, stamp=ego.stamp + self.clock_offset)
        motion.update(self.now, ego)
        self._follow_driver(inputs.overridden)
        for road in inputs.roads:
            road = road._replace(stamp=road.stamp + self.clock_offset)
            origin = motion.odometer_at(road.stamp)
            self.lines.take(config, road, origin, min(road.stamp, self.now) <= motion.stood_at)
        self.lines.update(config, self.now, motion.odometer.measured, motion.speed)

        return self._take_sightings(inputs)

    def _take_sightings(self, inputs: Inputs) -> Inputs:
        check, frozen = self.motion.check, []
        cruising = inputs.ego is not None and check.is_cruising()
        reports, lists = [], []
        for report in inputs.reports:
            key, new = source_of(report), self._measurement(report)
            speed = float(report.speeds[0]) if math.isfinite(report.gap) else 0.0
            if self._take(key, new, (report.gap, speed), cruising):
                reports.append(report)
            elif key not in self._live():
                frozen.append(f"the {report.source} reports are frozen")
        for seen in inputs.lists:
            stamp = seen.stamp + self.clock_offset
            origin = self.motion.odometer_at(stamp).furthest
            new = soonest_stop(self._config, stamp, origin, objects_in_path(self._config, seen))
            source = self._sources.get(LISTS)
            # A list with a part missing can show a nearer vehicle, but cannot clear the road.
            is_news = seen.is_whole or source is None or new.greatest_stop < source.bound
            if not is_news or self._take(LISTS, new, seen.signature, cruising):
                lists.append(seen)
            elif LISTS not in self._live():
                frozen.append("the lists of objects are frozen")
        if inputs.ego and check.fault:
            dead = f"no usable odometry: {check.fault}; {_REMEDY}"
            inputs = inputs._replace(ego=None, problems=(dead, *inputs.problems))
        if len(reports) == len(inputs.reports) and len(lists) == len(inputs.lists):
            return inputs
        problems = tuple(dict.fromkeys((*inputs.problems, *frozen)))
        return inputs._replace(reports=reports, lists=lists, problems=problems)

    def _follow_driver(self, overridden: bool) -> None:
        speed, position = self.motion.speed, self.motion.odometer.measured
        if overridden:
            self._drivers_least_speed = min(speed, self._drivers_least_speed)
            self.lines.take_on(self._config, position, going_on=False)
        elif not math.isnan(self._drivers_least_speed):
            going_on = speed > min(WALKING, self._drivers_least_speed + CREEPING)
            self.lines.take_on(self._config, position, going_on)
            self._drivers_least_speed = math.nan
            # The driver has looked at the road, and may have left the car too close.
            live = self._live()
            self._sources = {key: self._sources[key] for key in live} or self._sources
            for vehicle in self._vehicles(self._sources):
                vehicle.is_new = True

    def _measurement(self, report: LeaderReport) -> Measurement:
        stamp = report.stamp + self.clock_offset
        origin = self.motion.odometer_at(stamp).furthest
        if math.isinf(report.gap):
            return clear_road(self._config, stamp, origin)
        return measured(self._config, stamp, origin, report.gap, float(report.speeds[0]))

    def _take(
        self, key: Key, new: Measurement, values: tuple[float, float], cruising: bool
    ) -> bool:
        """Take a measurement. Return whether perception may see it.

        A source whose gap and speed, `values`, repeat exactly may be frozen.
        """
        source = self._sources.get(key)
        if source and new.stamp > source.stamp and source.frozen.take(*values, cruising):
            # Many sensors lose their noise at rest. That is no fault, but it is no news either.
            resting = self.motion.speed <= HIGHEST_FLOOR and source.is_live(self._config, self.now)
            if resting:
                source.arrived = self.now
            return resting
        self._add(key, new)
        return True

    def _add(self, key: Key, new: Measurement) -> None:
        if key in self._sources:
            self._sources[key].take(self._config, new, self.now)
            return
        self._sources[key] = Source(new, self.now)
        if len(self._sources) > MOST_SOURCES:
            radios = (key for key in self._sources if key not in ON_BOARD)
            del self._sources[max(radios, key=lambda key: self._sources[key].bound)]

    def confirm_line(self, distance: float) -> None:
        """The driver has pressed `resume` for the stop line `distance` metres ahead."""
        self.lines.confirm(self.now, self.motion.odometer.measured + distance)

    def hand_over(self, chosen: LeaderReport) -> None:
        """Take the leader that perception chose from a list. It counts beside the guard's own."""
        self._add(CHOSEN, self._measurement(chosen))

    def assess(self, hold: float, tracked: Iterable[LeaderReport] = ()) -> None:
        """Find the room for a command that lasts for `hold` seconds.

        `tracked` are the reports of perception's confirmed tracks. They can only add vehicles.
        """
        config, motion, named = self._config, self.motion, []
        for report in tracked:
            if source := self._sources.get(key := source_of(report)):
                source.add_vehicle(config, report.stamp + self.clock_offset, report.gap)
                named.append(key)
        live = self._live()
        self._judge_shortfalls(binding(self._sources, live, named))
        drop_replaced(self._sources, live, self.now)
        self._binding = binding(self._sources, live, named)
        self.vehicles = self._vehicles(self._binding)

        self.car = motion.worst_car(hold + config.safety.jitter)
        due = self.now + self.car.hold
        bounds = [vehicle.relaxed_bound(config, due) for vehicle in self.vehicles]
        nearest = min(bounds, default=math.inf)
        self.leader_room = nearest - config.safety.margin - motion.odometer.furthest
        self._line_room = math.inf
        if config.safety.stop_lines and self.lines.ahead:
            shortest_stop = self.car.stopping_distance(config.vehicle.min_force)
            state = self.now, motion.odometer, motion.speed
            self._line_room = self.lines.room(config, *state, shortest_stop)

    def _judge_shortfalls(self, keys: list[Key]) -> None:
        """Start the relaxation after a cut-in, and end it for good once the state is safe."""
        for key, source in self._sources.items():
            for vehicle in source.vehicles:
                if key in keys and (vehicle.is_new or vehicle.shortfall):
                    missing = self._safe_stop() - vehicle.bound
                    waiting = source.waiting_distance(self._config, vehicle)
                    if missing + waiting <= 0:
                        vehicle.shortfall = None
                    elif vehicle.is_new:
                        easing = min(max(missing, 0.0), _EASING_TIME * self.motion.speed)
                        vehicle.shortfall = Shortfall(self.now, missing + easing, waiting)
                vehicle.is_new = False

    def _safe_stop(self) -> float:
        """The least bound for a safe state: one in which the car may keep its speed for a step."""
        config, motion = self._config, self.motion
        car = motion.worst_car(config.time_step + config.safety.jitter)
        steady = road_load(config.vehicle, motion.speed, motion.grade)
        return motion.odometer.furthest + car.stopping_distance(steady) + config.safety.margin

    def _live(self) -> list[Key]:
        return [
            key
            for key, source in self._sources.items()
            if source.is_live(self._config, self.now) and not source.is_replaced()
        ]

    def _vehicles(self, keys: Iterable[Key]) -> list[Vehicle]:
        return [vehicle for key in keys for vehicle in self._sources[key].vehicles]

    @property
    def recovering(self) -> bool:
        """Whether a bound is still relaxed after a cut-in."""
        return any(vehicle.shortfall for vehicle in self.vehicles)

    def shortfalls(self, source: str) -> list[Shortfall]:
        """The relaxations in force for the vehicles of the source with this name."""
        vehicles = self._vehicles(key for key in self._binding if key[0] == source)
        return [vehicle.shortfall for vehicle in vehicles if vehicle.shortfall]

    def limit(self, force: float, room: float = math.inf) -> float:
        """The greatest safe force up to `force`, in N. The caller may ask for less `room`, in m."""
        return safe_force(self.car, force, min(room, self.leader_room, self._line_room))

    def commanded(self, force: float) -> None:
        """Take the force commanded, in N. While the driver is in charge, assume the greatest."""
        if not math.isnan(self._drivers_least_speed):
            force = self._config.vehicle.max_force
        self.motion.actuator.command(self.now, force)
