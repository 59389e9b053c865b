"""Names for the array types that pass between the packages."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# A formula that works alike on one number and on an array, and returns what it was given.
Numeric = TypeVar("Numeric", float, Floats)
