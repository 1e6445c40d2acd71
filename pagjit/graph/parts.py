"""What a graph is made of, as the formats and the drawings take it."""

from typing import Literal, NamedTuple

import numpy as np

from pagjit.arrays import Ints, Marks

NodeNames = tuple[str, ...]
Kind = Literal["pag", "mag", "cpdag", "dag"]

_CELLS_AT_ONCE = 1 << 20


class Parts(NamedTuple):
    """What every reader returns and every writer takes."""

    marks: Marks
    names: NodeNames
    kind: Kind | None = None
    latent: NodeNames = ()


def edge_ends(marks: Marks) -> tuple[Ints, Ints]:
    """`np.nonzero(marks)`, which is several times slower on a large matrix."""
    cells = marks.reshape(-1)
    found = [
        start + np.flatnonzero(cells[start : start + _CELLS_AT_ONCE] != 0)
        for start in range(0, max(cells.size, 1), _CELLS_AT_ONCE)
    ]
    return np.divmod(np.concatenate(found), max(len(marks), 1))
