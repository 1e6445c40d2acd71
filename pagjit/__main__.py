"""`python -m pagjit`."""

from pagjit.cli import main

raise SystemExit(main())
