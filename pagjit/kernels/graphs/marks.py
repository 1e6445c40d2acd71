"""Endpoint marks. `marks[i, j]` is the mark at j on the edge between i and j."""

import numpy as np

# Plain ints would compile a callee once for each value.
NONE = np.int8(0)
CIRCLE = np.int8(1)
ARROW = np.int8(2)
TAIL = np.int8(3)
