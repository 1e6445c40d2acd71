"""The algorithms of a comparison, each with its label and with what tells it from any other."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from pagjit.data.names import several
from pagjit.errors import InputError, listing
from pagjit.graph.graph import Graph
from pagjit.search.catalogue import SEARCHES, Search, find_search, options_of
from pagjit.search.options import Options
from pagjit.search.results.result import Result
from pagjit.search.results.saving import plain
from pagjit.study.records.fingerprint import fingerprint

Algorithm = str | Callable[..., Result | Graph]


class Entrant(NamedTuple):
    """An algorithm, ready to be called with a table."""

    label: str
    function: Callable[..., Result | Graph]
    options: str  # those that were given, for the reader
    fingerprint: str
    search: Search | None  # if it is one of ours
    settings: dict[str, Any]  # all the options of that search that can change its graph


def entrants_of(algorithms: Any, options: dict[str, Any]) -> list[Entrant]:
    """Label the algorithms, and hand the options to the named ones that have them."""
    entrants, unused = [], set(options)
    for label, algorithm in _labelled(algorithms):
        if isinstance(algorithm, partial) and _is_ours(algorithm.func) and not algorithm.args:
            entrants.append(_ours(label, algorithm.func, algorithm.keywords))
        elif callable(algorithm) and not _is_ours(algorithm):
            entrants.append(Entrant(label, algorithm, "default", fingerprint(algorithm), None, {}))
        else:
            search = find_search(algorithm)
            own = {name: options[name] for name in options_of(search) if name in options}
            entrants.append(_ours(label, search, own))
            unused -= own.keys()
    if unused:
        raise InputError(f"None of the named algorithms has the option {listing(sorted(unused))}.")
    return entrants


def _labelled(algorithms: Any) -> list[tuple[str, Any]]:
    if isinstance(algorithms, Mapping):
        labelled = [(str(label), algorithm) for label, algorithm in algorithms.items()]
    else:
        alone = isinstance(algorithms, str) or not isinstance(algorithms, Iterable)
        labelled = [(_label(each), each) for each in ([algorithms] if alone else algorithms)]
    labels = [label for label, _ in labelled]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(
            f"Give algorithms with different names, or a dict; not [{listing(labels)}]."
        )
    return labelled


def _label(algorithm: Any) -> str:
    if not callable(algorithm):
        return find_search(algorithm).__name__
    return str(getattr(getattr(algorithm, "func", algorithm), "__name__", "custom"))


def _is_ours(algorithm: object) -> bool:
    return any(algorithm is search for search in SEARCHES.values())


def _ours(label: str, search: Search, given: dict[str, Any]) -> Entrant:
    if unknown := given.keys() - options_of(search):
        raise InputError(f"{search.__name__} has no option {listing(sorted(unknown))}.")
    Options(**given).check()
    settings = settings_of(search, given)
    shown = (name for name in settings if name in given)
    return Entrant(
        label=label,
        function=partial(search, **{"n_jobs": 1, "progress": False} | given),
        options=" ".join(f"{name}={plain(given[name])}" for name in shown) or "default",
        fingerprint=fingerprint((search.__name__, settings)),
        search=search,
        settings=settings,
    )


def settings_of(search: Search, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that can change the search's graph, with their defaults.

    Journals from before there were `indicators` have fingerprints without them.
    """
    parameters = inspect.signature(search).parameters
    idle = "n_jobs", "progress", *["indicators"] * (not several(given.get("indicators")))
    names = [name for name in options_of(search) if name not in idle]
    return {name: given.get(name, parameters[name].default) for name in names}
