"""Times a whole control step at N = 35 along WLTP-M, beside Clarabel on the same problems.

Clarabel gets linear constraints and the cost LMI, and only its own solve time counts.
"""

from __future__ import annotations

import dataclasses
import importlib.util
import sys

import numpy as np

from eacc_core import Config
from eacc_core.arrays import Array
from eacc_core.experiments.reproduction.solve_times import lmi_times, planned_situations
from eacc_core.io.cycles import load_cycle
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following
from support.signal_corridors import corridor

#: Clarabel is slow, so it solves only this many of the drive's problems.
_LMI_SAMPLES = 100
#: The corridors of signals that are timed.
_CORRIDORS = 5


def step_times(config: Config) -> Array:
    """Steps at rest are cheap, so they are left out."""
    run = simulate(config, following(load_cycle("wltp-m"), config))
    return np.asarray(run.step_time[run.leader_speed > 0])


def signal_step_times() -> Array:
    """While eight signals are ahead. Each step's time is its least of three like runs, so that the
    worst is the controller's and not the scheduler's.
    """
    config = Config.from_mapping({"controller": "eco", "roadside.range": 5000})
    times = []
    for seed in range(_CORRIDORS):
        scenario = corridor(seed)
        assert scenario.layout
        first, *_ = scenario.layout.signals
        runs = [simulate(config, dataclasses.replace(scenario, duration=60)) for _ in range(3)]
        times.append(np.min([run.step_time for run in runs], axis=0)[runs[0].position < first.at])
    return np.concatenate(times)


def show(name: str, times: Array) -> Array:
    figures = np.quantile(times, [0.5, 0.99])
    print(f"{name:32} median {1000 * figures[0]:7.2f} ms   p99 {1000 * figures[1]:7.2f} ms")
    return figures


def main() -> bool:
    config = Config(horizon=35)
    robust = show("robust step", step_times(config))
    for solver in ("osqp", "nnls"):
        if solver == "nnls" or importlib.util.find_spec(solver):
            show(f"robust step, {solver}", step_times(config.updated({"solver": solver})))
    show("nominal step", step_times(config.updated({"controller": "nominal"})))
    eco = show("eco step", step_times(config.updated({"controller": "eco", "sim.preview": 30})))
    on_road = signal_step_times()
    road = show("eco step, eight signals", on_road)
    situations = planned_situations(config, _LMI_SAMPLES)
    reference = show("Clarabel, solve alone", lmi_times(config, situations, "CLARABEL", False)[0])
    median, tail = reference / robust
    print(
        f"robust against Clarabel: median {median:.0f}x (target 700), p99 {tail:.0f}x (target 20)"
    )
    print(f"eco over robust: median {eco[0] / robust[0]:.1f}x (target 5 at most)")
    usual = road[0] / robust[0]
    worst = on_road.max() / robust[0]
    print(f"with signals: median {usual:.1f}x (target 3 at most), worst {worst:.0f}x (target 25)")
    return bool(
        median >= 700 and tail >= 20 and eco[0] <= 5 * robust[0] and usual <= 3 and worst <= 25
    )


if __name__ == "__main__":
    sys.exit(not main())
