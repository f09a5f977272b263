"""The array type used throughout."""

from typing import Any

import numpy.typing as npt

#: Of floats. numpy's stubs name the type of a result differently from one release to the next.
Array = npt.NDArray[Any]
