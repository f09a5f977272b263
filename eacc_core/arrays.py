"""The array type used throughout."""

from typing import Any

import numpy.typing as npt

#: Of floats. numpy's stubs name the type of a result differently from one release to the next.
Array = npt.NDArray[Any]


def greatest(values: Array) -> float:
    """`values.max()`, several times as fast on the short arrays of a step. A NaN wins."""
    return float(values.item(values.argmax()))


def least(values: Array) -> float:
    return float(values.item(values.argmin()))
