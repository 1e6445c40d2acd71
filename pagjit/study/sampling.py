"""Rows from a model, for each kind of mechanism."""

import numpy as np

from pagjit.arrays import Floats
from pagjit.data.memory import check_memory
from pagjit.errors import InputError
from pagjit.limits import MAX_SIMULATED_CELLS
from pagjit.study.coarse import COARSE_KINDS, record_all
from pagjit.study.interventions import Interventions
from pagjit.study.models import WeightedDag

KINDS = ("gaussian", "nongaussian", "nonlinear", "discrete", *COARSE_KINDS)

_LEVELS = 3
_BYTES_PER_CELL = 24  # as drawn, as a node's parents, and in the table
_PILOT_ROWS = 500


def check_cells(nodes: int, n: int, selection: int) -> None:
    """Refuse to draw more than the limit, or than memory holds."""
    most = MAX_SIMULATED_CELLS // int(nodes)
    if n > most:
        raise InputError(
            f"n={n:,} is too many rows: with {nodes:,} nodes the most is {most:,}, since the limit "
            f"is {MAX_SIMULATED_CELLS:,} cells."
        )
    if n > most >> int(selection):
        raise InputError(
            f"Each selection variable discards half of the rows, so {selection} leave at most "
            f"{most >> int(selection):,}, not {n:,}. Ask for fewer of either."
        )
    needed = (_BYTES_PER_CELL * int(n) * 2 ** int(selection) + int(nodes)) * int(nodes)
    check_memory(needed, f"Simulating {n:,} rows of {nodes:,} nodes", "Ask for fewer.")


def draw_rows(
    random: np.random.Generator,
    model: WeightedDag,
    n: int,
    kind: str,
    interventions: Interventions | None = None,
) -> Floats:
    """`[node, row]`. Each selection variable in turn keeps the half in which it is highest.

    What belongs to the model comes from a stream of its own, so that it is the same at any n.
    """
    assert model.variances is not None
    size, own = len(model.names), random.spawn(1)[0]
    selected = range(len(model.shown) + len(model.hidden), size)
    drawn, pilot = n * 2 ** len(selected), _PILOT_ROWS if kind == "nonlinear" else 0
    by_effect = np.lexsort((model.causes, model.effects))
    incoming = np.split(by_effect, np.bincount(model.effects, minlength=size).cumsum()[:-1])
    rows = np.empty((size, pilot + drawn))
    for node, (edges, deviation) in enumerate(zip(incoming, np.sqrt(model.variances), strict=True)):
        parents, weights = rows[model.causes[edges]], model.weights[edges]
        if kind == "discrete":
            rows[node] = _categorical(random, own, parents, weights)
            continue
        skewed = kind == "nongaussian"
        noise = random.exponential(size=drawn) - 1 if skewed else random.normal(size=drawn)
        if kind == "nonlinear":
            noise = np.append(own.normal(size=pilot), noise)
            for parent in parents:
                parent[:] = _bend(own, parent)
        rows[node] = weights @ parents + deviation * noise
        if interventions is not None:
            interventions.act_on(node, rows[node, pilot:], deviation * noise[pilot:])
    rows = rows[:, pilot:]
    for node in selected:
        ranks = np.argsort(rows[node], kind="stable")
        rows = rows[:, np.sort(ranks[len(ranks) // 2 :])]
    if kind in COARSE_KINDS:
        rows[model.shown] = record_all(own, rows[model.shown], kind)
    return rows[:, random.permutation(n)] if selected else rows


def _bend(own: np.random.Generator, parent: Floats) -> Floats:
    """A bounded curve of the standardised parent: rising, U-shaped or waving.

    The pilot rows, which come first and are not kept, set the centre and the scale.
    """
    pilot = parent[:_PILOT_ROWS]
    z = (parent - pilot.mean()) / pilot.std()
    curves = 3 * np.tanh(1.5 * z), 6 * (1 - np.exp(-(z**2))), 3 * np.sin(1.5 * z)
    return np.asarray(curves[own.integers(len(curves))])


def _categorical(
    random: np.random.Generator, own: np.random.Generator, parents: Floats, weights: Floats
) -> Floats:
    """A multinomial logit: each level of each parent favours one level of the child."""
    utility = random.gumbel(size=(_LEVELS, parents.shape[1]))
    for parent, weight in zip(parents.astype(np.int64), weights, strict=True):
        utility[own.permutation(_LEVELS)[parent], np.arange(len(parent))] += 3 * weight
    return np.asarray(utility.argmax(axis=0), np.float64)
