"""The flags that commands share. One that is not given is left out, so the library's default holds.

Help reads each default from the library, which alone states it.
"""

import csv
import inspect
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Collection
from typing import Any, get_args

import pagjit
from pagjit.data.dataset import MODELS
from pagjit.graph.formats.matrices import Coding
from pagjit.search.options import R4_RULES, STARTS, Options
from pagjit.study.sampling import KINDS

Flag = dict[str, Any]

SWITCH: Flag = {"action": BooleanOptionalAction}
FILE_FORM = "delimiter", "decimal", "header", "skip_rows", "missing_markers", "encoding", "sheet"
RANDOM_MODEL = {"measured": 20, "degree": 4, "latents": 4}  # `simulate` in Python has no default


def default_of(function: Callable[..., Any], name: str) -> str:
    """An argument's default, in the words of help."""
    return _default(inspect.signature(function).parameters[name].default)


def _default(value: object) -> str:
    if isinstance(value, bool):
        value = "on" if value else "off"
    return f"default {','.join(map(str, value)) if isinstance(value, tuple) else value}"


def list_of(kind: Callable[[str], Any], metavar: str) -> Flag:
    """A flag that takes a list with commas, in which an item may be quoted as in CSV."""

    def comma_separated(text: str) -> list[Any]:
        items = [
            item for row in csv.reader(text.splitlines(), skipinitialspace=True) for item in row
        ]
        return [kind(item.strip()) for item in items if item.strip()]

    return {"type": comma_separated, "action": "extend", "metavar": f"{metavar},..."}


def _auto_or(kind: Callable[[str], Any], what: str) -> Flag:
    def read(text: str) -> Any:
        try:
            return text if text == "auto" else kind(text)
        except ValueError:
            raise ArgumentTypeError(f"must be auto or {what}, not {text!r}") from None

    return {"type": read, "metavar": "N|auto"}


def add_algorithm(parser: ArgumentParser, among: Collection[str]) -> None:
    """Which search to run."""
    about = f"{', '.join(among)}; {default_of(pagjit.analyze, 'algorithm')}"
    parser.add_argument("--algorithm", metavar="NAME", help=about)


def add_resamples(parser: ArgumentParser, function: Callable[..., Any]) -> None:
    """How many times to resample the rows."""
    parser.add_argument(
        "--resamples", type=int, metavar="N", help=default_of(function, "resamples")
    )


def add_out(parser: ArgumentParser, kinds: str) -> None:
    """The files to write."""
    parser.add_argument("--out", action="append", metavar="FILE", help=f"{kinds}; may be repeated")


def add_around(parser: ArgumentParser, conditions: bool = True) -> None:
    """Which part of a large graph to show."""
    add = parser.add_argument_group("a part of the graph").add_argument
    add("--around", **list_of(str, "NAME"), help="show only the variables near these")
    steps = default_of(pagjit.Graph.draw, "steps")
    add("--steps", type=int, metavar="N", help=f"how many edges away is near; {steps}")
    if conditions:
        add("--show-conditions", action="store_true", help="draw the conditions too, as nodes")


def add_coding(parser: ArgumentParser) -> None:
    """How to read a graph file that is a matrix."""
    about = "whether a graph that is a matrix is pcalg's amat.pag (the default) or amat.cpdag"
    parser.add_argument("--coding", choices=get_args(Coding), help=about)


def add_input(parser: ArgumentParser) -> None:
    """The data, what is known of it, and the form of its file."""
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text, xlsx or Parquet; - for stdin")
    add = parser.add_argument_group("the data").add_argument
    add("--drop", **list_of(str, "COLUMN"), help="columns to leave out, of the knowledge too")
    add(
        "--discrete", **list_of(str, "COLUMN"), help="numeric columns to take as categories, or all"
    )
    gaps = f"what to do about gaps; {_default(Options.missing)}"
    add("--missing", choices=("drop", "em", "error"), help=gaps)
    add = parser.add_argument_group("rows in time or in groups").add_argument
    add(
        "--time",
        **list_of(str, "COLUMN"),
        help="dates or numbers; of several, the last counts steps",
    )
    add("--lags", **_auto_or(int, "a whole number"), help="the longest lag; default auto")
    add("--unit", **list_of(str, "COLUMN"), help="tells apart the members of a panel")
    add("--trend", action="store_true", help="remove a straight line from each series")
    add("--period", type=int, metavar="N", help="remove the means of a season of so many steps")
    add("--group", **list_of(str, "COLUMN"), help="for rows nested in groups, in no order")
    add = parser.add_argument_group("experiments, sites or batches").add_argument
    add("--condition", metavar="COLUMN", help="the column that says which each row is from")
    add(
        "--targets", metavar="FILE", help="two columns: a condition, and what it is known to change"
    )
    add("--control", metavar="LABEL", help="default: the largest condition without a target")
    add = parser.add_argument_group("what you know").add_argument
    add("--knowledge", metavar="FILE", help="a Tetrad knowledge file")
    add("--ignore-absent", action="store_true", help="pass over its names that are not columns")
    add(
        "--exogenous", **list_of(str, "COLUMN"), help="set by design or chance, as a trial's arm is"
    )
    add = parser.add_argument_group("the file, where its form is not found by itself").add_argument
    add("--delimiter", help="one character, or tab or whitespace")
    add("--decimal", help=". or ,")
    add("--header", **SWITCH, help="whether the first row has the names")
    add("--skip-rows", type=int, metavar="N", help="lines to pass over at the top")
    add("--missing-markers", **list_of(str, "TEXT"), help="in place of NA, NaN, * and ?")
    add("--encoding", help="such as cp1252")
    add("--sheet", help="the sheet of a workbook")


def add_search_options(parser: ArgumentParser, without: Collection[str] = ()) -> None:
    """The options of the searches."""
    group, whole = parser.add_argument_group("the search"), {"type": int, "metavar": "N"}

    def add(name: str, about: str, form: Flag) -> None:
        if name not in without:
            default = getattr(Options, name)
            about += "" if default is None or "default" in about else f"; {_default(default)}"
            group.add_argument(f"--{name.replace('_', '-')}", **form, help=about)

    add("model", "rank suits skew and outliers; copula, scales and cut-offs", {"choices": MODELS})
    add("alpha", "the level of the tests", {"type": float})
    add("penalty", "BIC's penalty discount; higher gives fewer edges", _auto_or(float, "a number"))
    add("depth", "the largest conditioning set; by default there is no limit", whole)
    add("restarts", "of the order search", _auto_or(int, "a whole number"))
    add("start", f"FCIT's first step: {', '.join(STARTS)} or a graph file", {"metavar": "NAME"})
    add("score_check", "FCIT's removals must improve the BIC", SWITCH)
    add("possible_dsep", "test sets beyond the neighbours; by default only fci does", SWITCH)
    add("r4", "how discriminating paths are decided", {"choices": R4_RULES})
    add("basis_degree", "of the basis model", whole)
    add("tuck_depth", "GRaSP's longest run of tucks", whole)
    add("uncovered_depth", "for GRaSP", whole)
    add("nonsingular_depth", "for GRaSP", whole)
    about = "for lv_boss: items that only measure hidden causes, or all; by default none"
    add("indicators", about, list_of(str, "COLUMN"))
    add("time_limit", "then give the graph so far", {"type": float, "metavar": "SECONDS"})


def add_running(parser: ArgumentParser, cluster: bool) -> None:
    """The seed, and where to run."""
    add = parser.add_argument_group("running").add_argument
    add("--seed", type=int, help=_default(Options.seed))
    add("--n-jobs", "--jobs", type=int, metavar="N", help="default all cores")
    add("--progress", **SWITCH, help="default: on a terminal, once a run is slow")
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


def add_design(parser: ArgumentParser, many: bool) -> None:
    """The model to simulate; with `many`, a grid of them."""
    group = parser.add_argument_group("the simulation")
    flags: list[tuple[str, Callable[[str], Any], str]] = [
        ("measured", int, "variables"),
        ("degree", float, "their average degree"),
        ("latents", int, "hidden variables"),
        ("n", int, "rows"),
        ("selection", int, "selection variables"),
        ("kind", str, ", ".join(KINDS)),
        ("conditions", int, "experiments beside the n rows of a control"),
        ("lags", int, "make time series, with links up to so many steps long; try --degree 2"),
    ]
    for name, kind, about in flags:
        default = default_of(pagjit.compare if many else pagjit.simulate, name)
        if not many and name in RANDOM_MODEL:
            default = _default(RANDOM_MODEL[name])
        form = list_of(kind, name.upper()) if many else {"type": kind}
        group.add_argument(f"--{name}", **form, help=f"{about}; {default}")
