"""Random corridors of fixed-time signals, and the least energy that one can be driven with."""

from __future__ import annotations

import itertools
import math

import numpy as np

from eacc_core.config import Config
from eacc_core.model.powertrain import JOULES_PER_WH, Powertrain
from eacc_core.sim.models.plant import resistances, true_mass
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.scenarios.road_layout import RoadLayout, Signal

SPEED_LIMIT = 50 / 3.6
_SIGNALS, _YELLOW = 8, 3.0
#: Ranges of the spacing in m, the cycle in s, and its share of green.
_SPACING, _CYCLE, _GREEN_SHARE = (250, 550), (60, 90), (0.4, 0.55)
#: The road goes on this far past the last signal, in m, so that every car ends at speed.
_RUN_OUT = 200.0
#: The limit's lattice: its step in s, its speeds, and the most of them that a step may cross.
_STEP, _SPEEDS, _REACH = 2.0, 56, 12


def corridor(seed: int) -> Scenario:
    random, signals, place = np.random.default_rng(seed), [], 0.0
    for _ in range(_SIGNALS):
        place, cycle = place + random.uniform(*_SPACING), random.uniform(*_CYCLE)
        green = cycle * random.uniform(*_GREEN_SHARE)
        signals.append(
            Signal(place, green, _YELLOW, cycle - green - _YELLOW, random.uniform(0, cycle))
        )
    layout = RoadLayout(place + _RUN_OUT, [(0.0, SPEED_LIMIT)], signals=signals)
    return Scenario(f"corridor-{seed}", 3600.0, SPEED_LIMIT, layout=layout)


def least_energy_wh(
    config: Config, motor: Powertrain, layout: RoadLayout, duration: float
) -> float:
    """With all timings known, from the speed limit back to it, in no more than `duration`.

    Dynamic programming on a lattice of speeds and places. A line may be crossed in any step whose
    middle is not red, and with no readiness to stop, so this is an estimate.
    """
    steps = math.ceil(duration / _STEP)
    step, speeds = duration / steps, np.linspace(0, SPEED_LIMIT, _SPEEDS + 1)
    cell = speeds[1] * step / 2
    mean, rate = (speeds[:, None] + speeds) / 2, (speeds - speeds[:, None]) / step
    forces = true_mass(config) * rate + sum(resistances(config, mean, 0 * mean))
    costs = (motor.battery_power(forces * (mean > 0), mean) * step).astype(np.float32)
    goal, stride = math.ceil(layout.length / cell), 2 * _SPEEDS
    spent = np.full((_SPEEDS + 1, goal + 2 * stride), np.inf, np.float32)
    spent[-1, 0], least = 0.0, math.inf
    for count in range(steps):
        low, high = max(goal - (steps - count) * stride, 0), min(count * stride + 1, goal)
        reds = [
            round(one.at / cell) - low
            for one in layout.signals
            if one.colour((count + 0.5) * step) == "red"
        ]
        reached = np.full_like(spent, np.inf)
        for before, after in itertools.product(range(_SPEEDS + 1), repeat=2):
            if abs(after - before) <= _REACH:
                total, moved = spent[before, low:high] + costs[before, after], before + after
                for line in reds:
                    total[max(line - moved, 0) : max(line, 0)] = np.inf
                target = reached[after, low + moved : high + moved]
                np.minimum(target, total, out=target)
        spent, least = reached, min(least, float(reached[-1, goal:].min()))
    return least / JOULES_PER_WH
