"""Compares followers behind one leader: ours, the offline optimum, a recorded one and SUMO's."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eacc_core.arrays import Array
from eacc_core.config import Config
from eacc_core.experiments import offline_optimum
from eacc_core.experiments.sumo import peers
from eacc_core.io.motors import load_powertrain
from eacc_core.model import noise
from eacc_core.model.drive import Drive
from eacc_core.model.radar_log import RadarLog
from eacc_core.sim import metrics
from eacc_core.sim.loop import simulate
from eacc_core.sim.scenario import Scenario, following
from eacc_core.sim.trip import Trip, driven_trip

#: Ours, each of which drives with every preview.
PLANNERS = ("nominal", "robust", "eco")
#: SUMO's car-following models, with their time gaps in s.
PEERS = (("CACC", 1.0), ("ACC", 1.2), ("ACC", 2.0), ("IDM", 1.5), ("IDM", 4.0))
#: The values of `gap.max_time`, in s, at which the trade-off between energy and gap is sampled.
MAX_TIME_GAPS = (2.0, 3.0, 5.0, 8.0)
#: A recording of two cars is resampled at this step, in s, to be smoothed.
_RECORDING_STEP = 0.1


@dataclass(frozen=True, eq=False)
class Entry:
    """One follower's drive. `max_time_gap` marks a point of the trade between energy and gap."""

    follower: str
    trip: Trip
    gaps: Array
    preview: float = math.nan
    max_time_gap: float = math.nan
    accuracy: float = math.nan


Job = Callable[[], list[Entry]]


def smoothed(drive: Drive) -> Drive:
    """Return the drive with both cars smoothed alike, if it has a recorded follower."""
    if drive.follower_speeds is None:
        return drive
    times = _RECORDING_STEP * np.arange(int(drive.duration / _RECORDING_STEP + 1e-6) + 1)

    follower_width = round(noise.smoothing_time(drive.times, drive.follower_speeds), 1)
    width = max(noise.SMOOTHING, drive.smoothing, follower_width)

    def smooth(values: Array) -> Array:
        return noise.smoothed(np.interp(times, drive.times, values), _RECORDING_STEP, width)

    optional = (drive.grades, drive.follower_speeds, drive.follower_gaps)
    grades, speeds, gaps = (None if values is None else smooth(values) for values in optional)
    notes = (*drive.notes, f"both recorded cars are smoothed over {width:g} s")
    return Drive(drive.name, times, smooth(drive.speeds), grades, speeds, gaps, notes)


def _entry(
    config: Config, drive: Drive, name: str, times: Array, speeds: Array, gaps: Array
) -> Entry:
    positions = np.interp(times, drive.times, drive.positions) - np.nan_to_num(gaps)
    grades = drive.grades_at(positions) + config.plant.grade
    trip = driven_trip(config, load_powertrain(config.motor), times, speeds, grades)
    return Entry(name, trip, gaps)


def recorded(config: Config, drive: Drive) -> list[Entry]:
    """Return the leader and its recorded follower, if it has one; or a radar log's driver."""
    times = config.time_step * np.arange(
        round(following(drive, config).duration / config.time_step) + 1
    )
    if isinstance(drive, RadarLog):
        driver = _entry(config, drive, "driver", times, drive.smooth_speeds_at(times), 0 * times)
        return [dataclasses.replace(driver, gaps=drive.gaps_at(times))]
    unknown = np.full(len(times), math.nan)
    entries = [_entry(config, drive, "leader", times, drive.smooth_speeds_at(times), unknown)]
    if drive.follower_speeds is not None:
        speeds = np.maximum(np.interp(times, drive.times, drive.follower_speeds), 0.0)
        gaps = (
            unknown
            if drive.follower_gaps is None
            else np.interp(times, drive.times, drive.follower_gaps)
        )
        entries.append(_entry(config, drive, "recorded", times, speeds, gaps))
    return entries


def _planner(config: Config, drive: Drive) -> list[Entry]:
    run = simulate(config, following(drive, config))
    trip = metrics.own_trip(run, load_powertrain(config.motor))
    return [Entry(config.controller, trip, run.gap, config.sim.preview)]


def _optimum(config: Config, drive: Drive) -> list[Entry]:
    scenario = following(drive, config)
    motor = load_powertrain(config.motor)
    found = offline_optimum.optimal_trip(
        config, motor, drive, scenario.traffic[0].gap, scenario.duration
    )
    return [Entry("limit", found.trip, found.gaps, accuracy=found.accuracy)]


def _peer(config: Config, scenario: Scenario, name: str, model: str, setting: float) -> list[Entry]:
    drive = scenario.traffic[0].drive
    return [_entry(config, drive, name, *peers.follow(config, scenario, model, setting))]


def _trade(
    config: Config, drive: Drive, previews: Sequence[float], with_peers: bool, with_optimum: bool
) -> list[Entry]:
    """The peers are set to keep the median time gap that `eco` keeps at the first preview."""
    entries = []
    for preview in previews:
        entries += _planner(config.updated({"controller": "eco", "sim.preview": preview}), drive)
    wanted = metrics.median_time_gap(entries[0].trip.speeds, entries[0].gaps)
    if with_peers and math.isfinite(wanted):
        scenario = following(drive, config)
        for model in ("ACC", "CACC", "IDM"):
            setting = peers.matching_setting(config, scenario, model, wanted)
            entries += _peer(config, scenario, f"SUMO {model}", model, setting)
    if with_optimum:
        entries += _optimum(config, drive)
    return [dataclasses.replace(entry, max_time_gap=config.gap.max_time) for entry in entries]


def make_jobs(
    config: Config,
    drive: Drive,
    previews: Sequence[float],
    with_peers: bool,
    with_optimum: bool,
    trade: bool,
) -> list[Job]:
    """Return a job for each follower. `with_optimum` adds the offline optimum.

    `trade` adds the points of the trade-off between energy and gap.
    """
    scenario = following(drive, config)
    jobs: list[Job] = [functools.partial(_optimum, config, drive)] if with_optimum else []
    for preview in previews:
        for planner in PLANNERS:
            settings = {"controller": planner, "sim.preview": preview}
            jobs.append(functools.partial(_planner, config.updated(settings), drive))
    if with_peers:
        for model, setting in PEERS:
            name = f"SUMO {model} {setting:g} s"
            jobs.append(functools.partial(_peer, config, scenario, name, model, setting))
    if trade:
        ends = sorted({min(previews), max(previews)})
        for max_time in reversed(MAX_TIME_GAPS):
            if max_time >= config.gap.min_time + 0.5:
                narrow = config.updated({"gap.max_time": max_time})
                jobs.append(
                    functools.partial(_trade, narrow, drive, ends, with_peers, with_optimum)
                )
    return jobs
