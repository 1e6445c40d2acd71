"""`python -m pagjit`."""

from pagjit.cli import as_process

raise SystemExit(as_process())
