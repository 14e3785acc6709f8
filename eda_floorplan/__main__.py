"""`python -m eda_floorplan` is the `eda-floorplan` program."""

import sys

from eda_floorplan.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
