"""The Beverton-Holt surplus production model of Thompson's Appendix B."""

from ensemble_lib.models.production.dynamics import (
    Parameters,
    natural_mortality,
    neg_log_lik,
    project_stock,
    simulate_history,
    simulate_index,
)
from ensemble_lib.models.production.ensemble import covariate_subsets, pivot_probabilities
from ensemble_lib.models.production.fitting import ProductionModel, fit_history
from ensemble_lib.models.production.history import History

__all__ = [
    "History",
    "Parameters",
    "ProductionModel",
    "covariate_subsets",
    "fit_history",
    "natural_mortality",
    "neg_log_lik",
    "pivot_probabilities",
    "project_stock",
    "simulate_history",
    "simulate_index",
]
