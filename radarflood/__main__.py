"""``python -m radarflood``."""

from radarflood.cli import main

if __name__ == "__main__":
    main()
