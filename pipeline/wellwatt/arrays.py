"""Names for the array types that pass between the packages."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# This is for a formula that takes one number or an array, and returns the same kind.
Numeric = TypeVar("Numeric", float, Floats)
