"""Writing a first ``dataset.yml`` from the files that a user has."""

from ensemble_lib.datasets.scaffold.new import new_dataset

__all__ = ["new_dataset"]
