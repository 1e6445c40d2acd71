"""The searches by name, for the command line and the study tools."""

import inspect
from collections.abc import Callable, Mapping

from pagjit.errors import InputError, listing
from pagjit.search.api import boss, boss_fci, fci, fcit, fges, gfci, grasp, grasp_fci, lv_dumb, sp
from pagjit.search.lv_boss.api import lv_boss
from pagjit.search.results.result import Result

Search = Callable[..., Result]

_FOR_PAGS: tuple[Search, ...] = lv_dumb, fcit, boss_fci, grasp_fci, gfci, fci, lv_boss
_FOR_CPDAGS: tuple[Search, ...] = boss, grasp, fges, sp
PAG_SEARCHES = {search.__name__: search for search in _FOR_PAGS}
SEARCHES = PAG_SEARCHES | {search.__name__: search for search in _FOR_CPDAGS}


def find_search(name: object, among: Mapping[str, Search] = SEARCHES) -> Search:
    """The search with this name, which may be spelt as in the paper: "BOSS-FCI"."""
    key = name.lower().replace("-", "_") if isinstance(name, str) else getattr(name, "__name__", "")
    if key not in among or not (isinstance(name, str) or name is among[key]):
        raise InputError(f"algorithm must be one of {listing(among, 12)}, not {name!r}.")
    return among[key]


def options_of(search: Search) -> list[str]:
    """The names of a search's options."""
    return list(inspect.signature(search).parameters)[1:]
