"""How well all the other columns explain each one."""

import numpy as np

from pagjit.arrays import Floats
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.models.panel import Panel, eliminate, new_panel


@entry
def _eliminate_all(panel: Panel, correlation: Floats) -> None:
    size = len(correlation)
    for i in range(size):
        eliminate(panel, correlation, i, i, 0, 2 * size)


def precisions(correlation: Floats) -> Floats:
    """The diagonal of a padded correlation matrix's inverse: 1 / (1 - R²).

    A column that those before it determine gets infinity, and is left out for the others.
    """
    size, panel = len(correlation), new_panel(len(correlation))
    _eliminate_all(panel, correlation)
    inverse_factor = panel.rows[:, size : 2 * size]
    diagonal = (panel.weights[:, None] * inverse_factor**2).sum(axis=0)
    return np.where(panel.weights > 0, diagonal, np.inf)
