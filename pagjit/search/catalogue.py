"""The searches by name, for the command line and the study tools."""

import inspect
from collections.abc import Callable, Mapping

from pagjit.errors import InputError, listing
from pagjit.search import api
from pagjit.search.results.result import Result

Search = Callable[..., Result]

_FOR_PAGS = "lv_dumb", "fcit", "boss_fci", "grasp_fci", "gfci", "fci", "lv_boss"
PAG_SEARCHES: dict[str, Search] = {name: getattr(api, name) for name in _FOR_PAGS}
SEARCHES = PAG_SEARCHES | {name: getattr(api, name) for name in ("boss", "grasp", "fges", "sp")}


def find_search(name: object, among: Mapping[str, Search] = SEARCHES) -> Search:
    """The search with this name, which may be spelt as in the paper: "BOSS-FCI"."""
    key = name.lower().replace("-", "_") if isinstance(name, str) else getattr(name, "__name__", "")
    if key not in among or not (isinstance(name, str) or name is among[key]):
        raise InputError(f"algorithm must be one of {listing(among, 12)}, not {name!r}.")
    return among[key]


def options_of(search: Search) -> list[str]:
    """The names of a search's options."""
    return list(inspect.signature(search).parameters)[1:]
