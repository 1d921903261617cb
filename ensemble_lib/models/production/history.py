"""A ``production_data`` table, checked for meaning and made ready for fitting."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ensemble_lib.errors import InputError
from ensemble_lib.models.production.dynamics import Array
from ensemble_lib.wording import counted, listing

MAX_COVARIATES = 5  # 32 models; each further one makes four times the fits, and fewer usable sets
_NOT_COVARIATES = ("year", "index", "catch", "true_stock", "true_exploitation")
_FIXED_PARAMETERS = 5


@dataclass(frozen=True, eq=False)
class History:
    """The data of a stock, with a row for each of a run of consecutive years.

    Attributes:
        index: Observations of the stock, in the units of the catch; NaN where there is none.
        covariates: A column for each, standardised to a mean of 0 and an SD of 1.
        true_stock: Known only where the data are simulated.

    >>> table = pd.DataFrame({"year": range(8), "index": 2.0, "catch": 0.1, "sst": range(8)})
    >>> history = History.from_table(table)
    >>> list(history.covariates), history.unit
    (['sst'], 2.0)
    """

    years: tuple[int, ...]
    index: Array
    catch: Array
    covariates: pd.DataFrame
    true_stock: Array | None = None

    @property
    def unit(self) -> float:
        """The geometric mean index. Fits measure the stock in it, so that units do not matter."""
        return float(np.exp(np.nanmean(np.log(self.index))))

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> Self:
        """Check a table with the columns year, index and catch; any other is a covariate."""
        if missing := [name for name in _NOT_COVARIATES[:3] if name not in table]:
            raise InputError(f"there is no column {listing(missing)}", remedy="Add it")
        rows = table.sort_values("year").set_index("year").astype(float)
        _check_years(rows.index)
        covariates = rows.drop(columns=list(_NOT_COVARIATES), errors="ignore")
        if covariates.shape[1] > MAX_COVARIATES:
            raise InputError(
                f"there are {covariates.shape[1]} covariates ({listing(covariates)}), and the "
                f"limit is {MAX_COVARIATES}, which makes {2**MAX_COVARIATES} models",
                remedy="Every column besides year, index and catch is a covariate: remove some",
            )
        index, catch = rows["index"], rows["catch"]
        _refuse((index <= 0) | np.isinf(index), "the index is not positive", "Leave a gap blank")
        _refuse(~catch.between(0, np.inf, "left"), "the catch is negative or missing", "Correct it")
        needed = _FIXED_PARAMETERS + covariates.shape[1] + 1
        if index.count() < needed:
            raise InputError(
                f"the index has {counted(int(index.count()), 'value')}, too few for the "
                f"{needed - 1} parameters of the largest model",
                remedy=f"Give at least {needed}, or fewer covariates",
            )
        # Before the index starts, the stock may well have been larger than any value of it.
        _refuse(
            (catch >= index.max()) & index.ffill().notna(),
            f"the catch is above any possible stock: the largest index is {index.max():g}",
            "The index must measure the whole stock, in the units of the catch",
        )
        if not catch.any():
            raise InputError(
                "every catch is zero, so natural mortality cannot be told from recruitment",
                remedy="Give the catches",
            )
        truth = rows.get("true_stock")
        return cls(
            years=tuple(int(year) for year in rows.index),
            index=index.to_numpy(),
            catch=catch.to_numpy(),
            covariates=_standardised(covariates),
            true_stock=None if truth is None else truth.to_numpy(),
        )


def _refuse(bad: "pd.Series[bool]", problem: str, remedy: str) -> None:
    if bad.any():
        years = listing((f"{year:.0f}" for year in bad.index[bad]), most=4)
        raise InputError(problem, place=f"year {years}", remedy=remedy)


def _check_years(years: "pd.Index[int]") -> None:
    values = years.to_numpy(dtype=float)
    if len(breaks := np.flatnonzero((np.diff(values) != 1) | (values[:-1] % 1 != 0))):
        raise InputError(
            "the years are not consecutive whole numbers",
            place=f"between years {values[breaks[0]]:g} and {values[breaks[0] + 1]:g}",
            remedy="Give each year one row with its catch, and leave a missing index blank",
        )


def _standardised(covariates: pd.DataFrame) -> pd.DataFrame:
    scores = (covariates - covariates.mean()) / covariates.std()
    for position, (name, column) in enumerate(covariates.items(), 1):
        _refuse(~column.abs().lt(np.inf), f"the covariate {name} is missing", "Give it every year")
        if (
            column.nunique() == 1
            or np.linalg.matrix_rank(scores.iloc[:, :position], 1e-6) < position
        ):
            raise InputError(
                "this covariate is constant, or a combination of those before it, so its effect "
                "cannot be estimated",
                place=f"column {name}",
                remedy="Remove it",
            )
    return scores
