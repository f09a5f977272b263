"""Times a whole control step at N = 35 along WLTP-M, beside Clarabel on the same problems.

Clarabel gets linear constraints and the cost LMI, and only its own solve time counts.
"""

from __future__ import annotations

import importlib.util
import sys

import numpy as np

from eacc_core import Config
from eacc_core.arrays import Array
from eacc_core.experiments.solve_times import lmi_times, planned_situations
from eacc_core.io.cycles import load_cycle
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import following

_LMI_SAMPLES = 100


def step_times(config: Config) -> Array:
    """Steps at rest are cheap, so they are left out."""
    run = simulate(config, following(load_cycle("wltp-m"), config))
    return np.asarray(run.step_time[run.leader_speed > 0])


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
    situations = planned_situations(config, _LMI_SAMPLES)
    reference = show("Clarabel, solve alone", lmi_times(config, situations, "CLARABEL", False)[0])
    median, tail = reference / robust
    print(
        f"robust against Clarabel: median {median:.0f}x (target 700), p99 {tail:.0f}x (target 20)"
    )
    print(f"eco over robust: median {eco[0] / robust[0]:.1f}x (target 5 at most)")
    return bool(median >= 700 and tail >= 20 and eco[0] <= 5 * robust[0])


if __name__ == "__main__":
    sys.exit(not main())
