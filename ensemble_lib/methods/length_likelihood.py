"""The likelihood of one series of length compositions, and what its zeros do to it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ensemble_lib.errors import InputError
from ensemble_lib.methods.compositions import group_tails
from ensemble_lib.methods.length_cells import VALUES, Array, check_power, one_series, row_numbers

__all__ = ["Groups", "LengthLikelihood", "length_likelihood", "propose_groups", "zero_treatments"]

TREATMENTS = ("all cells", "zeros left out", "zeros merged", "fixed groups")


@dataclass(frozen=True)
class LengthLikelihood:
    """The number of cells, the maximum-likelihood sigma, and -lnL (missing for an exact fit)."""

    n_cells: int
    sigma: float
    neg_log_lik: float


@dataclass(frozen=True)
class Groups:
    """Proposed groups, with their sigma relative to that of leaving out the zeros.

    Attributes:
        matched: Whether that ratio is as near to 1 as was asked, or above it.
    """

    minus_group: float
    plus_group: float
    sigma_ratio: float
    matched: bool


def length_likelihood(
    fits: pd.DataFrame, *, power: float = 0.5, multiplier: float = 0.1
) -> LengthLikelihood:
    r"""A normal likelihood of the residuals $Obs^X - Pred^X$, where $X$ is the `power`.

    With $n$ cells, $-\ln L = W n (\ln \sigma + 1/2)$, where $W$ is the `multiplier` and $\sigma$
    the residuals' root mean square. Values at different powers are not comparable.

    >>> fits = pd.DataFrame({"year": 1, "length": [1, 2], "observed": [0.36, 0.64]})
    >>> found = length_likelihood(fits.assign(predicted=[0.64, 0.36]))
    >>> round(found.sigma, 3), round(found.neg_log_lik, 4)
    (0.2, -0.2219)
    """
    return _likelihood(one_series(fits)[VALUES].to_numpy(), power, multiplier)


def _likelihood(pairs: Array, power: float, multiplier: float) -> LengthLikelihood:
    check_power(power)
    if not 0 < multiplier < np.inf:
        raise InputError(f"the multiplier is {multiplier:g}", remedy="Give one above zero")
    count = len(pairs)
    sigma = float(np.sqrt(_squares(pairs, power).mean())) if count else np.nan
    value = multiplier * count * (np.log(sigma) + 0.5) if sigma > 0 else np.nan
    return LengthLikelihood(count, sigma, float(value))


def _squares(pairs: Array, power: float) -> Array:
    return (pairs[..., 0] ** power - pairs[..., 1] ** power) ** 2


def zero_treatments(
    fits: pd.DataFrame,
    *,
    minus_group: float | None = None,
    plus_group: float | None = None,
    power: float = 0.5,
    multiplier: float = 0.1,
) -> pd.DataFrame:
    """The `length_likelihood` under each of the four treatments of the observed zeros.

    A merged zero joins the next longer class with fish in it, or the last such class if there is
    none.

    >>> fits = pd.DataFrame({"year": 1, "length": [1, 2, 3, 4], "observed": [0, 0, 0.36, 0.64]})
    >>> zero_treatments(fits.assign(predicted=[0, 0, 0.64, 0.36]), minus_group=3).round(3)
                    n_cells  sigma  neg_log_lik
    treatment
    all cells             4  0.141       -0.582
    zeros left out        2  0.200       -0.222
    zeros merged          2  0.200       -0.222
    fixed groups          2  0.200       -0.222
    """
    cells = one_series(fits)
    pairs, seen = cells[VALUES].to_numpy(), cells["observed"].to_numpy() > 0
    grouped = group_tails(cells, minus_group=minus_group, plus_group=plus_group)
    treated = (pairs, pairs[seen], _merged(cells, seen), grouped[VALUES].to_numpy())
    return pd.DataFrame(
        [vars(_likelihood(each, power, multiplier)) for each in treated],
        index=pd.Index(TREATMENTS, name="treatment"),
    )


def _merged(cells: pd.DataFrame, seen: NDArray[np.bool_]) -> Array:
    rows = row_numbers(cells)
    first = np.flatnonzero(np.diff(rows, prepend=-1))
    # A pool starts each row, and follows each class with fish but the row's last.
    after_fish = np.flatnonzero(seen)[:-1][np.diff(rows[seen]) == 0] + 1
    return np.add.reduceat(cells[VALUES].to_numpy(), np.union1d(first, after_fish))


def propose_groups(
    fits: pd.DataFrame,
    *,
    power: float = 0.5,
    tolerance: float = 0.02,
    largest_share: float = 0.1,
) -> Groups:
    """The least pooling that gives a sigma like that of leaving out the zeros.

    The groups move in from the ends, a class at a time, on the side whose group would then hold
    fewer of the observed fish. They stop when sigma is no more than `tolerance` below its target.
    No group grows beyond `largest_share` of the fish; if the target is still not met, the groups
    that came nearest are given. A group at the end of the range pools nothing.

    >>> fits = pd.DataFrame({"year": 1, "length": range(5), "observed": [0, 0, 0.04, 0.32, 0.64]})
    >>> found = propose_groups(fits.assign(predicted=[0, 0, 0.04, 0.64, 0.32]))
    >>> found.minus_group, found.plus_group, found.matched
    (2.0, 4.0, True)
    """
    cells = one_series(fits)
    pairs = cells[VALUES].to_numpy()
    target = _likelihood(pairs[pairs[:, 0] > 0], power, 1).sigma
    lengths, column = np.unique(cells["length"].to_numpy(float), return_inverse=True)
    if not target > 0 or len(lengths) < 2:
        return Groups(float(lengths[0]), float(lengths[-1]), np.nan, True)
    rows = row_numbers(cells)
    grid = np.zeros((len(lengths), rows[-1] + 1, 3))  # observed, predicted, and 1 for a cell
    grid[column, rows] = np.column_stack([pairs, np.ones(len(pairs))])
    below, above = grid.cumsum(axis=0), grid[::-1].cumsum(axis=0)[::-1]
    # The sum of squares and the number of cells of each class: alone, and as either group.
    alone, as_minus, as_plus = (
        np.column_stack([_squares(part, power).sum(axis=1), (part[..., 2] > 0).sum(axis=1)])
        for part in (grid, below, above)
    )
    fish = np.bincount(column, pairs[:, 0])
    shorter, longer = fish.cumsum() / fish.sum(), fish[::-1].cumsum()[::-1] / fish.sum()
    low, high, tried = 0, len(lengths) - 1, []
    while True:
        squares, count = as_minus[low] + alone[low + 1 : high].sum(axis=0) + as_plus[high]
        ratio = float(np.sqrt(squares / count) / target)
        tried.append(
            Groups(float(lengths[low]), float(lengths[high]), ratio, ratio >= 1 - tolerance)
        )
        if tried[-1].matched or high - low <= 2:
            break
        if min(shorter[low + 1], longer[high - 1]) > largest_share:
            break
        if shorter[low + 1] <= longer[high - 1]:
            low += 1
        else:
            high -= 1
    return max(tried, key=lambda groups: groups.sigma_ratio)
