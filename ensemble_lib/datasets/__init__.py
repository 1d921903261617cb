"""Reading a dataset folder: ``dataset.yml``, tables, and Stock Synthesis runs."""

from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.datasets.settings import Settings

__all__ = ["Dataset", "Settings"]
