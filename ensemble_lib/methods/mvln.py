"""The delta-MVLN: estimation error as a multivariate lognormal around a model's estimates."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ensemble_lib.errors import InputError
from ensemble_lib.wording import listing

__all__ = ["log_covariance", "mvln_draws"]

Floats = NDArray[np.floating[Any]]

# Programs print correlations to a few decimals, which can take an eigenvalue just below zero.
ROUNDING = 1e-3
_SOBOL_POINTS = 2**16


def log_covariance(cv: "pd.Series[float]", correlation: pd.DataFrame) -> pd.DataFrame:
    """The covariance of the logs, ln(1 + r CV_a CV_b), which is ln(1 + CV^2) on the diagonal.

    Correlations that are impossible, or that no lognormal with these CVs can have, are refused.

    >>> cv = pd.Series({"b": 0.2, "f": 0.3})
    >>> r = pd.DataFrame([[1, -0.5], [-0.5, 1]], cv.index, cv.index)
    >>> log_covariance(cv, r).round(4).to_numpy().tolist()
    [[0.0392, -0.0305], [-0.0305, 0.0862]]
    """
    names = list(cv.index)
    if bad := list(cv.index[~(np.isfinite(cv) & (cv >= 0))]):
        raise InputError(f"the CV of {listing(bad)} is negative or missing")
    matrix = correlation.loc[names, names].to_numpy(dtype=float)
    check_correlations(matrix, names)
    cvs = cv.to_numpy(dtype=float)
    on_logs, moved = log_correlation(cvs, matrix)
    if moved:
        raise InputError(
            f"no lognormal distribution has these CVs and correlations of {listing(names)}: "
            "the covariance of the logs is not positive semi-definite",
            remedy="Use draws from the model instead",
        )
    sd = log_sd(cvs)
    return pd.DataFrame(on_logs * np.outer(sd, sd), names, names)


def mvln_draws(
    estimates: "pd.Series[float]",
    standard_errors: "pd.Series[float]",
    correlation: pd.DataFrame,
    *,
    size: int,
    seed: int = 1,
) -> pd.DataFrame:
    """Draws for one model, with its estimates as medians and its CVs and correlations.

    >>> estimates = pd.Series({"b": 1.2, "f": 0.8})
    >>> r = pd.DataFrame([[1, -0.5], [-0.5, 1]], estimates.index, estimates.index)
    >>> mvln_draws(estimates, 0.2 * estimates, r, size=10_000).median().round(1).tolist()
    [1.2, 0.8]
    """
    if bad := list(estimates.index[~(estimates > 0)]):
        raise InputError(f"the estimate of {listing(bad)} is not positive, as a lognormal's is")
    covariance = log_covariance(standard_errors.loc[estimates.index] / estimates, correlation)
    normal = np.random.default_rng(seed).standard_normal((size, len(estimates)))
    errors = np.exp(normal @ square_root(covariance.to_numpy()))
    return pd.DataFrame(errors * estimates.to_numpy(), columns=estimates.index)


def log_sd(cv: Floats) -> Floats:
    """The standard deviation of the log of a lognormal with this CV."""
    return np.sqrt(np.log1p(cv**2))


def check_correlations(matrix: Floats, names: list[str], *, place: str | None = None) -> None:
    """Refuse a matrix that no quantities could have as their correlations."""
    if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise InputError(
            f"the correlation matrix of {listing(names)} is not symmetric with a diagonal of 1",
            place=place,
        )
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -ROUNDING:
        raise InputError(
            f"the correlation matrix of {listing(names)} is not positive semi-definite "
            f"(its smallest eigenvalue is {smallest:.3g})",
            place=place,
            remedy="Check their signs, and take them all from the same fit",
        )


def log_correlation(cv: Floats, correlation: Floats) -> tuple[Floats, bool]:
    """The correlations of the logs, and whether they had to be moved to make them possible.

    A delta-method correlation near 1 or -1 can be more than lognormals with large or unequal CVs
    can reach. Negative eigenvalues are then set to zero, which for a pair gives 1 or -1.
    """
    sd = log_sd(cv)
    scale = np.outer(sd, sd)
    covariance = np.log1p(np.maximum(correlation * np.outer(cv, cv), -1 + 1e-12))
    matrix = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    np.fill_diagonal(matrix, 1)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < 0:
        root = square_root(np.clip(matrix, -1, 1))
        root /= np.linalg.norm(root, axis=0)
        matrix = root.T @ root
    return matrix, bool(smallest < -ROUNDING)


def square_root(covariance: Floats) -> Floats:
    """The symmetric square root, which is unique and exists for singular matrices too."""
    values, vectors = np.linalg.eigh(covariance)
    root: Floats = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return root


def box_probability(lower: Floats, upper: Floats, correlation: Floats, *, seed: int) -> float:
    """The probability that correlated standard normals all lie between their limits.

    It is in closed form for one or two, and by a Sobol sequence for more.
    """
    from scipy.special import ndtr, ndtri

    if (lower >= upper).any():
        return 0.0
    if len(lower) == 1:
        return float(ndtr(upper[0]) - ndtr(lower[0]))
    if len(lower) == 2:
        rho = float(correlation[0, 1])
        inside = _below_both(upper[0], upper[1], rho) + _below_both(lower[0], lower[1], rho)
        outside = _below_both(lower[0], upper[1], rho) + _below_both(upper[0], lower[1], rho)
        return min(max(inside - outside, 0.0), 1.0)
    from scipy.stats import qmc

    uniform = qmc.Sobol(len(lower), seed=seed).random(_SOBOL_POINTS)
    normal = ndtri(np.clip(uniform, 1e-12, 1 - 1e-12)) @ square_root(correlation)
    return float(((normal > lower) & (normal < upper)).all(axis=1).mean())


def _below_both(h: float, k: float, rho: float) -> float:
    """The bivariate normal distribution function, through Owen's T."""
    from scipy.special import ndtr, owens_t

    if np.isinf(h) or np.isinf(k) or rho >= 1 - 1e-14:
        return float(ndtr(min(h, k)))
    if rho <= -1 + 1e-14:
        return max(float(ndtr(h) + ndtr(k)) - 1, 0.0)
    # The formula divides by both limits, and is continuous at zero.
    h, k = h or 1e-100, k or 1e-100
    spread = np.sqrt(1 - rho**2)
    return float(
        (ndtr(h) + ndtr(k) - (h * k < 0)) / 2
        - owens_t(h, (k - rho * h) / (h * spread))
        - owens_t(k, (h - rho * k) / (k * spread))
    )
