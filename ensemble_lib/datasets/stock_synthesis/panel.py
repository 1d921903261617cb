"""The derived quantities of a set of runs as columns, with a row for each run and year."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble_lib.datasets.stock_synthesis.derived import NO_YEARS, SD, VALUE, YEAR, Annual
from ensemble_lib.datasets.stock_synthesis.run import Run

Column = NDArray[np.float64]
# No year has eight digits, so a run's position times this, plus a year, names one row.
_PLACES = 10**8


class Panel:
    """Each run's years before the forecast, and the status year, which every run must have.

    Attributes:
        run: The position in `runs` of each row's run.
        year: Each row's year.
        fitted: Whether each row is before the forecast.
        now: The row of each run's status year.
    """

    def __init__(self, runs: Sequence[Run], status_year: int) -> None:
        self.runs = runs
        run, rows = _stacked([run.spawning for run in runs])
        year = rows[:, YEAR].astype(np.int64)
        fitted = year <= np.array([run.fitted_spawning[-1, YEAR] for run in runs])[run]
        kept = fitted | (year == status_year)
        self.run, self.year, self.fitted = run[kept], year[kept], fitted[kept]
        self._spawning = rows[:, VALUE][kept], rows[:, SD][kept]
        self.now = np.flatnonzero(self.year == status_year)

    def each(self, by_run: Sequence[float]) -> NDArray[Any]:
        """One value for each run, repeated in all of its rows."""
        column: NDArray[Any] = np.array(by_run)[self.run]
        return column

    def rows_of(self, run: int) -> slice:
        """The rows of one run."""
        return slice(*self.run.searchsorted([run, run + 1]))

    def reported(self, label: str) -> tuple[Column, Column]:
        """Values and SDs under a label, in which ``{year}`` is the row's year; NaN if absent."""
        name = label.removesuffix("_{year}")
        if name == "SSB":
            return self._spawning
        if name == label:
            points = [run.derived.get(label) for run in self.runs]
            return self.each([p.value for p in points]), self.each([p.sd for p in points])
        run, rows = _stacked([run.derived.annual.get(name, NO_YEARS) for run in self.runs])
        # A last row of NaN, past every key, stands for whatever is absent.
        keys = np.append(run * _PLACES + rows[:, YEAR], np.inf)
        wanted = self.run * _PLACES + self.year
        at = keys.searchsorted(wanted)
        at[keys[at] != wanted] = -1
        return np.append(rows[:, VALUE], np.nan)[at], np.append(rows[:, SD], np.nan)[at]


def _stacked(tables: list[Annual]) -> tuple[NDArray[np.int64], Annual]:
    """The position of each row's table, and the rows."""
    lengths = [len(table) for table in tables]
    return np.repeat(np.arange(len(tables), dtype=np.int64), lengths), np.concatenate(tables)
