"""Each command, with the flags that it takes and the function that runs it."""

from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import pagjit
from pagjit.cli import answering, compiling, flags, searching, studying
from pagjit.search.catalogue import PAG_SEARCHES, SEARCHES

_PICTURES = ".svg, .png, .pdf or .dot"


def build_parser() -> ArgumentParser:
    """The parser of all commands. It leaves the function to call under `run`."""
    parser = ArgumentParser(prog="pagjit", description="Causal discovery: from a table to a PAG.")
    parser.add_argument("--version", action="version", version=f"pagjit {pagjit.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    add = partial(_add_command, commands)
    _demo(add("demo", searching.demo))
    _search(add("search", searching.search))
    _report(add("report", answering.report))
    _effect(add("effect", answering.effect))
    _explain(add("explain", answering.explain))
    _tune(add("tune", answering.tune))
    _bootstrap(add("bootstrap", searching.bootstrap))
    _check(add("check", searching.check))
    _simulate(add("simulate", studying.simulate))
    _compare(add("compare", studying.compare))
    _compile(add("compile", compiling.compile_kernels))
    return parser


def _add_command(commands: Any, name: str, run: Callable[..., int | None]) -> ArgumentParser:
    """The first line of the function's docstring is the command's help."""
    about = (run.__doc__ or "").partition("\n")[0]
    summary = about[:1].lower() + about[1:].removesuffix(".")
    parser: ArgumentParser = commands.add_parser(
        name, help=summary, description=about, argument_default=SUPPRESS
    )
    parser.set_defaults(run=run)
    return parser


def _demo(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, help="another model")
    flags.add_out(parser, f"a picture of the estimate against the truth: {_PICTURES}")


def _search(parser: ArgumentParser) -> None:
    flags.add_algorithm(parser, SEARCHES)
    flags.add_out(parser, f".txt, .json (the whole result), .csv, .dagitty, {_PICTURES}")
    hidden = "as --out, for lv_boss's DAG with the hidden causes as nodes"
    parser.add_argument("--hidden-out", action="append", metavar="FILE", help=hidden)
    flags.add_around(parser)
    _add_search_of_a_file(parser, cluster=False)


def _report(parser: ArgumentParser) -> None:
    flags.add_algorithm(parser, PAG_SEARCHES)
    flags.add_resamples(parser, pagjit.analyze)
    kinds = ".html, .csv (the edges), .json (the result) or a picture"
    flags.add_out(parser, f"{kinds}; default {answering.REPORT}")
    flags.add_around(parser)
    _add_search_of_a_file(parser, cluster=True)


def _effect(parser: ArgumentParser) -> None:
    flags.add_algorithm(parser, SEARCHES)
    flags.add_resamples(parser, pagjit.analyze)
    own = "take this saved result or graph as right, and do not search"
    parser.add_argument("--graph", metavar="FILE", help=own)
    parser.add_argument(
        "--baseline", metavar="LEVEL", help="of the cause, to compare the others with"
    )
    _add_search_of_a_file(parser, cluster=True)
    parser.add_argument("cause", metavar="CAUSE", help="a column")
    parser.add_argument("effect", metavar="EFFECT", help="another")


def _explain(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="RESULT", help="a .json file from --out; - for stdin")
    parser.add_argument("x", metavar="X", help="a variable")
    parser.add_argument("y", metavar="Y", help="another")


def _tune(parser: ArgumentParser) -> None:
    flags.add_algorithm(parser, PAG_SEARCHES)
    flags.add_resamples(parser, pagjit.tune)
    flags.add_out(parser, "the recommended setting's result, as for search")
    add = parser.add_argument_group("the settings to try, in place of the usual ones").add_argument
    add("--penalties", **flags.list_of(float, "PENALTY"))
    add("--alphas", **flags.list_of(float, "ALPHA"))
    _add_search_of_a_file(parser, cluster=True, without=("penalty", "alpha"))


def _bootstrap(parser: ArgumentParser) -> None:
    flags.add_algorithm(parser, PAG_SEARCHES)
    flags.add_resamples(parser, pagjit.bootstrap)
    flags.add_out(parser, ".csv (the frequencies), a picture with stability, or a graph file")
    flags.add_around(parser, conditions=False)
    _add_search_of_a_file(parser, cluster=True)


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a result, or a graph; - for stdin")
    parser.add_argument("--encoding", help="found by itself where the file marks it")
    flags.add_coding(parser)


def _simulate(parser: ArgumentParser) -> None:
    flags.add_design(parser, many=False)
    add = parser.add_argument_group("a factor model, in place of the random one").add_argument
    add("--factors", type=int, metavar="N", help="hidden factors, each a cause of the next")
    add("--items", type=int, metavar="N", help="measured items of each")
    parser.add_argument("--seed", type=int, help=flags.default_of(pagjit.simulate, "seed"))
    parser.add_argument("--out", metavar="FILE", help=".csv, .tsv or .txt; default stdout")
    parser.add_argument("--truth", metavar="FILE", help="also write the true PAG")
    add = parser.add_argument_group("with --conditions").add_argument
    add("--condition-rows", type=int, metavar="N", help="in each; default 0.3 n")
    add("--targets", metavar="FILE", help="also write the true targets, as CSV")


def _compare(parser: ArgumentParser) -> None:
    known = f"module:function is one of your own; {flags.default_of(pagjit.compare, 'algorithms')}"
    runs = f"data sets for each condition; {flags.default_of(pagjit.compare, 'runs')}"
    parser.add_argument("--algorithms", "--algorithm", **flags.list_of(str, "NAME"), help=known)
    parser.add_argument("--runs", type=int, help=runs)
    parser.add_argument("--out", metavar="FILE", help="a .csv of all runs, resumed if it exists")
    parser.add_argument("--plot", metavar="FILE", help=".png, .svg or .pdf")
    flags.add_design(parser, many=True)
    flags.add_search_options(parser)
    flags.add_running(parser, cluster=True)


def _compile(parser: ArgumentParser) -> None:
    about = f"only these of {', '.join(compiling.MODELS)}; default all"
    parser.add_argument("--models", **flags.list_of(str, "NAME"), help=about)


def _add_search_of_a_file(
    parser: ArgumentParser, cluster: bool, without: Collection[str] = ()
) -> None:
    flags.add_input(parser)
    flags.add_coding(parser)
    flags.add_search_options(parser, without)
    flags.add_running(parser, cluster)
