"""The array type used throughout."""

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]
