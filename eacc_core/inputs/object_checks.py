"""Checks an `ObjectList`, and places its objects along the car's path."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from eacc_core.arrays import Array
from eacc_core.inputs.path import Path, Polyline
from eacc_core.inputs.validation import MAX_SPEED, RefusedError, is_empty, number
from eacc_core.objects import ObjectList, TrackedObject

MAX_OBJECTS = 4096
MAX_PATH_POINTS = 1024
_FIELDS = ("x", "y", "vx", "vy", "width", "length")
#: How many of those every object must have.
_REQUIRED = 3
#: No sensor sees further, and no vehicle is larger, in m.
_FURTHEST = 1e5
_LARGEST = 200.0
_LEAST = np.array([[-_FURTHEST], [-_FURTHEST], [-MAX_SPEED], [-MAX_SPEED], [0.0], [0.0]])
_GREATEST = np.array([[_FURTHEST], [_FURTHEST], [MAX_SPEED], [MAX_SPEED], [_LARGEST], [_LARGEST]])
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
    #: The sums of `x` and `vx` as they were given, by which a frozen list is told. Like the gap
    #: of a clear road, the first is infinite for an empty list.
    signature: tuple[float, float]
    #: False if a part was refused, so that the list cannot say that the road is clear.
    is_whole: bool


def placed_objects(
    given: ObjectList, stamp: float, predicted: Path
) -> tuple[PlacedObjects, list[str]]:
    """The objects that pass, and the reasons why any other part does not."""
    ids, values = _table(given.objects)
    reasons, is_whole, path = [], True, predicted
    bad = (values < _LEAST) | (values > _GREATEST)
    bad[:_REQUIRED] |= np.isnan(values[:_REQUIRED])
    if bad.any():
        field, index = np.argwhere(bad)[0]
        reasons.append(f"the {_FIELDS[field]} of object {ids[index]!r:.40} is out of range")
        values[bad] = np.nan
        usable = ~bad[:_REQUIRED].any(axis=0)
        ids, values = [ids[one] for one in np.flatnonzero(usable)], values[:, usable]
        is_whole = bool(usable.all())
    if not is_empty(given.path):
        try:
            path = _given_path(given.path)
        except RefusedError as error:
            reasons, is_whole = [*reasons, str(error)], False

    x, y, vx, vy = values[:4]
    width, length = np.fmax(values[4:], 0.0)
    gap, offset, heading = path.place(x, y)
    cos, sin = np.cos(heading), np.sin(heading)
    # With no `vy`, an object is taken to follow the road.
    speed = np.where(np.isnan(vy), vx / np.maximum(cos, _LEAST_COSINE), vx * cos + vy * sin)
    lateral_speed = vy * cos - vx * sin
    signature = float(x.sum()) if len(x) else np.inf, float(vx.sum())
    columns = gap, offset, speed, lateral_speed, width, length
    return PlacedObjects(stamp, ids, *columns, signature, is_whole), reasons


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
    if not np.abs(points).max() <= _FURTHEST:
        raise RefusedError("its path is not finite, or out of range")
    if points[0, 0] > 0:
        # A path that starts further on is joined to the car.
        points = np.vstack([np.zeros(2), points])
    try:
        return Polyline(points)
    except ValueError as error:
        raise RefusedError(str(error)) from None
