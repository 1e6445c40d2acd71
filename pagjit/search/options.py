"""The options of the searches, checked once."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from pagjit.data.prepare import MODELS
from pagjit.errors import InputError, listing
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge

Score = Callable[[int, tuple[int, ...]], float]
Test = Callable[[int, int, tuple[int, ...]], float]
Columns = Iterable[str | int] | str

STARTS = ("boss", "grasp", "fges", "sp")
R4_RULES = ("stored", "test")


@dataclass(frozen=True)
class Options:
    """The options of all searches together. Each search passes the ones that it has."""

    model: str = "auto"
    discrete: Columns = ()
    basis_degree: int = 3
    missing: str = "drop"
    alpha: float = 0.01
    penalty: float | str = "auto"
    depth: int | None = None
    start: str | Graph = "boss"
    restarts: int | str = "auto"
    tuck_depth: int = 3
    uncovered_depth: int = 1
    nonsingular_depth: int = 1
    score_check: bool = True
    possible_dsep: bool = False
    r4: str = "stored"
    score: Score | None = None
    test: Test | None = None
    knowledge: Knowledge | None = None
    seed: int = 0
    n_jobs: int | None = None
    time_limit: float | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        check_choice("model", self.model, MODELS)
        check_choice("missing", self.missing, ("drop", "em", "error"))
        check_choice("r4", self.r4, R4_RULES)
        if not isinstance(self.start, Graph):
            check_choice("start", self.start, STARTS, ", or a Graph")
        check_between("alpha", self.alpha, 0, 1)
        if not _is_auto(self.penalty):
            check_between("penalty", self.penalty, 0, math.inf, ', or "auto"')
        check_whole("basis_degree", self.basis_degree, 1)
        if not _is_auto(self.restarts):
            check_whole("restarts", self.restarts, 0, ', or "auto"')
        check_whole("tuck_depth", self.tuck_depth, 1)
        check_whole("uncovered_depth", self.uncovered_depth, 0)
        check_whole("nonsingular_depth", self.nonsingular_depth, 0)
        check_whole("seed", self.seed, 0)
        check_jobs(self.n_jobs)
        if self.depth is not None:
            check_whole("depth", self.depth, 0, ", or None for no limit")
        if self.time_limit is not None and self.time_limit != math.inf:
            check_between("time_limit", self.time_limit, 0, math.inf)
        check_choice("score_check", self.score_check, (True, False))
        check_choice("possible_dsep", self.possible_dsep, (True, False))
        check_choice("progress", self.progress, (True, False, None))
        for name, call in (("score", "(y, parents)"), ("test", "(x, y, given)")):
            if (value := getattr(self, name)) is not None and not callable(value):
                raise InputError(
                    f"{name} must be a function {name}{call}, not {value!r}. "
                    "To choose a built-in one, use model."
                )


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def check_choice(name: str, value: object, choices: tuple[object, ...], also: str = "") -> None:
    """Refuse a value that is not one of the choices."""
    if getattr(value, "ndim", 0) or value not in choices:
        raise InputError(f"{name} must be one of {listing(choices, 12)}{also}, not {value!r}.")


def check_between(name: str, value: object, low: float, high: float, also: str = "") -> None:
    """Refuse all but a number strictly between the bounds."""
    if (type(value) is float or type(value) is int) and low < value < high:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        bounds = f"above {low}" if high == math.inf else f"between {low} and {high}"
        raise InputError(f"{name} must be a number {bounds}{also}, not {value!r}.")


def check_whole(name: str, value: object, least: int, also: str = "") -> None:
    """Refuse all but a whole number from `least` up."""
    if type(value) is int and value >= least:  # the usual case, without the slow abstract check
        return
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more{also}, not {value!r}.")


def check_jobs(n_jobs: object) -> None:
    """Refuse all but a number of jobs. -1 means all cores, as it does in joblib."""
    if n_jobs is not None and not (isinstance(n_jobs, int | Integral) and int(n_jobs) == -1):
        check_whole("n_jobs", n_jobs, 1, ", or None or -1 for all cores")
