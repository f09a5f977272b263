"""Energy, comfort and gap figures, worked out alike for every car."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.model import noise
from eacc_core.model.powertrain import Powertrain
from eacc_core.sim.models.driver import drive_road
from eacc_core.sim.run import Run
from eacc_core.sim.scenarios.road_layout import RoadLayout, value_at
from eacc_core.sim.trip import Trip, driven_trip

#: Time gaps count above this speed, in m/s, since they grow without bound towards rest.
_LEAST_TIME_GAP_SPEED = 1.0
#: The window counts as closed while the maximum gap is within this many metres of s0.
CLOSED_WINDOW = 1.5
#: A gap that is outside the window by less than this, in m, counts as inside.
_WINDOW_TOLERANCE = 1e-3
#: The modelled driver gives up after this long, in s.
_LONGEST_DRIVE = 1e4


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0


def own_trip(run: Run, motor: Powertrain) -> Trip:
    """Return the trip of the controlled car, with the forces that really acted on it."""
    between = (run.grade[:-1], run.disturbance[:-1], run.wheel_force[:-1])
    return Trip(run.config, motor, run.time, run.speed, *between)


def leader_trip(run: Run, motor: Powertrain) -> Trip | None:
    """Return the leader's trip, as driven by the same car under the same disturbance.

    It is `None` unless one leader drove forwards all along.
    """
    if not (run.leader_speed >= 0).all() or len(run.scenario.traffic) != 1:
        return None
    width = run.scenario.traffic[0].drive.smoothing
    speeds = noise.smoothed(run.leader_speed, run.config.time_step, width)
    return driven_trip(run.config, motor, run.time, speeds, run.leader_grade, run.disturbance)


def driver_trip(
    config: Config, motor: Powertrain, layout: RoadLayout, speed: float, distance: float
) -> Trip:
    """Return the modelled driver's trip over `distance` m, starting at `speed` m/s."""
    drive = drive_road(config, dataclasses.replace(layout, length=distance), speed, _LONGEST_DRIVE)
    grades = np.array([value_at(layout.grades, at, 0.0) for at in drive.positions.tolist()])
    return driven_trip(config, motor, drive.times, drive.speeds, grades + config.plant.grade)


def reference_trip(run: Run, motor: Powertrain) -> tuple[str, Trip | None]:
    """Return whom the car is compared with, "driver" or "leader", and their trip.

    That is the driver whose place it took, or else the leader. Alone on a road, it is a modelled
    driver over the same distance.
    """
    layout, log = run.scenario.layout, run.scenario.log
    if layout and not run.scenario.traffic:
        return "driver", driver_trip(
            run.config, motor, layout, run.scenario.speed, float(run.position[-1])
        )
    if log is None:
        return "leader", leader_trip(run, motor)
    grades = log.grades_at(np.interp(run.time, log.times, log.positions)) + run.config.plant.grade
    speeds = log.smooth_speeds_at(run.time)
    return "driver", driven_trip(run.config, motor, run.time, speeds, grades, run.disturbance)


def median_time_gap(speeds: Array, gaps: Array) -> float:
    """Return it in s, or NaN if the car never moved behind a leader."""
    moving = (speeds > _LEAST_TIME_GAP_SPEED) & np.isfinite(gaps)
    return float(np.median(gaps[moving] / speeds[moving])) if moving.any() else math.nan


def window_excess(run: Run) -> tuple[Array, Array]:
    """Metres below the minimum gap and above the maximum, at each step.

    Near rest the window closes to the point s0, so the upper limit stops `CLOSED_WINDOW` above it.
    """
    upper = np.maximum(run.max_gap, run.config.gap.standstill + CLOSED_WINDOW)
    below: Array = run.min_gap - run.gap
    above = np.where(np.isfinite(run.gap), run.gap - upper, 0.0)
    return np.where(below > _WINDOW_TOLERANCE, below, 0.0), np.where(
        above > _WINDOW_TOLERANCE, above, 0.0
    )
