"""``python -m ensemble_lib`` is the command ``ensemble-book``."""

from ensemble_lib.cli import main

if __name__ == "__main__":
    main()
