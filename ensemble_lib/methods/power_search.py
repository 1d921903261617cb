"""The search for the power that gives one series of length residuals a constant variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ensemble_lib.errors import InputError
from ensemble_lib.methods.length_cells import Array, check_power, one_series, row_numbers
from ensemble_lib.wording import counted

__all__ = ["PowerSearch", "TooShortError", "residual_diagnostics", "search_power"]

Detrend = Literal["predicted", "length"]

POWERS = np.arange(5, 101) / 100
FEWEST_WINDOWS = 3
FEW_WINDOWS = 15
FEWEST_YEARS = 6
FLAT_RISE = 0.05
FLAT_SPAN = 0.4
LEVEL = 0.9
_BLOCK = 50_000  # numbers worked on at once: few enough to stay in the processor's cache
_NO_RESIDUAL = 1e-24
_TIE = 1e-12  # relative


class TooShortError(InputError):
    """A series holds too little to be searched."""


@dataclass(frozen=True, eq=False)
class PowerSearch:
    """The best power of one series.

    Attributes:
        cv: The CV of the running variance at that power.
        curve: That CV at every power tried.
        lower: With `upper`, a 90% interval from resampling the years; missing if they are few.
        at_edge: Whether the best power is the first or the last that was tried.
        flat: Whether powers more than 0.4 apart come within 5% of the lowest CV.
        few_cells: Whether the cells would fill fewer than 15 windows.
    """

    power: float
    cv: float
    curve: "pd.Series[float]"
    lower: float
    upper: float
    n_cells: int
    n_years: int
    at_edge: bool
    flat: bool
    few_cells: bool


def search_power(
    fits: pd.DataFrame,
    *,
    powers: ArrayLike = POWERS,
    window: int = 11,
    detrend: Detrend = "predicted",
    resamples: int = 200,
    seed: int = 1,
) -> PowerSearch:
    """Find the power at which the running variance of the residuals has its lowest CV.

    The steps are those of `residual_diagnostics`. The powers are 0.05 to 1 by default. The
    interval comes from `resamples` random halves of the years. Group the tails first.

    >>> random = np.random.default_rng(1)
    >>> fits = pd.DataFrame({"year": np.arange(2000) // 40, "length": np.arange(2000) % 40})
    >>> fits["predicted"] = random.lognormal(-4, 1, 2000)
    >>> fits["observed"] = random.normal(fits["predicted"] ** 0.3, 0.01) ** (1 / 0.3)
    >>> round(search_power(fits, resamples=0).power, 1)
    0.3
    """
    grid = np.unique(np.asarray(powers, dtype=float))
    if len(grid) < 3:
        raise InputError("a search needs three powers or more")
    check_power(grid[0])
    check_power(grid[-1])
    cells = _Cells(fits, window, detrend)
    n_years = int(cells.years.max()) + 1
    halves = cells.halves(resamples, seed) if n_years >= FEWEST_YEARS else []
    curves = cells.curves(grid, [slice(None), *halves])
    if np.isnan(curves[0]).all():
        raise TooShortError("the predictions leave no residuals")
    best = int(np.nanargmin(curves[0]))
    near = grid[curves[0] <= curves[0, best] * (1 + FLAT_RISE)]
    again = grid[[np.nanargmin(curve) for curve in curves[1:] if not np.isnan(curve).all()]]
    lower, upper = _interval(grid[best], again, n_years).clip(grid[0], grid[-1])
    return PowerSearch(
        power=float(grid[best]),
        cv=float(curves[0, best]),
        curve=pd.Series(curves[0], index=pd.Index(grid, name="power"), name="cv"),
        lower=float(lower),
        upper=float(upper),
        n_cells=len(fits),
        n_years=n_years,
        at_edge=best in (0, len(grid) - 1),
        flat=bool(round(np.ptp(near), 9) > FLAT_SPAN or len(near) == len(grid)),
        few_cells=len(fits) < FEW_WINDOWS * window,
    )


def _interval(power: float, again: Array, n_years: int) -> Array:
    """The delete-half jackknife: halves stray from the whole as the whole does from the truth."""
    if len(again) < 2:
        return np.full(2, np.nan)
    from scipy.special import stdtrit

    kept = (n_years + 1) // 2
    error = np.sqrt(kept / (n_years - kept) * np.mean((again - power) ** 2))
    return np.asarray(power + np.array([-1, 1]) * stdtrit(n_years - 1, (1 + LEVEL) / 2) * error)


def residual_diagnostics(
    fits: pd.DataFrame, *, power: float, window: int = 11, detrend: Detrend = "predicted"
) -> pd.DataFrame:
    """The columns of the catch-at-length paper's Figure 2, in order of predicted proportion.

    ``residual`` is $Obs^X - Pred^X$, and ``smoothed`` its running mean (column A): along that
    order, or with ``detrend="length"`` along the lengths of each year and sex. ``detrended`` is
    their difference (B), and ``variance`` its running variance (C), missing where the window
    would overhang. Equal predictions go in order of year, sex and length.

    >>> fits = pd.DataFrame({"year": 1, "length": range(9), "predicted": np.arange(9) / 36})
    >>> fits["observed"] = fits["predicted"] + [0, 0, 0, 0, 0.3, 0, 0, 0, 0]
    >>> residual_diagnostics(fits, power=1, window=3)["detrended"].round(1).tolist()[3:6]
    [-0.1, 0.2, -0.1]
    """
    check_power(power)
    cells = _Cells(fits, window, detrend)
    residuals = cells.residuals(np.array([power]))
    smoothed = cells.smoothed(residuals)
    variance = _running_variance(residuals - smoothed, window)
    table = cells.table.iloc[cells.order].reset_index(drop=True)
    return table.assign(
        residual=residuals[:, 0],
        smoothed=smoothed[:, 0],
        detrended=(residuals - smoothed)[:, 0],
        variance=np.pad(variance[:, 0], window // 2, constant_values=np.nan),
    )


class _Cells:
    """One series in order of predicted proportion. Arrays are cell by power."""

    def __init__(self, fits: pd.DataFrame, window: int, detrend: Detrend) -> None:
        if window < 3 or window % 2 == 0:
            raise InputError(f"the window is {window}", remedy="Give an odd number from 3 up")
        if detrend not in ("predicted", "length"):
            raise InputError(f"detrend is {detrend!r}", remedy="Give predicted or length")
        self.table, self.window, self.along_length = one_series(fits), window, detrend == "length"
        if len(fits) < FEWEST_WINDOWS * window:
            raise TooShortError(
                f"it has {counted(len(fits), 'cell')}, and {FEWEST_WINDOWS * window} are needed"
            )
        self.order = _ascending(self.table["predicted"].to_numpy())
        self.years = pd.factorize(self.table["year"])[0][self.order]
        with np.errstate(divide="ignore"):
            self._log_observed = np.log(self.table["observed"].to_numpy()[self.order, None])
            self._log_predicted = np.log(self.table["predicted"].to_numpy()[self.order, None])
        if self.along_length:
            # Each year and sex in turn, with a gap between them that no window can span.
            self._slots = (np.arange(len(fits)) + row_numbers(self.table) * window)[self.order]

    def residuals(self, powers: Array) -> Array:
        residuals: Array = np.exp(self._log_observed * powers)
        residuals -= np.exp(self._log_predicted * powers)
        return residuals

    def smoothed(self, residuals: Array) -> Array:
        """The running mean, over a shorter window at the ends."""
        if not self.along_length:
            return _running_mean(residuals, self.window)
        half = self.window // 2
        spaced = np.zeros((self._slots.max() + self.window, residuals.shape[1] + 1))
        spaced[self._slots + half, :-1], spaced[self._slots + half, -1] = residuals, 1
        sums = _window_sums(spaced, self.window)[self._slots]
        return np.asarray(sums[:, :-1] / sums[:, -1:])

    def halves(self, count: int, seed: int) -> list[NDArray[np.bool_]]:
        """Years are drawn without replacement: a repeated cell would sit beside its own copy."""
        random, n_years = np.random.default_rng(seed), self.years.max() + 1
        drawn = ((random.permutation(n_years) < n_years / 2)[self.years] for _ in range(count))
        return [half for half in drawn if half.sum() >= FEWEST_WINDOWS * self.window]

    def curves(self, powers: Array, subsets: Sequence[slice | NDArray[np.bool_]]) -> Array:
        """The CV of the running variance: subset by power."""
        curves, step = np.empty((len(subsets), len(powers))), _BLOCK // len(self.order)
        # With so many cells that few powers fit in a block, one at a time is quicker.
        step = step if step >= 16 else 1
        for start in range(0, len(powers), step):
            residuals = self.residuals(powers[start : start + step])
            if self.along_length:
                residuals -= self.smoothed(residuals)
            for row, subset in enumerate(subsets):
                part = residuals[subset]
                variance = _running_variance(
                    part if self.along_length else part - self.smoothed(part), self.window
                )
                mean = variance.mean(axis=0)
                variance -= mean
                spread = np.sqrt(np.einsum("ij,ij->j", variance, variance) / (len(variance) - 1))
                curves[row, start : start + step] = spread / np.where(
                    mean > _NO_RESIDUAL, mean, np.nan
                )
        return curves


def _ascending(values: Array) -> NDArray[np.intp]:
    """A stable order, in which values that only rounding has parted still tie."""
    order = np.argsort(values, kind="stable")
    ranked = values[order]
    ranks = np.empty(len(values), np.intp)
    ranks[order] = np.cumsum(np.diff(ranked, prepend=0) > _TIE * ranked)
    return np.argsort(ranks, kind="stable")


def _window_sums(values: Array, window: int) -> Array:
    """The sum of every whole window of rows, by doubling; a cumulative sum would lose digits."""
    sums, width = values, 1
    for bit in f"{window:b}"[1:]:
        sums, width = sums[:-width] + sums[width:], 2 * width
        if bit == "1":
            sums = sums[:-1]
            sums += values[width:]
            width += 1
    return sums


def _running_mean(values: Array, window: int) -> Array:
    half, means = window // 2, np.empty_like(values)
    np.multiply(_window_sums(values, window), 1 / window, out=means[half:-half])
    counts = np.arange(half + 1, window)[:, None]
    means[:half] = values[: window - 1].cumsum(axis=0)[half:] / counts
    means[: -half - 1 : -1] = values[:-window:-1].cumsum(axis=0)[half:] / counts
    return means


def _running_variance(values: Array, window: int) -> Array:
    variance, sums = _window_sums(values * values, window), _window_sums(values, window)
    sums *= sums
    sums *= 1 / window
    variance -= sums
    variance *= 1 / (window - 1)
    return variance
