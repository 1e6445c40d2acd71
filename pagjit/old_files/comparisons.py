"""Rows of a comparison from a release that knew an algorithm by its name and options alone."""

import ast
import re
from collections.abc import Iterable

from pagjit.errors import listing, warn
from pagjit.search.catalogue import SEARCHES
from pagjit.study.entrants import Entrant, settings_of
from pagjit.study.records.journal import Journal, Row

_ITS_DEFAULTS = {"penalty": 2, "restarts": 20}
_KINDS_AS_BEFORE = "gaussian", "nongaussian"  # whose tables are those that it drew


def take_up_earlier_rows(journal: Journal, runs: Iterable[tuple[Row, Entrant]]) -> None:
    """Use a row without a fingerprint where all that it records says that it is of this run."""
    taken, passed_over = 0, dict[str, None]()
    for key, entrant in runs:
        rows = [] if key in journal else journal.without_fingerprint(key)
        alike = [row for row in rows if _continues(entrant, row["options"])]
        if alike and key["kind"] in _KINDS_AS_BEFORE:
            journal.rekey(alike[0], key)
            taken += 1
        elif rows:
            passed_over[entrant.label] = None
    if taken:
        warn(
            f"{taken:,} rows from an earlier release were used. It knew an algorithm by its name "
            "and options alone; to run them again, choose another file."
        )
    if passed_over:
        warn(
            f"The file's rows of {listing(passed_over)} from an earlier release may be of another "
            "experiment, so they stay in it and the runs are made anew. That release had penalty=2 "
            "and restarts=20 by default, and other nonlinear and discrete tables."
        )


def _continues(entrant: Entrant, options: str) -> bool:
    """Such a row does not say what its label stood for, so that must be the algorithm's name."""
    label, search = entrant.label, entrant.search
    if search is None:
        named = label == getattr(entrant.function, "__name__", None)
        return named and label not in SEARCHES and label.isidentifier()
    given = {name: _value(text) for name, text in re.findall(r"(\w+)=(\S+)", options)}
    return (
        label == search.__name__ and settings_of(search, _ITS_DEFAULTS | given) == entrant.settings
    )


def _value(text: str) -> object:
    try:
        return ast.literal_eval(text)
    except (SyntaxError, ValueError):
        return text
