"""From a command's flags to the data, the knowledge and the options of a search."""

import io
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pagjit
from pagjit.analysis.effects.effect import missing_for
from pagjit.analysis.inputs.matching import labelled, sample_for
from pagjit.cli.designs import DESIGN, designed, label_columns
from pagjit.cli.flags import FILE_FORM
from pagjit.data.files.reading import read_data
from pagjit.data.inputs import as_sample
from pagjit.data.names import IfPresent
from pagjit.data.sample import Sample, Typing
from pagjit.errors import InputError, listing, unknown_name, warn
from pagjit.files import name_of, read_text, resolve_path
from pagjit.graph.formats import document
from pagjit.graph.formats.matrices import Coding
from pagjit.graph.knowledge.names import Finder, absence, absent_names
from pagjit.search.catalogue import Search, options_of
from pagjit.search.options import STARTS, Options

Given = dict[str, Any]  # flags or options, by name


@dataclass(frozen=True)
class Loaded:
    """What a command searches, and the flags that reading it did not use up."""

    sample: Sample
    options: Given

    def require(self, names: Iterable[str]) -> None:
        """Refuse a name that is no column now, rather than after a long search."""
        for name in names:
            if (design := self.sample.design) is not None and name == design.column:
                raise InputError(
                    f"{name!r} is the condition, and so no variable. For its own effect, give it "
                    "in --exogenous in place of --condition."
                )
            if not self.sample.has(name):
                raise unknown_name(name, self.sample.names, "column")


def take(flags: Given, *names: str) -> Given:
    """Move those of these flags that were given into a dict of their own."""
    return {name: flags.pop(name) for name in names if name in flags}


def sources_of(file: str, flags: Given) -> list[str | None]:
    """The files that a command reads, which it must not write."""
    return [file, flags.get("knowledge"), flags.get("targets")]


def read_input(
    file: str, flags: Given, graph: pagjit.Graph | pagjit.Result | None = None
) -> Loaded:
    """Read the data, and turn the flags that name other files into what those hold.

    With a `graph`, the data is typed for an effect in that.
    """
    options = dict(flags)
    drop, coding = options.pop("drop", []), options.pop("coding", None)
    exogenous, ignore_absent = options.pop("exogenous", []), options.pop("ignore_absent", False)
    known = pagjit.read_knowledge(options.pop("knowledge")) if "knowledge" in options else None
    if known is not None:  # a name may be dropped from the knowledge alone
        mentioned = Finder(known.names)
        drop = [IfPresent(name) if mentioned.alike(name) else name for name in drop]

    form, discrete = take(options, *FILE_FORM), options.get("discrete", [])
    design = take(options, *DESIGN)
    labels = [*label_columns(design), *map(IfPresent, [] if graph is None else labelled(graph))]
    coded = discrete if discrete == ["all"] else [*discrete, *labels]
    data = designed(read_data(file, drop=drop, discrete=coded, **form), design, drop)
    if graph is None:
        asked = Options(**options)
        sample = as_sample(data, Typing(asked.model, discrete, asked.missing))
    else:
        missing = missing_for(graph, options.get("missing"))
        sample, _ = sample_for(graph, data, discrete=discrete, missing=missing)
    read, names = Loaded(sample, options), sample.names

    if known is not None:
        gone = [name for name in drop if name not in names]
        names += tuple(filter(sample.has, known.names))
        options["knowledge"] = _for_columns(known.without(gone), names, ignore_absent)
    if exogenous:
        read.require(name for name in exogenous if "*" not in name)
        options["knowledge"] = options.get("knowledge", pagjit.Knowledge()).with_exogenous(
            exogenous
        )
    if options.get("start", STARTS[0]) not in STARTS and resolve_path(options["start"]).exists():
        options["start"] = pagjit.read_graph(options["start"], coding=coding)
    return read


def _for_columns(known: pagjit.Knowledge, names: Sequence[str], lenient: bool) -> pagjit.Knowledge:
    if not (absent := absent_names(known.names, names)):
        return known
    if not lenient:
        advice = "Correct the knowledge file, or pass over such names with --ignore-absent."
        raise InputError(f"{absence(absent, names)} {advice}")
    warn(f"What the knowledge says of {listing(absent, sys.maxsize)} was passed over.")
    return known.without(absent)


def check_options(search: Search, options: Given) -> Given:
    """Refuse a flag that this search does not have."""
    refuse([name for name in options if name not in options_of(search)], f"for {search.__name__}")
    return options


def refuse(flags: Iterable[str], when: str) -> None:
    """Refuse flags that would be ignored."""
    for name in flags:
        raise InputError(f"--{name.replace('_', '-')} has no meaning {when}.")


def read_result_or_graph(
    file: str, encoding: str | None = None, coding: Coding | None = None
) -> pagjit.Result | pagjit.Graph:
    """The whole result if the file holds one, and else its graph."""
    text = read_text(file, encoding)  # once, since it may be a pipe
    source = io.StringIO(text)
    source.name = name_of(file)
    return (
        pagjit.read_result(source) if _is_result(text) else pagjit.read_graph(source, coding=coding)
    )


def _is_result(text: str) -> bool:
    try:
        return document.recognises(text) and "result" in document.load_document(text)
    except InputError:  # reading it as a graph will say what is wrong, and in which file
        return False
