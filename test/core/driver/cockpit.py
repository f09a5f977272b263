"""A closed loop with a plant of its own, a leader, a road and a driver who presses buttons."""

import math
import random
from types import SimpleNamespace

import numpy as np

from eacc_core import Config, CruiseController, EgoState, LeaderReport, Phase, RoadAhead, StopLine

STEP = 0.2
TICK = 0.025
TOWN_SPEED = 13.9


def leader_at(gap, times, speeds):
    """A leader whose speed is interpolated. It answers with its position and speed at a time."""
    grid = np.arange(0, 200, TICK)
    pace = np.interp(grid, times, speeds)
    way = gap + np.cumsum(pace) * TICK
    return lambda time: (float(np.interp(time, grid, way)), float(np.interp(time, grid, pace)))


def line_at(position, colour):
    """`colour(time)` gives a colour, a `Phase`, `None` for a plain stop, or "silent"."""

    def road(time, own_position):
        shown = colour(time)
        if shown == "silent":
            return None
        phases = [] if shown is None else [Phase(shown) if isinstance(shown, str) else shown]
        line = StopLine(position - own_position, "a", phases)
        return RoadAhead(time, speed_limits=[(0, TOWN_SPEED)], stop_lines=[line])

    return road


def next_speed(speed, wheels, grade, grip):
    """After one tick. Brakes and road load oppose the motion, either way, and can hold the car."""
    push = (max(wheels, 0.0) - 1200 * 9.81 * math.sin(grade)) / 1200
    friction = min((max(-wheels, 0.0) + 117.7 + 0.34 * speed**2) / 1200, grip)
    unopposed = speed + push * TICK
    return math.copysign(max(abs(unopposed) - friction * TICK, 0.0), unopposed)


def drive(
    speed, duration, *, leader=None, road=None, buttons=None, grip=math.inf, hill=(0, 0), **settings
):
    """`buttons` lists the presses by their time. A `leader` may answer `None`, which is unseen.

    `hill` has the true grade, and the one that the controller is told.
    """
    grade, told_grade = hill
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    controller, rng = CruiseController(Config.from_mapping(settings)), random.Random(0)
    position, wheels, steps = 0.0, 0.34 * speed**2 + 117.7 + 1200 * 9.81 * math.sin(grade), []
    for step in range(round(duration / STEP)):
        time = round(step * STEP, 6)
        for name in (buttons or {}).get(time, "").split():
            controller.request(name)
        gap, report = math.inf, LeaderReport(time, "sensor", math.inf)
        if seen := leader and leader(time):
            gap = seen[0] - position
            noisy = max(rng.gauss(gap, 0.05), 0.0), [max(rng.gauss(seen[1], 0.03), 0.0)]
            report = LeaderReport(time, "sensor", *noisy)
        command = controller.step(
            time, EgoState(time, speed, told_grade), [report], road and road(time, position)
        )
        steps.append((time, position, speed, gap, command))
        for _ in range(round(STEP / TICK)):
            wheels += (command.force - wheels) * (1 - math.exp(-TICK / 0.2))
            speed = next_speed(speed, wheels, grade, grip)
            position += speed * TICK
    *columns, commands = zip(*steps, strict=True)
    run = SimpleNamespace(commands=commands, config=controller.config)
    run.time, run.position, run.speed, run.gap = map(np.array, columns)
    run.acceleration = np.diff(run.speed) / STEP
    run.alerts = np.array([command.status.alert for command in commands])
    run.at = lambda time: round(time / STEP)
    return run
