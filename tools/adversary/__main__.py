"""Lets the folder run as a program: `./run python tools/adversary --help`."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from adversary.command import main

    sys.exit(main())
