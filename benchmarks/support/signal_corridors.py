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

#: In m/s.
SPEED_LIMIT = 50 / 3.6
#: The signals of a corridor.
_SIGNALS = 8
#: The length of each yellow, in s.
_YELLOW = 3.0
#: The range of the distance between signals, in m.
_SPACING = (250, 550)
#: The range of a signal's cycle, in s.
_CYCLE = (60, 90)
#: The range of the share of that cycle that is green.
_GREEN_SHARE = (0.4, 0.55)
#: The road goes on this far past the last signal, in m, so that every car ends at speed.
_RUN_OUT = 200.0
#: The time step of the offline optimum's lattice, in s.
_STEP = 2.0
#: The lattice divides the speed limit into this many steps.
_SPEEDS = 56
#: The speed may change by this many of them in one time step: about 1.5 m/s².
_REACH = 12


def corridor(seed: int) -> Scenario:
    random = np.random.default_rng(seed)
    signals = []
    position = 0.0
    for _ in range(_SIGNALS):
        position = position + random.uniform(*_SPACING)
        cycle = random.uniform(*_CYCLE)
        green = cycle * random.uniform(*_GREEN_SHARE)
        signals.append(
            Signal(position, green, _YELLOW, cycle - green - _YELLOW, random.uniform(0, cycle))
        )
    layout = RoadLayout(position + _RUN_OUT, [(0.0, SPEED_LIMIT)], signals=signals)
    return Scenario(f"corridor-{seed}", 3600.0, SPEED_LIMIT, layout=layout)


def least_energy_wh(
    config: Config, motor: Powertrain, layout: RoadLayout, duration: float
) -> float:
    """Return the offline optimum from the speed limit back to it, within `duration` s.

    It is dynamic programming on a lattice of speeds and positions, with all timings known. A line
    may be crossed in any step whose middle is not red, and with no readiness to stop, so this is
    an estimate.
    """
    steps = math.ceil(duration / _STEP)
    step = duration / steps
    speeds = np.linspace(0, SPEED_LIMIT, _SPEEDS + 1)
    cell = speeds[1] * step / 2
    mean = (speeds[:, None] + speeds) / 2
    rate = (speeds - speeds[:, None]) / step
    forces = true_mass(config) * rate + sum(resistances(config, mean, 0 * mean))
    costs = (motor.battery_power(np.where(mean > 0, forces, 0.0), mean) * step).astype(np.float32)
    goal = math.ceil(layout.length / cell)
    stride = 2 * _SPEEDS
    spent = np.full((_SPEEDS + 1, goal + 2 * stride), np.inf, np.float32)
    spent[-1, 0] = 0.0
    least = math.inf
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
                total = spent[before, low:high] + costs[before, after]
                moved = before + after
                for line in reds:
                    total[max(line - moved, 0) : max(line, 0)] = np.inf
                target = reached[after, low + moved : high + moved]
                np.minimum(target, total, out=target)
        spent = reached
        least = min(least, float(reached[-1, goal:].min()))
    return least / JOULES_PER_WH
