"""The single runs behind the paper's figures. Each job returns plain numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from eacc_core.config import Config
from eacc_core.io.motors import load_powertrain
from eacc_core.io.trace import load_drive
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.models.disturbance import Disturbance
from eacc_core.sim.run import Run
from eacc_core.sim.scenario import following
from eacc_core.sim.trip import GREATEST_MISMATCH

#: A gap that is outside the window by less than this, in m, is so by rounding.
_ROUNDING = 1e-6


def drive(config: Config, disturbance: Disturbance | None = None) -> Run:
    return simulate(config, following(load_drive(config), config), disturbance=disturbance)


def outside_gap_window(run: Run) -> npt.NDArray[np.bool_]:
    """The paper's window as printed, with no allowance near rest."""
    return (run.gap < run.min_gap - _ROUNDING) | (run.gap > run.max_gap + _ROUNDING)


def outside_time_window(run: Run) -> npt.NDArray[np.bool_]:
    """The space-domain window: the time since the leader was s0 ahead of where the car is now."""
    window = run.config.gap
    leader = run.position + run.gap
    positions = run.position + window.standstill
    before = (positions - leader[0]) / run.leader_speed[0]
    time_gap = run.time - np.where(before < 0, before, np.interp(positions, leader, run.time))
    return np.asarray((time_gap < window.min_time - 0.01) | (time_gap > window.max_time + 0.01))


def same_road(run: Run) -> Disturbance:
    """The disturbance that `run` met, as a function of position."""

    def disturbance(position: float, speed: float) -> float:
        step = max(int(run.position.searchsorted(position, side="right")) - 1, 0)
        return float(run.disturbance[step])

    return disturbance


def _scores(run: Run, motor_config: Config) -> dict[str, float]:
    trip = metrics.own_trip(run, load_powertrain(motor_config.motor))
    distance = float(run.position[-1] + run.gap[-1] - run.gap[0])
    comparable = abs(trip.distance - distance) <= GREATEST_MISMATCH * distance
    return {
        "energy_wh": trip.corrected_wh(distance) if comparable else math.nan,
        "rms_jerk": metrics.rms(trip.jerks),
        "rms_acceleration": metrics.rms(trip.accelerations),
        "median_time_gap": metrics.median_time_gap(run.speed, run.gap),
        "outside_gap_window_percent": 100 * float(outside_gap_window(run).mean()),
        "outside_time_window_percent": 100 * float(outside_time_window(run).mean()),
        "median_step_time": float(np.median(run.step_time)),
    }


@dataclass(frozen=True)
class SchemesJob:
    """Both schemes on one road. The space-domain one is fitted to, and run for, each motor."""

    config: Config
    motors: tuple[str, ...]

    def __call__(self) -> list[dict[str, Any]]:
        config = self.config
        time_run = drive(self.config)
        rows = []
        for motor in self.motors:
            space_config = config.updated({"controller": "space", "motor.map": motor})
            for scheme, run in (
                ("time", time_run),
                ("space", drive(space_config, same_road(time_run))),
            ):
                case = {"horizon": config.horizon, "seed": config.sim.seed, "motor": motor}
                case |= {"scheme": scheme, "disturbance": config.sim.disturbance}
                rows.append({"kind": "schemes", **case, **_scores(run, space_config)})
        return rows


@dataclass(frozen=True)
class WindowJob:
    """Nominal and robust MPC under the same disturbance."""

    config: Config

    def __call__(self) -> list[dict[str, Any]]:
        rows = []
        for controller in ("nominal", "robust"):
            run = drive(self.config.updated({"controller": controller}))
            times = run.time[outside_gap_window(run)]
            rows.append(
                {
                    "kind": "window",
                    "controller": controller,
                    "seed": self.config.sim.seed,
                    "steps_outside": len(times),
                    "first_outside": float(times[0]) if len(times) else math.nan,
                }
            )
        return rows
