"""Runs all of the paper's experiments, and sets each published figure beside ours."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from eacc_core.config import Config
from eacc_core.experiments.parallel import run_jobs
from eacc_core.experiments.reproduction import energy_check, solve_times
from eacc_core.experiments.reproduction.paper_runs import SchemesJob, WindowJob
from eacc_core.experiments.sumo.programs import sumo_installed
from eacc_core.model.vehicle import disturbance_bounds

#: The horizons N that the paper tries, in steps.
HORIZONS = (15, 20, 25, 30, 35)
#: Its RMS jerk at each of them, in m/s³, for each scheme.
PUBLISHED_JERK = {
    "time": (0.573, 0.562, 0.557, 0.555, 0.553),
    "space": (2.257, 2.157, 2.001, 1.334, 1.481),
}
#: Its bounds on the disturbance, in m/s².
_PUBLISHED_BOUNDS = (-0.134, 0.136)
#: When its nominal MPC first leaves the gap window, in s.
_PUBLISHED_EXIT_TIME = 14.0
#: The energy that its time-domain scheme saves against the space-domain one, in per cent.
_PUBLISHED_ADVANTAGE = 11.6

Row = dict[str, Any]


def select(rows: Sequence[Row], key: str, **where: object) -> list[float]:
    """Return the value of `key` in each row that matches `where`."""
    return [row[key] for row in rows if all(row.get(k) == value for k, value in where.items())]


def spread(values: Sequence[float]) -> Row:
    """Return the mean, the least and the greatest of the values that are not NaN."""
    found = [value for value in values if not math.isnan(value)] or [math.nan]
    return {"mean": float(np.mean(found)), "least": min(found), "greatest": max(found)}


@dataclass(frozen=True)
class _SolversJob:
    """The fast solvers get every step in order, to warm start. The SDP solvers get a few."""

    config: Config

    def __call__(self) -> list[Row]:
        config = self.config
        situations = solve_times.planned_situations(self.config)
        rows = []

        def note(solver: str, times: npt.NDArray[np.float64], error: float = math.nan) -> None:
            median, tail = np.quantile(times, [0.5, 0.99]).tolist()
            case = {"kind": "solvers", "solver": solver, "horizon": config.horizon}
            rows.append(
                case | {"solves": len(times), "median": median, "p99": tail, "gamma_error": error}
            )

        for solver in ("daqp", "nnls", "osqp"):
            if solver == "nnls" or importlib.util.find_spec(solver):
                note(
                    solver,
                    solve_times.planner_times(config.updated({"solver": solver}), situations),
                )
        if importlib.util.find_spec("cvxpy"):
            few = solve_times.spread(situations, 8)
            note("Clarabel, cost LMI", *solve_times.lmi_times(config, few, "CLARABEL", False))
            # At the longer horizons SCS takes minutes.
            if config.horizon == HORIZONS[0]:
                note("SCS, all LMIs", *solve_times.lmi_times(config, few[1::3], "SCS", True))
        return rows


def make_jobs(config: Config, motors: Sequence[str], seeds: int, window_seeds: int) -> list[Any]:
    """Return all jobs, the longest first, so that the workers end together."""
    jobs: list[Any] = [
        _SolversJob(config.updated({"horizon": n})) for n in (HORIZONS[0], HORIZONS[-1])
    ]
    for horizon in reversed(HORIZONS):
        for seed in range(seeds):
            jobs.append(
                SchemesJob(config.updated({"horizon": horizon, "sim.seed": seed}), tuple(motors))
            )
    for horizon in reversed(HORIZONS):
        calm = config.updated({"horizon": horizon, "sim.disturbance": "none"})
        jobs.append(SchemesJob(calm, (motors[0],)))
    return jobs + [WindowJob(config.updated({"sim.seed": seed})) for seed in range(window_seeds)]


def advantages(rows: Sequence[Row], motor: str, **where: object) -> list[float]:
    """The per cent of the space-domain scheme's energy that the time-domain one saves, by run."""
    time_domain, space_domain = (
        np.array(
            select(rows, "energy_wh", scheme=scheme, motor=motor, disturbance="uniform", **where)
        )
        for scheme in ("time", "space")
    )
    return list((100 * (1 - time_domain / space_domain)).tolist())


def _claims(config: Config, motors: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    def claim(name: str, published: float, ours: Sequence[float]) -> Row:
        return {"name": name, "published": published, **spread(ours)}

    seeds = sorted(set(select(rows, "seed", kind="schemes")))
    claims = [
        claim(f"{side} disturbance bound (m/s²)", published, [ours])
        for side, published, ours in zip(
            ("Lower", "Upper"), _PUBLISHED_BOUNDS, disturbance_bounds(config), strict=True
        )
    ]
    exits = select(rows, "first_outside", controller="nominal")
    claims.append(claim("Nominal MPC first leaves the window (s)", _PUBLISHED_EXIT_TIME, exits))
    outside = select(rows, "steps_outside", controller="robust")
    claims.append(claim("Robust MPC's steps outside the window", 0, outside))
    for motor in motors:
        by_seed = [float(np.mean(advantages(rows, motor, seed=seed))) for seed in seeds]
        name = f"Time-domain energy advantage (%), {motor.rpartition('/')[2]}"
        claims.append(claim(name, _PUBLISHED_ADVANTAGE, by_seed))
    for scheme, table in PUBLISHED_JERK.items():
        for horizon, published in zip(HORIZONS, table, strict=True):
            case = {
                "scheme": scheme,
                "horizon": horizon,
                "motor": motors[0],
                "disturbance": "uniform",
            }
            name = f"RMS jerk (m/s³), {scheme} domain, N = {horizon}"
            claims.append(claim(name, published, select(rows, "rms_jerk", **case)))
    return claims


def _checks(config: Config, motor: str, rows: Sequence[Row]) -> dict[str, bool]:
    case = {"scheme": "time", "motor": motor, "disturbance": "uniform"}
    jerks = np.array([np.mean(select(rows, "rms_jerk", horizon=n, **case)) for n in HORIZONS])
    bounds = tuple(round(bound, 3) for bound in disturbance_bounds(config))
    return {
        "The disturbance bounds are the paper's": bounds == _PUBLISHED_BOUNDS,
        "Time-domain jerk is within 10% of the paper's": bool(
            (np.abs(jerks / PUBLISHED_JERK["time"] - 1) <= 0.1).all()
        ),
        "Time-domain jerk does not rise with N": bool((np.diff(jerks) <= 0).all()),
        "Nominal MPC leaves the window on every seed": all(
            select(rows, "steps_outside", controller="nominal")
        ),
        "Robust MPC leaves it on none": not any(select(rows, "steps_outside", controller="robust")),
    }


def reproduce(
    config: Config,
    motors: Sequence[str],
    jobs: Sequence[Any],
    workers: int,
    progress: Callable[[float], None],
) -> Row:
    """Run the jobs, and return the checks, the figures beside the paper's, and every run."""
    rows: list[Row] = [row for result in run_jobs(jobs, progress, workers) for row in result]
    checks = _checks(config, motors[0], rows)
    energy = {"own_wh": energy_check.own_energy_wh(), "sumo_wh": math.nan}
    if sumo_installed():
        energy["sumo_wh"] = energy_check.sumo_energy_wh()
        close = math.isclose(energy["own_wh"], energy["sumo_wh"], rel_tol=0.01)
        checks["The energy model is within 1% of SUMO's"] = close
    return {
        "checks": checks,
        "claims": _claims(config, motors, rows),
        "energy_check": energy,
        "motors": list(motors),
        "runs": rows,
        "settings": config.to_mapping(),
    }
