"""Names for the array types that pass between layers."""

import numpy as np
from numpy.typing import NDArray

Marks = NDArray[np.int8]
Flags = NDArray[np.bool_]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Nodes = NDArray[np.uint16]  # unsigned, so that indexing by them needs no check for a negative
