"""Runs that fit the data equally well and yet disagree about the stock."""

import numpy as np
import pandas as pd

__all__ = ["rival_runs"]

_COLUMNS = ["run_a", "run_b", "likelihood_gap", "quantity", "status_a", "status_b", "status_gap"]


def rival_runs(
    neg_log_lik: "pd.Series[float]",
    status: pd.DataFrame,
    *,
    likelihood_gap: float = 1.0,
    status_gap: float = 0.1,
    comparable: "pd.Series[int] | None" = None,
) -> pd.DataFrame:
    """Each run with its most different rival, the widest disagreement first.

    Two runs are rivals when their -lnL are within `likelihood_gap`, while in some column of
    `status` one exceeds the other by more than the fraction `status_gap`. Runs 4a and 4b of the
    catch-at-length paper's Table 2 are such a pair. Only runs with the same value of `comparable`
    are set against each other. All three are indexed by run.

    >>> fit = pd.Series({"4a": -3172.6, "4b": -3172.8, "5": -2814.0})
    >>> status = pd.DataFrame({"depletion": [0.71, 0.63, 0.63]}, index=fit.index)
    >>> rival_runs(fit, status)[["run_a", "run_b", "status_gap"]].round(2)
      run_a run_b  status_gap
    0    4a    4b        0.13
    """
    runs, fit = neg_log_lik.index, neg_log_lik.to_numpy(float)
    values = status.loc[runs].to_numpy(float)
    kinds = np.zeros(len(runs)) if comparable is None else comparable.loc[runs].to_numpy()
    pairs = {}
    for run in range(len(runs) if values.size else 0):
        # Printed decimals are not exact in binary.
        close = (np.abs(fit - fit[run]).round(9) <= likelihood_gap) & (kinds == kinds[run])
        with np.errstate(divide="ignore", invalid="ignore"):
            gaps = np.abs(values - values[run]) / np.abs(np.minimum(values, values[run]))
        gaps = np.where(close[:, None] & ~np.isnan(gaps), gaps, 0)
        other, column = (int(place) for place in np.unravel_index(gaps.argmax(), gaps.shape))
        if round(gaps[other, column], 9) > status_gap:
            a, b = sorted((run, other))
            pairs[a, b] = (
                *(runs[a], runs[b], abs(fit[a] - fit[b]), status.columns[column]),
                *(values[a, column], values[b, column], gaps[other, column]),
            )
    table = pd.DataFrame(list(pairs.values()), columns=_COLUMNS)
    return table.sort_values("status_gap", ascending=False, kind="stable", ignore_index=True)
