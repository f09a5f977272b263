"""A closed loop with a plant of its own, in which the controller sees a list of objects."""

import dataclasses
import math
import random
from collections.abc import Callable
from types import SimpleNamespace

from eacc_core import Config, CruiseController, EgoState, ObjectList, TrackedObject

FRAME = 0.1
TICK = 0.02
CAR_WIDTH = 1.9
CAR_LENGTH = 4.5
LANE = 3.5


@dataclasses.dataclass
class Other:
    """A road user at `gap` along the road and `offset` to its left, as of the start."""

    id: str
    gap: float
    offset: float
    speed: float
    #: Its lateral speed and its acceleration, and whether the sensor sees it, by the time.
    drift: Callable = lambda time: 0.0
    acceleration: Callable = lambda time: 0.0
    is_seen: Callable = lambda time: True
    width: float = 1.9
    length: float = 4.5


def between(start, end, value):
    return lambda time: value if start <= time < end else 0.0


def without_size(objects, *_):
    """As a plain radar gives them."""
    unknown = {"vy": math.nan, "width": math.nan, "length": math.nan}
    return [dataclasses.replace(one, **unknown) for one in objects]


def with_lateral_noise(objects, _, rng):
    return [
        dataclasses.replace(one, y=rng.gauss(one.y, 0.2), vy=rng.gauss(one.vy, 0.3))
        for one in objects
    ]


def _as_seen(other, time, position, curvature):
    gap, drift = other.gap - position, other.drift(time)
    angle = gap * curvature
    x, y = gap, other.offset
    if curvature:
        radius = 1 / curvature - other.offset
        x, y = radius * math.sin(angle), 1 / curvature - radius * math.cos(angle)
    vx = other.speed * math.cos(angle) - drift * math.sin(angle)
    vy = other.speed * math.sin(angle) + drift * math.cos(angle)
    return TrackedObject(other.id, x, y, vx, vy, other.width, other.length)


def drive(others, speed, duration, *, sensor=None, curvature=0.0, inputs=None, seed=0, **settings):
    """`sensor(objects, time, rng)` may spoil each list, and `inputs(list)` give other inputs."""
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    usual = {"controller": "eco", "gap.max_time": 2, "set_speed": speed}
    controller = CruiseController(Config.from_mapping(usual | settings))
    others, rng = [dataclasses.replace(one) for one in others], random.Random(seed)
    position, wheels = 0.0, 0.34 * speed**2 + 117.7
    run = SimpleNamespace(least_gap=math.inf, speeds=[], commands=[])
    for frame in range(round(duration / FRAME)):
        time = frame * FRAME
        objects = [
            _as_seen(one, time, position, curvature)
            for one in others
            if one.is_seen(time) and -15 < one.gap - position < 200
        ]
        seen = ObjectList(time, sensor(objects, time, rng) if sensor else objects)
        ego = EgoState(time, speed, yaw_rate=speed * curvature)
        given = time, ego, inputs(seen) if inputs else [seen]
        command = controller.react(*given) if frame % 2 else controller.step(*given)
        run.commands.append(command or run.commands[-1])
        for _ in range(round(FRAME / TICK)):
            wheels += (run.commands[-1].force - wheels) * (1 - math.exp(-TICK / 0.2))
            speed = max(speed + (wheels - 117.7 - 0.34 * speed**2) / 1200 * TICK, 0.0)
            position += speed * TICK
        run.speeds.append(speed)
        for one in others:
            _move(one, time)
            is_abreast = abs(one.offset) < (CAR_WIDTH + one.width) / 2
            if is_abreast and one.gap - position > -one.length - CAR_LENGTH:
                run.least_gap = min(run.least_gap, one.gap - position)
    run.hardest = -min(command.acceleration for command in run.commands)
    run.limits = {command.status.limit for command in run.commands}
    run.targets = {command.status.target for command in run.commands} - {""}
    run.problems = {problem for command in run.commands for problem in command.status.problems}
    return run


def _move(other, time):
    if other.speed > 0:
        other.speed = max(other.speed + other.acceleration(time) * FRAME, 0.0)
    other.gap += other.speed * FRAME
    other.offset += other.drift(time) * FRAME
