"""Checks an `ObjectList`, and places its objects along the car's path."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.inputs.path import Path, Polyline
from eacc_core.inputs.validation import MAX_DISTANCE, MAX_SPEED, RefusedError, is_empty, number
from eacc_core.objects import ObjectList, TrackedObject

#: The most objects in a list. It bounds the work of a step.
MAX_OBJECTS = 4096
#: The most points in a given path, for the same reason.
MAX_PATH_POINTS = 1024
#: No vehicle is wider or longer, in m.
MAX_SIZE = 200.0
#: The fields of an object, each with the least and the greatest value that it may have.
_RANGES = {
    "x": (-MAX_DISTANCE, MAX_DISTANCE),
    "y": (-MAX_DISTANCE, MAX_DISTANCE),
    "vx": (-MAX_SPEED, MAX_SPEED),
    "vy": (-MAX_SPEED, MAX_SPEED),
    "width": (0.0, MAX_SIZE),
    "length": (0.0, MAX_SIZE),
}
_FIELDS = tuple(_RANGES)
_LEAST = np.array([[least] for least, _ in _RANGES.values()])
_GREATEST = np.array([[greatest] for _, greatest in _RANGES.values()])
#: Every object must have the first so many fields. The others may be NaN.
_REQUIRED = 3
#: Where the path has turned further than the angle with this cosine, `vx` says little of a speed.
_LEAST_COSINE = 0.5
_values_of = operator.attrgetter(*_FIELDS)


class PlacedObjects(NamedTuple):
    """A list with the path straightened out. Each array has a value for each object."""

    stamp: float
    ids: list[str]
    #: Along the path to the object's rear, and to the left of the path, in m.
    gap: Array
    offset: Array
    #: Along the path and to its left, in m/s. The second is NaN where it is unknown.
    speed: Array
    lateral_speed: Array
    #: In m. Zero is unknown.
    width: Array
    length: Array
    #: The sums of `x` and `vx` as they were given, by which a frozen list is known. Like the gap
    #: of a clear road, the first is infinite for an empty list.
    signature: tuple[float, float]
    #: False if a part was refused, so that the list cannot say that the road is clear.
    is_whole: bool


def placed_objects(
    given: ObjectList, stamp: float, predicted: Path
) -> tuple[PlacedObjects, list[str]]:
    """The objects that pass, and the reasons why any other part does not.

    They are placed along the list's own path, or else along the `predicted` one. Raises
    `RefusedError` if the list as a whole is malformed.
    """
    all_ids, all_values = _table(given.objects)
    ids, values, reasons = _in_range(all_ids, all_values)
    is_whole = len(ids) == len(all_ids)
    try:
        path = predicted if is_empty(given.path) else _given_path(given.path)
    except RefusedError as error:
        path = predicted
        reasons.append(str(error))
        is_whole = False

    x, y, vx, vy = values[:4]
    width, length = np.fmax(values[4:], 0.0)
    gap, offset, heading = path.place(x, y)
    cos = np.cos(heading)
    sin = np.sin(heading)
    # With no `vy`, an object is taken to follow the road.
    speed = np.where(np.isnan(vy), vx / np.maximum(cos, _LEAST_COSINE), vx * cos + vy * sin)
    lateral_speed = vy * cos - vx * sin
    x_sum = float(x.sum()) if len(x) else np.inf
    signature = x_sum, float(vx.sum())
    columns = gap, offset, speed, lateral_speed, width, length
    return PlacedObjects(stamp, ids, *columns, signature, is_whole), reasons


def _in_range(ids: list[str], values: Array) -> tuple[list[str], Array, list[str]]:
    """The ids and values of the usable objects, and the reason for the first bad value, if any.

    A bad value becomes NaN. An object is left out only if a required one is bad.
    """
    bad = (values < _LEAST) | (values > _GREATEST)
    bad[:_REQUIRED] |= np.isnan(values[:_REQUIRED])
    if not bad.any():
        return ids, values, []
    field, index = np.argwhere(bad)[0]
    reason = f"the {_FIELDS[field]} of object {ids[index]!r:.40} is out of range"
    values[bad] = np.nan
    usable = ~bad[:_REQUIRED].any(axis=0)
    return [ids[one] for one in np.flatnonzero(usable)], values[:, usable], [reason]


def _table(objects: Any) -> tuple[list[str], Array]:
    """The ids, and a row for each of `_FIELDS`."""
    if not isinstance(objects, Sequence) or not set(map(type, objects)) <= {TrackedObject}:
        _refuse_other_types(objects)
    if len(objects) > MAX_OBJECTS:
        raise RefusedError(f"it has more than {MAX_OBJECTS} objects")
    cells = list(itertools.chain.from_iterable(map(_values_of, objects)))
    try:
        values = np.fromiter(cells, float, len(cells))
    except (TypeError, ValueError, OverflowError):
        values = np.array([number(cell) for cell in cells])
    return [str(one.id) for one in objects], values.reshape(-1, len(_FIELDS)).T.copy()


def _refuse_other_types(objects: Any) -> None:
    if isinstance(objects, str | bytes) or not isinstance(objects, Sequence | np.ndarray):
        raise RefusedError("its objects are not a list")
    if not all(isinstance(one, TrackedObject) for one in objects):
        raise RefusedError("one of its objects is not a TrackedObject")


def _given_path(path: Any) -> Polyline:
    try:
        points = np.array(path, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise RefusedError("its path is not made of numbers") from None
    if points.ndim != 2 or points.shape[1] != 2 or len(points) > MAX_PATH_POINTS:
        raise RefusedError(f"its path must be up to {MAX_PATH_POINTS} pairs of x and y")
    if not np.abs(points).max() <= MAX_DISTANCE:
        raise RefusedError("its path is not finite, or out of range")
    if points[0, 0] > 0:
        # A path that starts further on is joined to the car.
        points = np.vstack([np.zeros(2), points])
    try:
        return Polyline(points)
    except ValueError as error:
        raise RefusedError(str(error)) from None
