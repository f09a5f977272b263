"""The array type used throughout."""

from typing import Any

import numpy.typing as npt

#: An array of floats. The element type is open, since NumPy's stubs vary between releases.
Array = npt.NDArray[Any]


def greatest(values: Array) -> float:
    """`values.max()`, several times as fast on the short arrays of a step. A NaN wins."""
    return float(values.item(values.argmax()))


def least(values: Array) -> float:
    """`values.min()`, in the same way."""
    return float(values.item(values.argmin()))
