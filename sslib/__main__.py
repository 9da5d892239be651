"""``python -m sslib``."""

import sys

from sslib.cli import main

if __name__ == "__main__":
    sys.exit(main())
