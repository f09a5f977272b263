"""Times a control step with a list of 64 objects, beside one with a report of the leader alone.

Both follow the same leader through the same noise. The other objects are traffic in five lanes and
clutter at the roadside. Steps of the two alternate, so that other load slows both alike.
"""

from __future__ import annotations

import math
import sys
import time

import numpy as np

from eacc_core import Config, CruiseController, EgoState, LeaderReport, ObjectList, TrackedObject

#: The length of each list, with the leader.
_OBJECTS = 64
#: The steps that are timed.
_STEPS = 2000
#: The lanes' offsets in m, and their speeds in m/s. The last two are the roadsides.
_LANES = ((0.0, 20.0), (3.5, 23.0), (7.0, 26.0), (-3.5, 18.0), (-7.0, 16.0), (10.0, 0), (-10.0, 0))
#: The stretch of road that the objects fill, in m.
_STRETCH = 200.0
#: A step with a list may take this many times as long.
_TARGET = 2.0


def other_objects(now: float, position: float, rng: np.random.Generator) -> list[TrackedObject]:
    """Two are in the car's own lane, beyond the leader."""
    objects = []
    for number in range(1, _OBJECTS):
        offset, speed = _LANES[0] if number < 3 else _LANES[1 + number % (len(_LANES) - 1)]
        ahead = 60 + 50 * number if number < 3 else number * _STRETCH / _OBJECTS
        laps, x = divmod(ahead + speed * now - position, _STRETCH)
        y, vy = rng.normal((offset, 0.0), 0.1).tolist()
        objects.append(TrackedObject(f"{number}.{laps:.0f}", x, y, speed, vy, 1.9, 4.5))
    return objects


def step_times(config: Config) -> tuple[float, float]:
    """The median with a report, and with a list."""
    cars = [CruiseController(config) for _ in range(2)]
    rng = np.random.default_rng(0)
    position = 0.0
    speed = 20.0
    times = np.zeros((_STEPS, 2))
    for step in range(_STEPS):
        now = step * config.time_step
        gap = 60 + 20 * now + 10 * math.sin(now / 5) - position + rng.normal(0, 0.05)
        leader_speed = 20 + 2 * math.cos(now / 5) + rng.normal(0, 0.05)
        leader = TrackedObject("leader", gap, 0.0, leader_speed, 0.0, 1.9, 4.5)
        listed = ObjectList(now, [leader, *other_objects(now, position, rng)])
        report = LeaderReport(now, "sensor", gap, [leader_speed])
        ego = EgoState(now, speed)
        started = time.thread_time()
        cars[0].step(now, ego, [report])
        halfway = time.thread_time()
        command = cars[1].step(now, ego, [listed])
        times[step] = halfway - started, time.thread_time() - halfway
        if command.status.problems:
            sys.exit(f"the drive went wrong: {command.status.problems}")
        cars[0].assume_applied(command.force)
        position += (speed + command.acceleration * config.time_step / 2) * config.time_step
        speed += command.acceleration * config.time_step
    single, many = np.median(times, axis=0)
    return single, many


def main() -> bool:
    ratios = []
    for planner in ("robust", "eco"):
        single, many = step_times(Config(controller=planner))
        ratios.append(many / single)
        figures = f"one leader {1000 * single:.2f} ms, {_OBJECTS} objects {1000 * many:.2f} ms"
        print(f"{planner:7} {figures}: {ratios[-1]:.2f}x (target {_TARGET:.0f} at most)")
    return max(ratios) <= _TARGET


if __name__ == "__main__":
    sys.exit(not main())
