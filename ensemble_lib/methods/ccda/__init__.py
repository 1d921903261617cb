"""Cross-conditional decision analysis, for any models. Step numbers are Thompson's."""

from ensemble_lib.methods.ccda.cross_fits import (
    UsableFits,
    cross_conditional_correlations,
    cross_conditional_risks,
    example_fits,
    pivot_optima,
    usable_fits,
)
from ensemble_lib.methods.ccda.distribution import (
    Distribution,
    cumulative_probability,
    ensemble_distribution,
)
from ensemble_lib.methods.ccda.losses import loss, order_mean, over_under_ratio
from ensemble_lib.methods.ccda.stability import (
    Influence,
    Replicates,
    cross_validate,
    extreme_fit_influence,
    monte_carlo_error,
    optimum_curve,
)
from ensemble_lib.methods.ccda.weights import (
    OptimalWeights,
    conditional_risks,
    optimal_weights,
    risk,
    risk_ratios,
)

__all__ = [
    "Distribution",
    "Influence",
    "OptimalWeights",
    "Replicates",
    "UsableFits",
    "conditional_risks",
    "cross_conditional_correlations",
    "cross_conditional_risks",
    "cross_validate",
    "cumulative_probability",
    "ensemble_distribution",
    "example_fits",
    "extreme_fit_influence",
    "loss",
    "monte_carlo_error",
    "optimal_weights",
    "optimum_curve",
    "order_mean",
    "over_under_ratio",
    "pivot_optima",
    "risk",
    "risk_ratios",
    "usable_fits",
]
