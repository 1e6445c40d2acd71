"""Checks of arguments, each with the message that names the fault."""

import math
from numbers import Integral, Real

from pagjit.errors import InputError, listing


def check_choice(name: str, value: object, choices: tuple[object, ...], also: str = "") -> None:
    """Refuse a value that is not one of the choices."""
    if getattr(value, "ndim", 0) or value not in choices:
        raise InputError(f"{name} must be one of {listing(choices, 12)}{also}, not {value!r}.")


def check_between(name: str, value: object, low: float, high: float, also: str = "") -> None:
    """Refuse all but a number strictly between the bounds."""
    if (type(value) is float or type(value) is int) and low < value < high:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        bounds = f"above {low}" if high == math.inf else f"between {low} and {high}"
        raise InputError(f"{name} must be a number {bounds}{also}, not {value!r}.")


def check_whole(name: str, value: object, least: int, also: str = "") -> None:
    """Refuse all but a whole number from `least` up."""
    if type(value) is int and value >= least:  # the usual case, without the slow abstract check
        return
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more{also}, not {value!r}.")


def check_jobs(n_jobs: object) -> None:
    """Refuse all but a number of jobs. -1 means all cores, as it does in joblib."""
    if n_jobs is not None and not (isinstance(n_jobs, int | Integral) and int(n_jobs) == -1):
        check_whole("n_jobs", n_jobs, 1, ", or None or -1 for all cores")
