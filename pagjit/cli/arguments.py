"""The commands' flags. One that is not given is left out, so the library's defaults apply."""

from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction
from collections.abc import Callable
from typing import Any

from pagjit import __version__
from pagjit.data.prepare import MODELS
from pagjit.search.catalogue import PAG_SEARCHES, SEARCHES
from pagjit.search.options import R4_RULES
from pagjit.study.sampling import KINDS

_SWITCH: dict[str, Any] = {"action": BooleanOptionalAction}


def _list_of(kind: Callable[[str], Any], metavar: str) -> dict[str, Any]:
    def comma_separated(text: str) -> list[Any]:
        return [kind(item.strip()) for item in text.split(",") if item.strip()]

    return {"type": comma_separated, "action": "extend", "metavar": f"{metavar},..."}


def build_parser() -> ArgumentParser:
    """The parser of all commands."""
    parser = ArgumentParser(prog="pagjit", description="Causal discovery: from a table to a PAG.")
    parser.add_argument("--version", action="version", version=f"pagjit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        about = summary[0].upper() + summary[1:] + "."
        return commands.add_parser(name, help=summary, description=about, argument_default=SUPPRESS)

    search = command("search", "find the graph of a table or a covariance file")
    search.add_argument("--algorithm", metavar="NAME", help=f"{', '.join(SEARCHES)}; default fcit")
    _add_out(search, ".txt, .json (the whole result), .csv, .dagitty, .svg, .png, .pdf or .dot")
    _add_input(search)
    _add_search_options(search)
    _add_running(search, cluster=False)

    demo = command("demo", "run FCIT on a simulated model, and compare with the truth")
    demo.add_argument("--seed", type=int, help="another model")
    _add_out(demo, "a picture of the estimate against the truth: .svg, .png, .pdf or .dot")

    simulate = command("simulate", "write data from a random model with hidden variables")
    _add_design(simulate, many=False)
    simulate.add_argument("--seed", type=int, help="default 0")
    simulate.add_argument("--out", metavar="FILE", help=".csv, .tsv or .txt; default stdout")
    simulate.add_argument("--truth", metavar="FILE", help="also write the true PAG")

    compare = command("compare", "compare algorithms on a grid of simulations")
    known = f"default {','.join(PAG_SEARCHES)}; module:function is one of your own"
    compare.add_argument("--algorithms", "--algorithm", **_list_of(str, "NAME"), help=known)
    compare.add_argument("--runs", type=int, help="data sets for each condition; default 20")
    compare.add_argument("--out", metavar="FILE", help="a .csv of all runs, resumed if it exists")
    compare.add_argument("--plot", metavar="FILE", help=".png, .svg or .pdf")
    _add_design(compare, many=True)
    _add_search_options(compare)
    _add_running(compare, cluster=True)

    bootstrap = command("bootstrap", "find how stable each edge is under resampling")
    bootstrap.add_argument("--algorithm", metavar="NAME", help=f"{', '.join(PAG_SEARCHES)}")
    bootstrap.add_argument("--resamples", type=int, help="default 100")
    _add_out(bootstrap, ".csv (the frequencies), a picture with stability, or a graph file")
    _add_input(bootstrap)
    _add_search_options(bootstrap)
    _add_running(bootstrap, cluster=True)

    check = command("check", "say whether a graph is a legal PAG; exit 1 if it is not")
    check.add_argument("file", metavar="FILE", help="a graph in any format, or - for stdin")
    check.add_argument("--encoding", help="found by itself where the file marks it")
    return parser


def _add_out(parser: ArgumentParser, kinds: str) -> None:
    parser.add_argument("--out", action="append", metavar="FILE", help=f"{kinds}; may be repeated")


def _add_input(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text, xlsx or Parquet; - for stdin")
    add = parser.add_argument_group("the data").add_argument
    add("--drop", **_list_of(str, "COLUMN"), help="columns to leave out")
    add("--discrete", **_list_of(str, "COLUMN"), help="numeric columns to take as categories")
    add("--missing", choices=("drop", "em", "error"), help="what to do about gaps; default drop")
    add("--knowledge", metavar="FILE", help="a Tetrad knowledge file")
    add = parser.add_argument_group("the file, where its form is not found by itself").add_argument
    add("--delimiter", help="one character, or tab or whitespace")
    add("--decimal", help=". or ,")
    add("--header", **_SWITCH, help="whether the first row has the names")
    add("--skip-rows", type=int, metavar="N", help="lines to pass over at the top")
    add("--missing-markers", **_list_of(str, "TEXT"), help="in place of NA, NaN, * and ?")
    add("--encoding", help="such as cp1252")
    add("--sheet", help="the sheet of a workbook")


def _add_search_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the search").add_argument
    add("--model", choices=MODELS, help="default auto")
    add("--alpha", type=float, help="the level of the tests; default 0.01")
    add("--penalty", type=float, help="BIC's penalty discount; default 2")
    add("--depth", type=int, help="the largest conditioning set; default no limit")
    add("--restarts", type=int, help="of the order search; default 20")
    add("--start", metavar="NAME", help="FCIT's first step: boss, grasp, fges, sp or a graph file")
    add("--score-check", **_SWITCH, help="FCIT's removals must improve the BIC; default on")
    add("--possible-dsep", **_SWITCH, help="default on for fci, off for the others")
    add("--r4", choices=R4_RULES, help="how discriminating paths are decided; default stored")
    add("--basis-degree", type=int, metavar="N", help="of the basis model; default 3")
    add("--tuck-depth", type=int, metavar="N", help="GRaSP's longest run of tucks; default 3")
    add("--uncovered-depth", type=int, metavar="N", help="for GRaSP; default 1")
    add("--nonsingular-depth", type=int, metavar="N", help="for GRaSP; default 1")
    add("--time-limit", type=float, metavar="SECONDS", help="then give the graph so far")


def _add_running(parser: ArgumentParser, cluster: bool) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--seed", type=int, help="default 0")
    add("--n-jobs", "--jobs", type=int, metavar="N", help="default all cores")
    add("--progress", **_SWITCH, help="default: on a terminal, once a run is slow")
    if cluster:
        add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


def _add_design(parser: ArgumentParser, many: bool) -> None:
    group = parser.add_argument_group("the simulation")
    flags: list[tuple[str, Callable[[str], Any], str]] = [
        ("measured", int, "variables; default 20"),
        ("degree", float, "their average degree; default 4"),
        ("latents", int, f"hidden variables; default {'0,4,8' if many else 4}"),
        ("n", int, "rows; default 1000"),
        ("selection", int, "selection variables; default 0"),
        ("kind", str, f"{', '.join(KINDS)}; default gaussian"),
    ]
    for name, kind, about in flags:
        form = _list_of(kind, name.upper()) if many else {"type": kind}
        group.add_argument(f"--{name}", **form, help=about)
