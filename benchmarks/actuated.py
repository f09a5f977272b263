"""`eco` at a real actuated junction, with its announced timings and with the colour alone.

Usage: actuated.py FILE [APPROACHES]. FILE has the columns time, group, state, min_end and max_end,
in seconds. State 3 is red. It never says yellow, so the last 3 s before red stand for that.
"""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from eacc_core import Config, Phase
from eacc_core.arrays import Array
from eacc_core.experiments.parallel import run_jobs
from eacc_core.io.motors import load_powertrain
from eacc_core.sim import metrics
from eacc_core.sim.evaluation import road_rules
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import Scenario
from eacc_core.sim.scenarios.road_layout import RoadLayout, Signal
from eacc_core.sim.trip import Trip

#: The recording's state for red.
_RED = 3
#: This long before red counts as yellow, in s.
_YELLOW_TIME = 3.0
#: In m/s.
_SPEED_LIMIT = 50 / 3.6
#: The position of the stop line, in m.
_LINE = 320.0
#: The length of the road, in m.
_LENGTH = 520.0
#: An approach takes at most this long, in s.
_DURATION = 300.0


@dataclass(frozen=True, eq=False)
class RecordedSignal(Signal):
    """`rows` hold time, state, min_end and max_end, on the run's clock."""

    rows: Array = field(default_factory=lambda: np.zeros((0, 4)))

    def _row(self, time: float) -> Array:
        return self.rows[max(int(self.rows[:, 0].searchsorted(time, side="right")) - 1, 0)]

    def red_begins(self, time: float) -> float:
        times = self.rows[:, 0]
        red = self.rows[:, 1] == _RED
        starts = times[red & ~np.append(False, red[:-1])]
        if self._row(time)[1] == _RED:
            return float(starts[starts <= time].max(initial=-math.inf))
        return float(starts[starts > time].min(initial=math.inf))

    def announced(self, time: float) -> list[Phase]:
        _, state, earliest, latest = self._row(time).tolist()
        if state == _RED:
            colour = "red"
        elif self.red_begins(time) - time <= _YELLOW_TIME:
            colour = "yellow"
        else:
            colour = "green"
        return [Phase(colour, earliest_end=earliest, latest_end=latest)]


def approach(rows: Array) -> list[tuple[Trip, bool]]:
    """The trip and whether it ran the red, with the timings and without."""
    layout = RoadLayout(
        _LENGTH, [(0.0, _SPEED_LIMIT)], signals=[RecordedSignal(_LINE, 0, 0, 0, rows=rows)]
    )
    results = []
    for timings in ("honest", "none"):
        config = Config.from_mapping({"controller": "eco", "roadside.timings": timings})
        run = simulate(config, Scenario("approach", _DURATION, _SPEED_LIMIT, layout=layout))
        trip = metrics.own_trip(run, load_powertrain(config.motor))
        results.append((trip, road_rules.before_red(run) < 0))
    return results


def main(path: str, count: int = 200, workers: int = 0) -> bool:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    random = np.random.default_rng(1)
    jobs: list[Callable[[], list[tuple[Trip, bool]]]] = []
    while len(jobs) < count:
        rows = table[table[:, 1] == random.choice(np.unique(table[:, 1]))][:, [0, 2, 3, 4]]
        start = random.uniform(rows[0, 0], rows[-1, 0] - _DURATION)
        rows = rows[(rows[:, 0] > start - 5) & (rows[:, 0] < start + _DURATION)]
        # A hole in the recording would hide a yellow.
        if len(rows) > _DURATION / 2 and np.diff(rows[:, 0]).max() < _YELLOW_TIME:
            jobs.append(functools.partial(approach, rows - [start, 0, start, start]))
    timed, plain = zip(*run_jobs(jobs, lambda _: None, workers), strict=True)
    longer = sum(trip.duration for trip, _ in timed) / sum(trip.duration for trip, _ in plain)
    energy = sum(trip.corrected_wh(_LENGTH, trip.duration / longer) for trip, _ in timed)
    saved = 100 * (1 - energy / sum(trip.corrected_wh(_LENGTH) for trip, _ in plain))
    red_runs = sum(ran for _, ran in timed + plain)
    print(
        f"{count} approaches: the timings save {saved:.1f}% against the colour alone, after "
        f"correcting for {100 * (longer - 1):+.1f}% of trip time. {red_runs} red runs."
    )
    return bool(saved > 0 and not red_runs)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1], *map(int, sys.argv[2:3])))
