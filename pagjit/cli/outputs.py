"""What commands print and write. The graph or table goes to stdout, and all else to stderr."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypeAlias

import pagjit
from pagjit.checks import check_whole
from pagjit.cli.inputs import Given
from pagjit.errors import InputError, listing
from pagjit.files import check_writable, resolve_path
from pagjit.graph.drawing.drawing import DRAWING_SUFFIXES, LARGEST_SAVED, PICTURE_SUFFIXES, Drawing
from pagjit.graph.edges import name_edges
from pagjit.graph.formats.saving import SUFFIXES, checked_suffix
from pagjit.graph.formats.tetrad import warn_of_quotes
from pagjit.graph.window import link_table, window_of
from pagjit.search.results.hidden import by_factor, cause_in_words
from pagjit.search.results.path_diagram import PathDiagram

if TYPE_CHECKING:
    import pandas as pd

_Found: TypeAlias = "pagjit.Graph | pagjit.Result | pagjit.Bootstrap | pagjit.Analysis"
_CLAIMS = "These are the graph's claims, not facts: a search gets some marks wrong."
_ADVICE = "What you know, such as the order in time, helps most: give it with --knowledge."


def say(text: str) -> None:
    """Tell the user something that is not the command's output."""
    try:
        print(text, file=sys.stderr)
    except BrokenPipeError:  # as after `2>&1 | head`; there may be files yet to write
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send the rest of a stream nowhere, which keeps Python from complaining at exit too."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say_claims() -> None:
    """The caution that a command gives once, at its end."""
    sys.stdout.flush()
    say(f"\n{_CLAIMS}\n{_ADVICE}")


def say_hidden_causes(result: pagjit.Result, hidden: "pd.DataFrame | None" = None) -> None:
    """List the hidden causes, for a search that looks for them, and any factors' structure."""
    if result.model is None:
        return
    say("Hidden causes:" if len(result.hidden) else "No hidden cause was found.")
    for cause in (result.hidden if hidden is None else hidden).to_dict("records"):
        say(f"  {cause_in_words(cause)}")
    if result.structure is not None and len(result.hidden):
        _say_factors(result, result.structure)


def _say_factors(result: pagjit.Result, structure: pagjit.Graph) -> None:
    if len(loadings := by_factor(result.loadings, structure)):
        say("\nLoadings:")
        say(loadings.to_string(float_format=lambda x: f"{x:5.2f}" if x else ""))
        say(f"The factors miss the items' correlations by {result.stats['residual']:.3f} (SRMR).")
    weights, lines = PathDiagram(result._evidence).weights, []
    for edge in name_edges(structure.marks, structure.names):
        weight = weights.get((edge.left, edge.right))  # none, if only a further cause joins them
        lines.append(f"  {edge}" + ("" if weight is None else f" ({weight:+.2f})"))
    say("\nStructure:")
    say("\n".join(lines) or "  no edges")


def say_changes(result: pagjit.Result) -> None:
    """List what each condition changed, for experiments."""
    if result.with_conditions is result.graph:
        return
    say("What the conditions change:" if len(result.changes) else "No change was found.")
    for label, rows in result.changes.groupby("condition", sort=False):
        names = rows["variable"].mask(rows["known"], rows["variable"] + " (known)")
        say(f"  {label}: {', '.join(names)}")


def print_graph(graph: pagjit.Graph) -> None:
    """As Tetrad text."""
    warn_of_quotes(graph.names)
    print(graph, flush=True)


def check_targets(
    paths: Iterable[str], sources: Iterable[str | None] = (), suffixes: Sequence[str] = SUFFIXES
) -> None:
    """Refuse before the work what could not be written after it."""
    inputs = {resolve_path(source) for source in sources if source}
    for path in paths:
        checked_suffix(path, suffixes)
        check_writable(path)
        if resolve_path(path) in inputs:
            raise InputError(
                f"Writing {path!r} would overwrite the data, another input or an output."
            )


@contextmanager
def writing_first(files: Mapping[str, Callable[[str], object]]) -> Iterator[None]:
    """Write each path with its function, and only then print, which `head` may cut short.

    A file that fails costs neither the others nor the printing. The command fails at its end.
    """
    failed = []
    for path, write in files.items():
        try:
            write(path)
        except (InputError, MemoryError) as error:
            say(f"pagjit: error: {str(error) or 'out of memory.'}")
            failed.append(path)
    yield
    if failed:
        raise InputError(f"Did not write {listing(failed)}.")


@dataclass(frozen=True)
class View:
    """The part of a graph that is printed, drawn or put on a page. Other files hold all of it."""

    around: Sequence[str] = ()
    steps: int = 1
    conditions: bool = False

    @classmethod
    def take_from(cls, flags: Given) -> "View":
        """The view that --around and --steps ask for."""
        if "steps" in flags and not flags.get("around"):
            raise InputError("--steps has no meaning without --around.")
        if (conditions := flags.pop("show_conditions", False)) and "condition" not in flags:
            raise InputError("--show-conditions has no meaning without --condition.")
        view = cls(flags.pop("around", ()), flags.pop("steps", cls.steps), conditions)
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
        if (window := window_of(part._parts)) is not None and part.marks.any():
            say(f"\nEach link once:\n{link_table(part._parts, window).to_string(index=False)}")
        if len(part.names) < len(graph.names):
            say(f"This is an excerpt: {len(part.names):,} of {len(graph.names):,} variables.")

    def check_size(self, paths: Sequence[str], nodes: int) -> None:
        """Say now if the pictures will be too large, and stop unless other files are wanted."""
        pictures = [path for path in paths if Path(path).suffix.lower() in PICTURE_SUFFIXES]
        if pictures and not self.around and nodes > LARGEST_SAVED[0]:
            problem = (
                f"Cannot draw {listing(pictures)}: {nodes:,} nodes are too many (the most is "
                f"{LARGEST_SAVED[0]:,}). Draw a part with --around, or write a .dot file."
            )
            if len(pictures) == len(paths):
                raise InputError(problem)
            say(f"warning: {problem} Going on for the other files.")

    def files(self, found: _Found, paths: Iterable[str]) -> dict[str, Callable[[str], None]]:
        """For `writing_first`: pictures and pages of the excerpt, and other files of the whole."""

        def save(path: str) -> None:
            suffix = Path(path).suffix.lower()
            is_cut = self.around and suffix in (".html", ".htm", *DRAWING_SUFFIXES)
            if self.conditions and suffix in DRAWING_SUFFIXES:
                self._with_conditions(found).save(path)
            elif is_cut and isinstance(found, pagjit.Analysis):
                found.save(path, self.around, steps=self.steps)
            elif is_cut:
                drawn = found._drawn if isinstance(found, pagjit.Result) else found
                drawn.draw(self.around, steps=self.steps).save(path)
            else:
                found.save(path)

        return dict.fromkeys(paths, save)

    def _with_conditions(self, found: _Found) -> Drawing:
        if isinstance(found, pagjit.Analysis):
            return found.draw(self.around or None, steps=self.steps, conditions=True)
        assert isinstance(found, pagjit.Result), "only search and report have the flag"
        return found.with_conditions.draw(self.around or None, steps=self.steps)
