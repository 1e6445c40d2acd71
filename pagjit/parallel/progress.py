"""Progress bars, and when to show them."""

import sys
import warnings
from typing import Any


def wants_progress(progress: bool | None) -> bool:
    """Whether to show progress: as asked, or else on a terminal or in a notebook."""
    if progress is not None:
        return progress
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def new_bar(**options: Any) -> Any:
    """A progress bar that goes away when it is closed."""
    with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets plain text
        from tqdm.auto import tqdm
    return tqdm(leave=False, **options)
