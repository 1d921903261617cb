"""The three ways to combine models, and the five ways to state the uncertainty of the result."""

import zlib
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from ensemble_lib.errors import InputError
from ensemble_lib.methods.estimation_error import ModelDistributions, aligned, marginal_of
from ensemble_lib.methods.mvln import Floats
from ensemble_lib.methods.variance import centred, variance_parts

__all__ = ["averaged_distribution", "averaged_estimate", "five_intervals", "mixture_quantiles"]

METHODS = {
    "model_only": "Model only",
    "independent": "Analytical, independent",
    "dependent": "Analytical, dependent",
    "combined": "Combined distribution",
    "averaged": "Averaged distribution",
}
_AVERAGED_DRAWS = 20_000


def averaged_estimate(
    distributions: ModelDistributions, weights: "pd.Series[float]", quantity: str
) -> float:
    """Estimates averaged: the weighted mean of the models' point estimates.

    >>> from ensemble_lib.methods.estimation_error import model_distributions
    >>> three = model_distributions(estimates=pd.DataFrame(
    ...     {"model": ["a", "b", "c"], "depletion": [0.52, 0.66, 0.74]}))
    >>> round(averaged_estimate(three, pd.Series(1.0, ["a", "b", "c"]), "depletion"), 2)
    0.64
    """
    shares = aligned(distributions, weights, quantity)
    return float(centred(np.nan_to_num(marginal_of(distributions, quantity).estimate), shares)[0])


def mixture_quantiles(
    distributions: ModelDistributions,
    weights: "pd.Series[float]",
    quantity: str,
    *,
    probabilities: Sequence[float] = (0.025, 0.5, 0.975),
) -> "pd.Series[float]":
    """Distributions combined: where the mixture, F = sum w_i F_i, first reaches each probability.

    Each of a model's n draws carries 1/n of its weight. Nothing is resampled or interpolated.

    >>> from ensemble_lib.methods.estimation_error import model_distributions
    >>> two = model_distributions(draws=pd.DataFrame({"model": list("aab"), "ssb": [1, 2, 9]}))
    >>> mixture_quantiles(two, pd.Series({"a": 0.8, "b": 0.2}), "ssb").tolist()
    [1.0, 2.0, 9.0]
    """
    wanted = np.asarray(probabilities, dtype=float)
    if not ((wanted > 0) & (wanted < 1)).all():
        raise InputError("a probability is not between 0 and 1", remedy="Write 5% as 0.05")
    shares = aligned(distributions, weights, quantity)
    values = marginal_of(distributions, quantity).quantiles(shares, wanted)
    return pd.Series(values, pd.Index(wanted, name="probability"), name=quantity)


def averaged_distribution(
    distributions: ModelDistributions,
    weights: "pd.Series[float]",
    quantity: str,
    *,
    size: int = _AVERAGED_DRAWS,
    seed: int = 1,
) -> "pd.Series[float]":
    """Distributions averaged: draws of sum w_i X_i, with the models' errors independent.

    This has no closed form. Each model gives `size` evenly spaced quantiles in a shuffled order.

    >>> from ensemble_lib.methods.estimation_error import model_distributions
    >>> two = model_distributions(draws=pd.DataFrame({"model": list("aab"), "ssb": [1, 3, 9]}))
    >>> sorted(set(averaged_distribution(two, pd.Series({"a": 1, "b": 1}), "ssb")))
    [5.0, 6.0]
    """
    from scipy.special import ndtri

    shares, marginal = (
        aligned(distributions, weights, quantity),
        marginal_of(distributions, quantity),
    )
    means, variances = map(np.nan_to_num, marginal.moments)
    strata = (np.arange(size) + 0.5) / size
    scores = ndtri(strata)
    total = np.full(size, centred(means, shares)[0])
    for model in np.flatnonzero((shares > 0) & (variances > 0)).tolist():
        if marginal.counts[model]:
            own = marginal.own_quantiles(model, strata)
        else:
            own = marginal.estimate[model] * np.exp(marginal.log_sd[model] * scores)
        # Seeded by name, so that the order of the models does not matter.
        name = zlib.crc32(str(distributions.estimates.index[model]).encode())
        total += shares[model] * (
            np.random.default_rng([seed, name]).permutation(own) - means[model]
        )
    return pd.Series(total, name=quantity)


def five_intervals(
    distributions: ModelDistributions,
    weights: "pd.Series[float]",
    quantity: str,
    *,
    level: float = 0.95,
    seed: int = 1,
) -> pd.DataFrame:
    """The ``centre``, ``sd``, ``lower`` and ``upper`` limit by each method of the slides.

    - ``model_only``: the spread of the point estimates, about their weighted mean.
    - ``independent``: a normal about that mean, with variance sum w_i^2 se_i^2.
    - ``dependent``: the same with every correlation between models at 1, (sum w_i se_i)^2.
    - ``combined``: the mixture, about its median.
    - ``averaged``: the averaged distribution, about its median.

    >>> from ensemble_lib.methods.estimation_error import model_distributions
    >>> four = model_distributions(estimates=pd.DataFrame(
    ...     {"model": list("abcd"), "ssb": [8, 9, 11, 12], "ssb_se": 1}))
    >>> five_intervals(four, pd.Series(1.0, list("abcd")), "ssb")["sd"].round(2).to_dict()
    {'model_only': 1.58, 'independent': 0.5, 'dependent': 1.0, 'combined': 1.87, 'averaged': 0.5}
    """
    tails = [(1 - level) / 2, 0.5, (1 + level) / 2]
    shares = aligned(distributions, weights, quantity)
    marginal = marginal_of(distributions, quantity)
    errors = shares * np.nan_to_num(distributions.standard_errors[quantity].to_numpy())
    mean, deviations = centred(np.nan_to_num(marginal.estimate), shares)

    def row(centre: float | Floats, variance: float | Floats, limits: Floats) -> list[float]:
        return [float(centre), float(np.sqrt(variance)), limits[0], limits[-1]]

    def normal(variance: float) -> list[float]:
        reach = NormalDist().inv_cdf(tails[-1]) * np.sqrt(variance)
        return row(mean, variance, mean + np.array([-reach, reach]))

    mixture = mixture_quantiles(distributions, weights, quantity, probabilities=tails).to_numpy()
    averaged = np.quantile(
        averaged_distribution(distributions, weights, quantity, seed=seed), tails
    )
    points = marginal.without_error().quantiles(shares, np.array(tails))
    rows = [
        row(mean, shares @ deviations**2, points),
        normal(errors @ errors),
        normal(errors.sum() ** 2),
        row(mixture[1], variance_parts(distributions, weights, quantity).total, mixture),
        row(averaged[1], shares**2 @ np.nan_to_num(marginal.moments[1]), averaged),
    ]
    return pd.DataFrame(rows, pd.Index(METHODS, name="method"), ["centre", "sd", "lower", "upper"])
