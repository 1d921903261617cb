"""The radii: how each model's weight depends on them, and their perfect-model calibration."""

import numpy as np
import pandas as pd

from ensemble_lib.analyses import nearness
from ensemble_lib.analyses.calibration import (
    Kind,
    Target,
    find_target,
    perfect_model_test,
    radius_in_force,
)
from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.methods.calibration import RADII
from ensemble_lib.methods.weights import effective_number, uniqueness_weights


def uniqueness_radius(dataset: Dataset, distances: pd.DataFrame) -> tuple[float, list[str]]:
    """The uniqueness radius in force for these distances, and any cautions about it."""
    return radius_in_force(dataset, "uniqueness", distances)


def _applies(dataset: Dataset) -> bool:
    return nearness.ANALYSIS.applies(dataset)


def _run(context: Context) -> Results:
    return Results()


ANALYSIS = Analysis(
    name="radii",
    title="The radii",
    needs="the inputs of the uniqueness or the quality weights",
    applies=lambda dataset: False,
    run=_run,
    after=("weights",),
)
