"""The options of the searches. Each is stated once, in a group, and a search joins its groups."""

import math
from collections.abc import Callable
from typing import Any, Self, dataclass_transform

from pagjit.checks import check_between, check_choice, check_jobs, check_whole
from pagjit.data.dataset import MODELS
from pagjit.data.names import Chosen
from pagjit.errors import InputError
from pagjit.graph.graph import Graph
from pagjit.graph.knowledge.knowledge import Knowledge

Score = Callable[[int, tuple[int, ...]], float]
Test = Callable[[int, int, tuple[int, ...]], float]

STARTS = ("boss", "grasp", "fges", "sp")
R4_RULES = ("stored", "test")
# The order in `help()`, and in the keys of the rows that `compare` has saved. Any others follow.
ORDER = (
    *("model", "discrete", "alpha", "penalty", "depth", "start", "restarts", "score_check"),
    *("possible_dsep", "r4", "tuck_depth", "uncovered_depth", "nonsingular_depth", "score", "test"),
    *("knowledge", "missing", "basis_degree", "seed", "n_jobs", "time_limit", "progress"),
)


@dataclass_transform(kw_only_default=True)
class Group:
    """Type checkers read a subclass as a dataclass. A real one would slow the import."""

    def __init__(self, **given: Any) -> None:
        vars(self).update(given)


class _Common(Group):
    model: str = "auto"
    discrete: Chosen = ()
    knowledge: Knowledge | None = None
    missing: str = "drop"
    seed: int = 0
    n_jobs: int | None = None
    time_limit: float | None = None
    progress: bool | None = None


class _Curved(_Common):
    basis_degree: int = 3


class _Penalised(_Common):
    penalty: float | str = "auto"


class _Restarted(_Common):
    restarts: int | str = "auto"


class _Tested(_Curved):
    alpha: float = 0.01
    depth: int | None = None
    test: Test | None = None


class _Oriented(_Tested):
    r4: str = "stored"


class ScoreOptions(_Penalised, _Curved):
    score: Score | None = None


class BossOptions(_Restarted, ScoreOptions): ...


class GraspOptions(BossOptions):
    tuck_depth: int = 3
    uncovered_depth: int = 1
    nonsingular_depth: int = 1


class FcitOptions(BossOptions, _Oriented):
    start: str | Graph = "boss"
    score_check: bool = True


class FciOptions(_Tested):
    possible_dsep: bool = True


class GfciOptions(ScoreOptions, _Oriented):
    possible_dsep: bool = False


class BossFciOptions(BossOptions, GfciOptions): ...


class GraspFciOptions(GraspOptions, GfciOptions): ...


class LvBossOptions(_Restarted, _Penalised):
    indicators: Chosen = ()


class Options(FcitOptions, GraspFciOptions, LvBossOptions):
    """Those of all searches together, as a driver reads them."""

    def check(self) -> Self:
        """Refuse a value that no search can use."""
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
        return self


def _is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"
