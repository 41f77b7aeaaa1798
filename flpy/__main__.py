"""`python -m flpy` is the `flpy` command."""

import sys

from flpy.cli import main

if __name__ == "__main__":
    sys.exit(main())
