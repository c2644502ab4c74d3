"""`python -m haztools`."""

from haztools.cli import main

raise SystemExit(main())
