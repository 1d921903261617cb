"""The result tables of the catch-at-length chapter."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ensemble_lib.analyses.lengths.series import Series
from ensemble_lib.datasets.settings.cal import CalSettings
from ensemble_lib.methods.compositions import mean_proportions

_SEARCH = ["power", "cv", "at_edge", "flat", "few_cells", "lower", "upper", "n_cells", "n_years"]
_STEP = 0.05  # of a recommended power: no series tells the power more finely


def length_tables(found: Sequence[Series], cal: CalSettings) -> dict[str, pd.DataFrame]:
    searches = [(series, series.search) for series in found if series.search]
    power = pd.DataFrame(
        [
            [s.model, s.name, *(getattr(search, key) for key in _SEARCH), s.ungrouped_power]
            for s, search in searches
        ],
        columns=["model", "series", *_SEARCH, "ungrouped_power"],
    )
    recommended = _recommendations(found)
    powers = {
        model: dict.fromkeys([cal.power] if np.isnan(best) else [cal.power, best])
        for model, best in zip(recommended["model"], recommended["power"], strict=True)
    }
    likelihood = _stacked(
        found,
        lambda series: pd.concat(
            {each: series.likelihoods(each, cal.multiplier) for each in powers[series.model]},
            names=["power"],
        ),
    )
    likelihood.insert(3, "multiplier", cal.multiplier)
    # The treatments of a series and power are neighbours, and the second leaves out the zeros.
    sigmas = likelihood["sigma"].to_numpy().reshape(-1, 4)
    likelihood["sigma_ratio"] = (sigmas / np.where(sigmas > 0, sigmas, np.nan)[:, [1]]).ravel()
    tables = {
        "cal_groups": pd.DataFrame(map(_groups, found)),
        "cal_proportions": _stacked(found, lambda series: mean_proportions(series.cells)),
        "cal_likelihood": likelihood,
        "cal_power": power,
        "cal_recommendation": recommended,
    }
    if searches:
        curves = {series: search.curve.to_frame() for series, search in searches}
        tables["cal_curves"] = _stacked(list(curves), curves.__getitem__)
    if skipped := [(s.model, s.name, s.skipped) for s in found if s.skipped]:
        tables["cal_skipped"] = pd.DataFrame(skipped, columns=["model", "series", "reason"])
    return tables


def _stacked(found: Sequence[Series], table: Callable[[Series], pd.DataFrame]) -> pd.DataFrame:
    pieces = [table(s).reset_index().assign(model=s.model, series=s.name) for s in found]
    return pd.concat(pieces).set_index(["model", "series"]).reset_index()


def _groups(series: Series) -> dict[str, object]:
    minus, plus = (np.nan if limit is None else limit for limit in series.limits)
    return {
        "model": series.model,
        "series": series.name,
        "minus_group": minus,
        "plus_group": plus,
        "source": series.source,
        "n_years": series.cells["year"].nunique(),
        "n_cells": len(series.cells),
        "zero_share": float((series.cells["observed"] == 0).mean()),
        "grouped_zero_share": float((series.grouped["observed"] == 0).mean()),
        "added_constant": series.constant,
    }


def _recommendations(found: Sequence[Series]) -> pd.DataFrame:
    """For each model, the median best power of the series that carry no flag."""
    rows = []
    for model in dict.fromkeys(series.model for series in found):
        own = [(s.search.power, not s.flags) for s in found if s.model == model and s.search]
        sound = pd.Series([power for power, unflagged in own if unflagged], dtype=float)
        low, median, high = sound.quantile([0.25, 0.5, 0.75])
        steps = np.floor(round(median / _STEP, 6) + 0.5)
        rows.append(
            {
                "model": model,
                "power": round(float(np.maximum(steps, 1)) * _STEP, 2),
                "lower_quartile": low,
                "median": median,
                "upper_quartile": high,
                "n_series": len(sound),
                "n_flagged": len(own) - len(sound),
                "median_with_flagged": pd.Series([p for p, _ in own], dtype=float).median(),
            }
        )
    return pd.DataFrame(rows)
