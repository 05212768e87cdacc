"""Names for the array types in signatures, and the mark of a missing cell."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

MISSING = 0xFFFF  # in a uint16 table of values, a cell that has none
