"""Reading folders of Stock Synthesis output, from version 3.23 to 3.30."""

from ensemble_lib.datasets.stock_synthesis.files import is_run as is_run
from ensemble_lib.datasets.stock_synthesis.reader import Runs, read_runs

__all__ = ["Runs", "read_runs"]
