"""Data from causal models with hidden variables, together with the truth."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pagjit.arrays import Floats
from pagjit.checks import check_choice, check_whole
from pagjit.data.dependent.time_series import TimeSeries
from pagjit.data.experiments.experiments import Experiments
from pagjit.data.names import check_width, default_names
from pagjit.errors import InputError
from pagjit.graph.convert import dag_to_pag
from pagjit.graph.graph import Graph
from pagjit.graph.window import Window
from pagjit.kernels.graphs.marks import ARROW, TAIL
from pagjit.limits import MAX_SIMULATED_NODES
from pagjit.study.interventions import (
    COLUMN,
    CONTROL,
    joint_pag,
    random_interventions,
    rows_of_each,
)
from pagjit.study.models import WeightedDag, factor_model, given_model, random_model, with_selection
from pagjit.study.sampling import KINDS, check_cells, draw_rows
from pagjit.study.series import random_process, run_process, true_window

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A table, and the truth behind it."""

    data: "pd.DataFrame"
    """The measured variables; for experiments, after a column `condition`."""
    dag: Graph
    """The true DAG over the measured, then the latent, then the selection variables."""
    latent: tuple[str, ...]
    selection: tuple[str, ...]
    weights: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """The coefficient of each (cause, effect) edge."""
    variances: Mapping[str, float] = field(default_factory=dict)
    """The variance of each node's own noise. Discrete variables have none."""
    targets: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For experiments, what each condition but the control acts on."""
    lags: int = 0
    """For time series, the longest. `dag` is then a window, and `latent` names whole series."""

    @property
    def input(self) -> object:
        """What to hand to a search: the table, a `TimeSeries`, or `Experiments` without targets."""
        if self.lags:
            return TimeSeries(self.data, self.lags)
        return Experiments(self.data, COLUMN, control=CONTROL) if self.targets else self.data

    @cached_property
    def pag(self) -> Graph:
        """The true PAG over the measured variables, with any marks that the conditions settle."""
        if self.lags:
            return true_window(self.dag, self.lags)
        if not self.targets:
            return dag_to_pag(self.dag, self.latent, self.selection)
        joint, size = joint_pag(self.dag, self.latent, self.targets), self.data.shape[1] - 1
        return Graph._trusted(joint.marks[:size, :size].copy(), joint.names[:size], "pag")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"weights": {}, "variances": {}, "targets": {}} | state)

    def __repr__(self) -> str:
        rows, measured = self.data.shape
        hidden = f"{len(self.latent)} latent, {len(self.selection)} selection"
        if self.targets:
            measured, hidden = measured - 1, f"{hidden}, {len(self.targets)} conditions"
        if self.lags:
            return f"<Simulation: {rows} steps of {measured} series; {len(self.latent)} latent>"
        return f"<Simulation: {rows} rows of {measured} variables; {hidden}>"


def simulate(
    measured: int | None = None,
    degree: float | None = None,
    latents: int | str | Iterable[str] | None = None,
    n: int = 1000,
    seed: int = 0,
    *,
    selection: int = 0,
    kind: str = "gaussian",
    factors: int | None = None,
    items: int | None = None,
    dag: Graph | Mapping[tuple[str, str], float] | ArrayLike | None = None,
    variances: Mapping[str, float] | ArrayLike | None = None,
    conditions: int = 0,
    condition_rows: int | None = None,
    lags: int = 0,
) -> Simulation:
    """Draw n rows from a causal model, which is one of three.

    `measured, degree, latents`: a random DAG, by the design of Ramsey, Andrews and Spirtes. It has
    `degree * measured / 2` edges, and each latent has at least two children.
    `factors, items`: a chain of hidden factors, each with so many measured items.
    `dag, latents, variances`: your own DAG, as weights `[cause, effect]` or as a `Graph`, with the
    named nodes hidden, or with so many that have two children.

    Each of the `selection` variables is an effect of two measured ones, and only rows in which it
    is high are kept. `kind` is "gaussian", "nongaussian", "nonlinear" or "discrete".

    With `conditions`, the n rows are a control, and each condition adds `condition_rows`, by
    default 0.3 n, in which one variable is set from outside, shifted or made noisier.

    With `lags`, the rows are n steps of series that each follow their last value, and have on
    average `degree` links to others, at lags from 0 to that.
    """
    _check_sampling(n, selection, kind)
    check_whole("seed", seed, 0)
    rows_each = rows_of_each(conditions, condition_rows, n, selection, kind)
    random = np.random.default_rng(seed)
    check_whole("lags", lags, 0)
    if lags:
        _refuse("with lags", dag=dag, factors=factors, items=items, variances=variances)
        design = measured, degree, latents, n, selection, kind, conditions, lags
        return _series(random, *design)
    if dag is not None:
        _refuse("with dag", measured=measured, degree=degree, factors=factors, items=items)
        model = given_model(random, dag, latents, variances)
        _check_size(len(model.shown), len(model.hidden), n, selection)
    elif factors is not None or items is not None:
        _refuse(
            "with factors", measured=measured, degree=degree, latents=latents, variances=variances
        )
        model = _factors(random, factors, items, n, selection)
    else:
        _refuse("without dag", variances=variances)
        model = _random(random, measured, degree, latents, n, selection)
    model = with_selection(random, model, selection)
    if model.variances is None:
        model = model._replace(variances=random.uniform(1, 3, len(model.names)))
    if conditions:
        return _experiments(random, model, kind, conditions, (n, rows_each))
    return _named(model, draw_rows(random, model, n, kind), kind)


def _experiments(
    random: np.random.Generator, model: WeightedDag, kind: str, count: int, rows: tuple[int, int]
) -> Simulation:
    if COLUMN in model.names:
        raise InputError(f"With conditions, no node may be called {COLUMN!r}.")
    check_cells(len(model.names), total := rows[0] + count * rows[1], 0)
    acts = random_interventions(random, model.shown, count, *rows)
    simulation = _named(model, draw_rows(random, model, total, kind, acts), kind)
    simulation.data.insert(0, COLUMN, acts.labels())
    name_of = dict(zip(model.shown, model.names, strict=False))
    targets = {label: (name_of[v],) for label, v in zip(acts.names, acts.targets, strict=True)}
    return replace(simulation, targets=targets)


def _series(random: np.random.Generator, *design: Any) -> Simulation:
    import pandas as pd

    measured, _, latents, n, _, kind, _, lags = design
    links = check_design(*design)
    process = random_process(random, measured + latents, links, lags)
    shown, hidden = default_names(measured), tuple(f"L{k + 1}" for k in range(latents))
    window = Window.of(shown + hidden, lags)
    names, (left, lag, right, *_) = window.names, process.links
    latent = [names[v] for v in window.nodes[:, measured:].ravel()]
    ends = zip(window.nodes[lag, left], right, process.weights.tolist(), strict=True)
    return Simulation(
        data=pd.DataFrame(run_process(random, process, n, kind)[:, :measured], columns=list(shown)),
        dag=Graph._trusted(window.repeated(process.links), names, "dag", latent),
        latent=hidden,
        selection=(),
        weights={(names[a], names[b]): weight for a, b, weight in ends},
        variances=dict(zip(window.series, (process.deviations**2).tolist(), strict=True)),
        lags=lags,
    )


def check_design(
    measured: int,
    degree: float,
    latents: int,
    n: int,
    selection: int,
    kind: str,
    conditions: int = 0,
    lags: int = 0,
) -> int:
    """Refuse an impossible random design, and return the number of edges of a possible one."""
    _check_sampling(n, selection, kind)
    rows_of_each(conditions, None, n, selection, kind)
    check_whole("measured", measured, 2)
    check_whole("latents", latents, 0)
    _check_size(measured, latents, n, selection)
    most = math.comb(measured + latents, 2) * 2 / measured
    if not isinstance(degree, Real) or not 0 <= float(degree) <= most:
        nodes = f"{measured} measured and {latents} latent nodes"
        raise InputError(f"degree must be from 0 to {most:g} with {nodes}, not {degree!r}.")
    check_whole("lags", lags, 0)
    if not lags:
        return int(degree * measured / 2)
    if selection or conditions or kind not in ("gaussian", "nongaussian"):
        raise InputError("lags takes no selection or conditions, and only a linear kind.")
    check_width((measured + latents) * (lags + 2))
    return min(int(degree * (measured + latents) / 2), math.comb(measured + latents, 2))


def _check_sampling(n: int, selection: int, kind: str) -> None:
    check_choice("kind", kind, KINDS)
    check_whole("n", n, 1)
    check_whole("selection", selection, 0)


def _check_size(measured: int, hidden: int, n: int, selection: int) -> None:
    check_width(measured)
    if (nodes := measured + hidden + selection) > MAX_SIMULATED_NODES:
        raise InputError(f"The model has {nodes:,} nodes; the limit is {MAX_SIMULATED_NODES:,}.")
    check_cells(nodes, n, selection)


def _refuse(where: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"{name} has no meaning {where}.")


def _random(
    random: np.random.Generator, measured: Any, degree: Any, latents: Any, n: int, selection: int
) -> WeightedDag:
    if measured is None or degree is None or latents is None:
        raise InputError("simulate needs measured, degree and latents; factors and items; or dag.")
    edges = check_design(measured, degree, latents, n, selection, KINDS[0])
    return random_model(random, measured, edges, latents)


def _factors(
    random: np.random.Generator, factors: Any, items: Any, n: int, selection: int
) -> WeightedDag:
    check_whole("factors", factors, 1)
    check_whole("items", items, 1)
    _check_size(factors * items, factors, n, selection)
    return factor_model(random, factors, items)


def _named(model: WeightedDag, rows: Floats, kind: str) -> Simulation:
    """From nodes in causal order to the measured, then the latent, then the selection variables."""
    import pandas as pd

    names, measured, unselected = (
        model.names,
        len(model.shown),
        len(model.shown) + len(model.hidden),
    )
    nodes = np.concatenate([model.shown, model.hidden, np.arange(unselected, len(names))])
    causes, effects = np.argsort(nodes)[[model.causes, model.effects]]
    marks = np.zeros((len(names), len(names)), np.int8)
    marks[causes, effects], marks[effects, causes] = ARROW, TAIL
    data = pd.DataFrame(rows[model.shown].T, columns=list(names[:measured]), copy=False)
    if not np.isfinite(rows).all():
        raise InputError("The values overflow. Use smaller weights, or a sparser DAG.")
    assert model.variances is not None
    variances = dict(zip(names, model.variances[nodes].tolist(), strict=True))
    edges = zip(causes.tolist(), effects.tolist(), model.weights.tolist(), strict=True)
    return Simulation(
        data=data.astype(int).astype("category") if kind == "discrete" else data,
        dag=Graph._trusted(marks, names, "dag", names[measured:unselected]),
        latent=names[measured:unselected],
        selection=names[unselected:],
        weights={(names[a], names[b]): weight for a, b, weight in sorted(edges)},
        variances={} if kind == "discrete" else variances,
    )
