"""Makes an `ObjectLog` of a table of objects."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.errors import InputError
from eacc_core.io.objects import tracks
from eacc_core.io.objects.frames import Frames
from eacc_core.io.objects.headings import ObjectColumns, is_relative, metres_in, radians_in
from eacc_core.io.objects.own_path import OwnPath
from eacc_core.io.tables import cells
from eacc_core.io.tables.grades import read_grades
from eacc_core.io.tables.headings import SPEED_UNITS, Heading
from eacc_core.io.tables.log import Log
from eacc_core.io.tables.samples import MAX_SPEED_IN_FILES, Indices
from eacc_core.model.drive import Drive
from eacc_core.model.noise import SMOOTHING
from eacc_core.model.object_log import ObjectLog, Sightings
from eacc_core.settings import CAR_LENGTH

#: No sensor sees further, in m.
_FURTHEST = 2000.0
#: No vehicle is larger, in m.
_LARGEST = 200.0
#: No car turns faster, in rad/s.
_FASTEST_TURN = 3.0
#: A frame stands for so many of the usual steps. A logger may leave out frames with no object.
_FRAME_LIFE = 2.5
#: The change in `x` is checked against the speeds over intervals of this length, in s.
_CHECK_TIME = 1.0
#: An interval counts if the speeds explain a change of at least this, in m.
_CHECK_DISTANCE = 1.0
#: The check needs at least so many such intervals.
_CHECK_COUNT = 8
#: Its changes may be off from theirs by this factor. A wrong unit is off by 1.6 or more.
_CHECK_FACTOR = 1.5


class _Objects(NamedTuple):
    """The rows that have an object, in order of frame and in SI units."""

    frames: Indices
    ids: Array
    x: Array
    y: Array
    vx: Array
    vy: Array
    width: Array
    length: Array

    def take(self, indices: Indices) -> _Objects:
        return _Objects(*(column[indices] for column in self))


def read_object_log(log: Log, name: str, found: ObjectColumns) -> ObjectLog | None:
    """`None` if the only object is the car itself, with its position on a map."""
    grade = log.grade_column()
    roles = (found.roles | {grade: "grade"}) if grade else found.roles
    times = log.frame_times(found.speed, roles)
    columns = log.columns
    frames = Frames(times, columns.rows)
    unit = log.unit(found.speed)
    own = SPEED_UNITS[unit] * columns.numbers(found.speed)
    speeds = frames.own_speeds(own, log.notes)
    objects = _objects(log, found, frames, unit)
    if _is_own_track(objects, frames, speeds):
        return None
    yaw_rates = _yaw_rates(log, found.yaw_rate, frames)
    if is_relative(found.vx):
        objects = objects._replace(vx=objects.vx + speeds[objects.frames])
    grades = frames.bridged(read_grades(columns, grade, log.notes)) if grade else None
    driver = Drive(name, frames.times - frames.times[0], speeds, grades)
    sightings = _sightings(driver, yaw_rates, objects)
    log.note_columns({found.speed: f"speed in {unit}"})
    log.notes.append(
        f"a table of objects with {len(set(objects.ids))} ids: the car takes the place of the "
        f"driver, whose {found.speed} is smoothed over {SMOOTHING:g} s. It has its sensor alone, "
        "and each object is put beside the path that the driver took"
    )
    return ObjectLog(
        name, driver.times, speeds, grades, notes=tuple(log.notes), sightings=sightings
    )


def _objects(log: Log, found: ObjectColumns, frames: Frames, own_unit: str) -> _Objects:
    columns = log.columns
    x_scale = metres_in(found.x, 1.0)

    def read(heading: Heading | None, scale: float, least: float, greatest: float) -> Array:
        if heading is None:
            return np.full(len(columns.rows), np.nan)
        values = scale * columns.numbers(heading)
        _refuse_outside(heading, values, least, greatest, columns.rows)
        return values

    def metres(heading: Heading | None, least: float, greatest: float) -> Array:
        return read(heading, metres_in(heading, x_scale) if heading else 1.0, least, greatest)

    def speeds(heading: Heading | None) -> Array:
        scale = SPEED_UNITS[log.unit(heading, own_unit)] if heading else 1.0
        return read(heading, scale, -MAX_SPEED_IN_FILES, MAX_SPEED_IN_FILES)

    x, y = (metres(one, -_FURTHEST, _FURTHEST) for one in (found.x, found.y))
    vx = speeds(found.vx)
    ids = columns.labels(found.id)
    sizes = [metres(one, 0.0, _LARGEST) for one in (found.width, found.length)]
    blanks = np.array([list(map(cells.is_blank, ids)), *np.isnan([x, y, vx])])
    whole = ~blanks.any(axis=0)
    if not whole.any():
        raise InputError("no row has an object, with an id, an x, a y and a vx")
    partial = ~whole & ~blanks[1:].all(axis=0)
    if partial.any():
        log.notes.append(
            f"left out {partial.sum()} objects that lack an id, an x, a y or a vx, "
            f"from row {columns.rows[int(partial.argmax())]}"
        )
    known_sizes = (np.where(size > 0, size, np.nan) for size in sizes)
    objects = _Objects(frames.of_row, ids, x, y, vx, speeds(found.vy), *known_sizes)
    return objects.take(_without_repeats(objects, np.flatnonzero(whole), columns.rows, log.notes))


def _refuse_outside(
    heading: Heading, values: Array, least: float, greatest: float, rows: Sequence[int]
) -> None:
    outside = (values < least) | (values > greatest)
    if outside.any():
        raise InputError(
            f"row {rows[int(outside.argmax())]}: {values[outside][0]:.4g} in column {heading} is "
            f"outside {least:g} to {greatest:g} in SI units; check its unit"
        )


def _without_repeats(
    objects: _Objects, indices: Indices, rows: Sequence[int], notes: list[str]
) -> Indices:
    """The `indices` in order of frame, without the rows that repeat another."""
    firsts: dict[tuple[int, str], int] = {}
    for index in indices.tolist():
        first = firsts.setdefault((int(objects.frames[index]), objects.ids[index]), index)
        if (objects.x[first], objects.y[first]) != (objects.x[index], objects.y[index]):
            raise InputError(
                f"rows {rows[first]} and {rows[index]} put object {objects.ids[index]!r:.40} "
                "in two places at one time; give finer times, or take one trip with --rows"
            )
    if repeats := len(indices) - len(firsts):
        notes.append(f"left out {repeats} repeated rows")
    kept = np.array(list(firsts.values()))
    return np.asarray(kept[objects.frames[kept].argsort(kind="stable")])


def _yaw_rates(log: Log, heading: Heading | None, frames: Frames) -> Array:
    """The car's yaw rate in each frame, in rad/s."""
    stated = log.columns.numbers(heading) if heading else np.zeros(0)
    if heading and not np.isnan(stated).all():
        values = radians_in(heading) * stated
        _refuse_outside(heading, values, -_FASTEST_TURN, _FASTEST_TURN, log.columns.rows)
        return np.asarray(frames.bridged(values))
    log.notes.append("it has no yaw rate, so the driver's path is taken as straight")
    return np.zeros(len(frames.times))


def _is_own_track(objects: _Objects, frames: Frames, speeds: Array) -> bool:
    """Whether the only object is the car: its `x` grows with `vx`, not the relative speed."""
    if len(set(objects.ids)) > 1:
        return False
    steps = np.diff(frames.times[objects.frames])
    changes = np.diff(objects.x)
    over_ground = objects.vx[1:] * steps
    relative = over_ground - speeds[objects.frames[1:]] * steps
    is_as_fast = np.abs(objects.vx) <= speeds[objects.frames] + 1
    fits_better = np.abs(changes - over_ground).sum() < np.abs(changes - relative).sum()
    return bool(fits_better and is_as_fast.all())


def _sightings(driver: Drive, yaw_rates: Array, objects: _Objects) -> Sightings:
    # Whoever follows the driver would otherwise drive into a car that has fallen back.
    fronts = objects.x + np.nan_to_num(objects.length, nan=CAR_LENGTH)
    objects = objects.take(np.flatnonzero(fronts > -CAR_LENGTH))
    if not len(objects.x):
        raise InputError("every object is behind the car; x must point forward")
    times = driver.times[objects.frames]
    closing = objects.vx - driver.speeds[objects.frames]
    numbers = tracks.number_tracks(objects.ids, times, objects.x, closing)
    _check_units(numbers, times, objects.x, closing)

    starts = objects.frames.searchsorted(np.arange(len(driver.times) + 1))
    path = OwnPath(driver.times, driver.speeds, yaw_rates)
    placed = np.zeros((3, len(times)))
    for frame, (start, stop) in enumerate(itertools.pairwise(starts.tolist())):
        if stop > start:
            placed[:, start:stop] = path.place(frame, objects.x[start:stop], objects.y[start:stop])
    gaps, offsets, headings = placed
    cos, sin = np.cos(headings), np.sin(headings)
    vx, vy = objects.vx, objects.vy
    speeds = np.where(np.isnan(vy), vx, vx * cos + vy * sin)

    true_offsets = np.zeros(len(times))
    for rows in tracks.rows_by_track(numbers):
        has_size = not np.isnan(objects.width[rows]).all()
        track = times[rows], gaps[rows], offsets[rows], speeds[rows]
        true_offsets[rows] = tracks.true_offsets(driver, *track, has_size)
    return Sightings(
        driver.times,
        starts,
        objects.ids,
        numbers,
        gaps,
        offsets,
        speeds,
        vy * cos - vx * sin,
        objects.width,
        objects.length,
        true_offsets,
        _FRAME_LIFE * float(np.median(np.diff(driver.times))),
    )


def _check_units(numbers: Indices, times: Array, x: Array, closing: Array) -> None:
    ratios = []
    for rows in tracks.rows_by_track(numbers):
        explained = np.cumsum(closing[rows] * np.diff(times[rows], prepend=times[rows[0]]))
        marks = np.unique((times[rows] - times[rows[0]]) // _CHECK_TIME, return_index=True)[1]
        seen = np.diff(x[rows][marks])
        expected = np.diff(explained[marks])
        telling = np.abs(expected) > _CHECK_DISTANCE
        ratios += (seen[telling] / expected[telling]).tolist()
    if len(ratios) >= _CHECK_COUNT:
        ratio = float(np.median(ratios))
        if not 1 / _CHECK_FACTOR < ratio < _CHECK_FACTOR:
            raise InputError(
                f"the objects' x changes {ratio:.2g} times as fast as the speeds say; check their "
                "units, and put `relative` in the heading of a vx that is not over the ground"
            )
