"""The analyses: one module per chapter, each turning a dataset into result tables."""

from ensemble_lib.analyses.results import Results, RunOptions
from ensemble_lib.analyses.runner import run_analyses

__all__ = ["Results", "RunOptions", "run_analyses"]
