"""A car with the V2X bridge on a road of any shape, and what others send around it."""

import cmath
import math

import numpy as np
import pytest

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Phase
from eacc_core.sim.models.plant import Plant
from eacc_core.v2x.bridge import Bridge
from eacc_core.v2x.codec import encoding
from eacc_core.v2x.codec.decoding import decoded
from eacc_core.v2x.codec.framing import unframed
from eacc_core.v2x.contents import Connection, JunctionId, Lane, Layout, Signals, Vehicle
from eacc_core.v2x.local_map.own_path import Fix
from eacc_core.v2x.plane import Plane

for library in ("pycrate_asn1dir", "pymap3d"):
    pytest.importorskip(library, reason="the extra v2x is not installed")

PLANE, STEP, LENGTH = Plane(-33.9, 151.2), 0.1, 4.5
JUNCTION = JunctionId(3, 77)


def straight(distance):
    """A road gives the point and the direction at a distance along it."""
    return distance * cmath.rect(1, 2.5), cmath.rect(1, 2.5)


def bend(distance, start=150.0, radius=200.0):
    turned = cmath.rect(1, max(distance - start, 0) / radius)
    return min(distance, start) + 1j * radius * (1 - turned), turned


def beside(road, distance, left=0.0):
    point, facing = road(distance)
    return point + 1j * left * facing


def cam(name, time, road, rear, speed, left=0.0, altitude=50.0, oncoming=False, error=0j):
    heading = 90 - math.degrees(cmath.phase(road(rear + LENGTH)[1])) + 180 * oncoming
    place = PLANE.degrees(beside(road, rear + LENGTH, left) + error)
    return Vehicle(
        "CAM", str(name), time % 65.536, 65.536, *place, altitude, speed, heading, 0, LENGTH, 3
    )


def layout(road, line, lanes=((0.0, 1, "straight"),), limit=math.inf, name=JUNCTION, mapped=40):
    """Each lane is its offset to the left, its group and its turn. It goes through real bytes."""
    centre = beside(road, line + 15, 4.0)
    approaches = {
        number: Lane(
            tuple(beside(road, line - back, left) - centre for back in (0, mapped / 2, mapped)),
            3.5,
            (Connection(group, frozenset([turn])),),
            limit,
        )
        for number, (left, group, turn) in enumerate(lanes)
    }
    return decoded(unframed(encoding.mapem(Layout(name, 0, *PLANE.degrees(centre), approaches))))[0]


def signals(time, *colours, name=JUNCTION, ends=math.nan):
    groups = {n: (Phase(colour, ends, ends, ends),) for n, colour in enumerate(colours, 1)}
    return Signals(name, time % 3600, 3600, groups)


def wander(seed, deviation):
    """An error of position that lasts some ten seconds, one value a step."""
    random = np.random.default_rng(seed)
    error = deviation * complex(*random.normal(size=2))
    while True:
        error = 0.99 * error + 0.141 * deviation * complex(*random.normal(size=2))
        yield error


class Car:
    """Its odometry has a frame of its own, whose north is not the true one."""

    def __init__(self, road=straight, speed=14.0, settings=(), errors=None, plane=PLANE):
        self.config = Config.from_mapping(
            {"set_speed": speed or 14, "time_step": STEP, **dict(settings)}
        )
        self.road, self.plane, self.errors = road, plane, errors or wander(0, 0)
        self.bridge, self.controller = Bridge(self.config), CruiseController(self.config)
        self.plant = Plant(self.config, speed, 0.0)
        self.time, self.turn, self.fix_error, self.odometry, self.fixes = (
            0.0,
            "any",
            math.nan,
            True,
            True,
        )
        self.reports, self.roads, self.speeds, self.commands = [], [], [], []

    @property
    def place(self):
        return self.plant.position

    def step(self, heard=(), sensor=(math.inf,)):
        """`sensor` is its gap and speed, or `None` if it is silent."""
        now, (point, facing), bridge = self.time, self.road(self.place), self.bridge
        if self.odometry:
            bridge.path.add_odometry(now, self.plant.speed, cmath.phase(facing) - 1.0, 0.0)
        if self.fixes:
            place = self.plane.degrees(point + next(self.errors))
            bridge.path.add_fix(Fix(now, *place, 50.0, self.fix_error))
        frames = [LeaderReport(now, "sensor", sensor[0], sensor[1:])] if sensor else []
        for frame in frames:
            bridge.take_sensor_report(frame)
        reports = [report for one in heard if (report := bridge.receive(now, one))]
        road = bridge.road(now, self.turn)
        command = self.controller.step(now, EgoState(now, self.plant.speed), frames + reports, road)
        self.plant.advance(self.config, command.force, STEP, 0.0, 0.0)
        self.time = round(now + STEP, 6)
        self.reports += reports
        self.roads.append(road)
        self.speeds.append(self.plant.speed)
        self.commands.append(command)

    def drive(self, seconds, heard=lambda time: (), sensor=lambda time: (math.inf,)):
        for _ in range(round(seconds / STEP)):
            self.step(heard(self.time), sensor(self.time))
        return self
