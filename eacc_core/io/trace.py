"""The one reader of leader traces."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from eacc_core.config import Config
from eacc_core.errors import naming, unknown
from eacc_core.io.bags import is_bag, read_odometry
from eacc_core.io.cycles import CYCLES, cycle_name, load_cycle
from eacc_core.io.drives.pairs import is_openacc, pair_columns, read_pair
from eacc_core.io.drives.radar import RadarColumns, radar_columns, split_targets
from eacc_core.io.drives.segments import read_segments, segment_columns
from eacc_core.io.objects.headings import object_columns
from eacc_core.io.objects.reader import read_object_log
from eacc_core.io.tables.headings import SPEED_UNITS
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.series import Series, read_series
from eacc_core.model.drive import Drive
from eacc_core.model.noise import SMOOTHING, smoothing_time
from eacc_core.model.radar_log import RadarLog
from eacc_core.settings import TraceSettings


def load_drive(config: Config) -> Drive:
    """The drive that `sim.cycle` names."""
    source = config.sim.cycle
    path = Path(source).expanduser()
    if (name := cycle_name(source)) and not path.is_file():
        return load_cycle(name)
    if not path.exists() and path.name == source and not path.suffix:
        raise unknown("cycle", source, CYCLES)
    if is_bag(path):
        return with_noise_found(read_odometry(path, config.trace.topic, config.trace.rows))
    return read_trace(path, config.trace)


def read_trace(path: Path, options: TraceSettings) -> Drive:
    """The drive in a table of any layout. Raises `InputError`, which names the file."""
    return with_noise_found(_read_table(path, options))


def with_noise_found(drive: Drive) -> Drive:
    """A recorded drive, with the smoothing that its energy needs. Its speeds stay as they are."""
    width = round(smoothing_time(drive.times, drive.speeds), 1)
    if not width or (isinstance(drive, RadarLog) and width <= SMOOTHING):
        return drive
    note = f"its speed is noisy, so its energy is counted after smoothing over {width:g} s"
    return dataclasses.replace(drive, smoothing=width, notes=(*drive.notes, note))


def _read_table(path: Path, options: TraceSettings) -> Drive:
    with naming(path):
        log = Log(path, options)
        if segments := segment_columns(log.headings):
            return read_segments(log, path.name, *segments)
        chosen = log.speed_column() if options.speed_column else None
        objects = None if chosen or options.vehicle else object_columns(log.headings)
        if objects:
            if drive := read_object_log(log, path.name, objects):
                return drive
            # Its only object is the car itself, so it is read again as a plain drive.
            log = Log(path, options)
        if pair := pair_columns(log.headings, chosen):
            return read_pair(log, path.name, pair)
        if not chosen and (radar := radar_columns(log.headings)):
            return _radar_log(log, path.name, radar)
        unit = "m/s" if is_openacc(log.headings) else None
        series = read_series(log, chosen or log.speed_column(), fallback_unit=lambda times: unit)
        return series_drive(path.name, series, log.notes)


def series_drive(name: str, series: Series, notes: Sequence[str]) -> Drive:
    return Drive(
        name, series.times, series.speeds, series.grades, notes=tuple(notes), battery=series.battery
    )


def _radar_log(log: Log, name: str, radar: RadarColumns) -> Drive:
    roles = {radar.gap: "gap", radar.leader_speed: "leader's speed"}
    if radar.target:
        roles[radar.target] = "target"
    series = read_series(log, radar.speed, roles)
    columns, kept = log.columns, series.kept
    ahead = SPEED_UNITS[log.unit(radar.leader_speed)] * columns.numbers(radar.leader_speed)[kept]
    targets = split_targets(
        series.times,
        series.speeds,
        radar.gap_scale * columns.numbers(radar.gap)[kept],
        ahead + (series.speeds if radar.relative else 0.0),
        columns.labels(radar.target)[kept] if radar.target else None,
    )
    log.notes.append(
        f"a radar log with {len(targets)} targets: the car takes the place of the driver, "
        f"whose {radar.speed} is smoothed over {SMOOTHING:g} s"
    )
    notes = tuple(log.notes)
    return RadarLog(
        name,
        series.times,
        series.speeds,
        series.grades,
        notes=notes,
        targets=targets,
        battery=series.battery,
    )
