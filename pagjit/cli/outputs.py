"""What commands print and write. The graph or table goes to stdout, and all else to stderr."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pagjit
from pagjit.cli.inputs import Flags
from pagjit.errors import InputError
from pagjit.files import resolve_path
from pagjit.graph.drawing.drawing import DOT_SUFFIXES, PICTURE_SUFFIXES
from pagjit.graph.formats.saving import checked_suffix
from pagjit.graph.formats.tetrad import warn_of_quotes
from pagjit.search.options import check_whole

if TYPE_CHECKING:
    import pandas as pd

_CLAIMS = "These are the graph's claims, not facts: a search gets some marks wrong."
_ADVICE = "What you know, such as the order in time, helps most: give it with --knowledge."


def say(text: str) -> None:
    """Tell the user something that is not the command's output."""
    print(text, file=sys.stderr)


def say_claims() -> None:
    """The caution that a command gives once, at its end."""
    sys.stdout.flush()
    say(f"\n{_CLAIMS}\n{_ADVICE}")


def say_hidden_causes(result: pagjit.Result) -> None:
    """List the hidden causes, for a search that looks for them."""
    if result.model is None:
        return
    say("Hidden causes:" if len(result.hidden) else "No hidden cause was found.")
    for cause in result.hidden.to_dict("records"):
        caused = f"; caused by {', '.join(cause['parents'])}" if cause["parents"] else ""
        children = ", ".join(cause["children"])
        say(f"  {cause['name']} --> {children}{caused} (gain in BIC {cause['gain']:,.1f})")


def print_graph(graph: pagjit.Graph) -> None:
    """As Tetrad text."""
    warn_of_quotes(graph.names)
    print(graph, flush=True)


def check_targets(
    paths: Iterable[str], sources: Iterable[str | None] = (), also: Sequence[str] = ()
) -> None:
    """Refuse before the search what could not be written after it.

    A path may end in the suffix of a graph's format, or in one of `also`.
    """
    inputs = {resolve_path(source) for source in sources if source}
    for path in paths:
        if Path(path).suffix.lower() not in also:
            checked_suffix(path)
        target = resolve_path(path)
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path!r}: there is no such folder.")
        if target.is_dir():
            raise InputError(f"Cannot write {path!r}: it is a folder.")
        if target in inputs:
            raise InputError(f"Writing {path!r} would overwrite the data or the knowledge.")


@dataclass(frozen=True)
class View:
    """The part of a graph that is printed and drawn. Other files always hold all of it."""

    around: Sequence[str] = ()
    steps: int = 1

    @classmethod
    def take_from(cls, flags: Flags) -> "View":
        """The view that --around and --steps ask for."""
        if "steps" in flags and not flags.get("around"):
            raise InputError("--steps has no meaning without --around.")
        view = cls(flags.pop("around", ()), flags.pop("steps", cls.steps))
        check_whole("--steps", view.steps, 0)
        return view

    def of(self, graph: pagjit.Graph) -> pagjit.Graph:
        """The excerpt of a graph."""
        return graph.neighbourhood(self.around, self.steps) if self.around else graph

    def rows(self, edges: "pd.DataFrame", graph: pagjit.Graph) -> "pd.DataFrame":
        """Those rows of a table of edges that lie within the excerpt."""
        names = self.of(graph).names
        return edges[edges["left"].isin(names) & edges["right"].isin(names)]

    def print(self, graph: pagjit.Graph) -> None:
        """Print the excerpt, and say if it is one."""
        part = self.of(graph)
        print_graph(part)
        if len(part.names) < len(graph.names):
            say(f"This is an excerpt: {len(part.names):,} of {len(graph.names):,} variables.")

    def save(
        self, found: pagjit.Graph | pagjit.Result | pagjit.Bootstrap | pagjit.Analysis, path: str
    ) -> None:
        """Draw the excerpt, or write the whole."""
        if self.around and Path(path).suffix.lower() in (*PICTURE_SUFFIXES, *DOT_SUFFIXES):
            drawn = found.graph if isinstance(found, pagjit.Result) else found
            drawn.draw(self.around, steps=self.steps).save(path)
        else:
            found.save(path)
