"""The quantiles, risks and key statistics of the projections, under every weighting."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ensemble_lib.analyses.projections.scope import Scope
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods.conditions import Condition
from ensemble_lib.methods.projections import Array, Flags

PROBABILITIES = (0.05, 0.5, 0.95)

Pieces = list[tuple[str, pd.DataFrame]]  # rows of result tables, by the table's name


def of_quantity(dataset: Dataset, scope: Scope, quantity: str) -> Pieces:
    """Its quantiles in each year, its mean over the period, and its state at the period's end."""
    projections, weights = scope.projections, scope.weights
    reference = dataset.settings.projections.reference_year if quantity in scope.relative else None
    values = (
        projections.values(quantity)
        if reference is None
        else projections.relative(quantity, list(projections.years).index(reference))
    )
    complete = np.asarray(scope.present[quantity].all(axis=2))
    found = projections.quantiles(values, weights.to_numpy(), PROBABILITIES, complete)
    quantiles = _long(
        found.transpose(3, 0, 1, 2)[:, :, None],
        weighting=weights.columns,
        procedure=projections.procedures,
        quantity=[quantity],
        year=projections.years,
        probability=PROBABILITIES,
    ).dropna()
    quantiles["relative_to"] = pd.Series(reference, index=quantiles.index, dtype="Int64")
    pieces = [("projection_quantiles", quantiles)]
    years = scope.years_of(quantity)
    if not years.any():
        return pieces
    means = projections.means(values)[:, years].mean(axis=1)
    last = np.flatnonzero(years)[-1]
    end = f"{projections.years[last]:g}"
    return [
        *pieces,
        _by_model(scope, means, "mean", quantity, scope.span(years)),
        _key(scope, means @ weights.to_numpy(), "mean", quantity, scope.span(years)),
        _key(scope, found[:, last, 1], "median", quantity, end),
        _key(scope, found[:, last, 0], "lower 5%", quantity, end),
    ]


def of_condition(dataset: Dataset, scope: Scope, condition: Condition) -> Pieces:
    """Its probability in each year and over the period, in the units of the input."""
    projections, weights = scope.projections, scope.weights.to_numpy()
    years = _years_of_condition(dataset, scope, condition)
    complete = np.all([scope.present[name] for name in condition.quantities], axis=(0, 3))
    # Whatever is missing lies outside `complete`, and is not reported.
    columns = {name: projections.values(name) for name in condition.quantities}
    met = condition.holds({name: np.where(np.isnan(x), 0, x) for name, x in columns.items()})
    shares = projections.means(met)
    by_year = np.where(complete[..., None], _mixed(shares, weights), np.nan)
    by_model = shares[:, years].mean(axis=1)
    overall = _mixed(by_model, weights)
    once = _mixed(projections.at_least_once(met & years[projections.year]), weights)
    ever_not = _mixed(projections.at_least_once(~met & years[projections.year]), weights)
    period = scope.span(years)
    axes: dict[str, Any] = {"weighting": scope.weights.columns, "procedure": projections.procedures}
    risk = _long(overall.T, "probability", **axes).assign(
        uncertainty="model+estimation" if projections.simulations.max() > 1 else "model",
        condition=condition.text,
        source="projections",
        period=period,
    )
    first = ["weighting", "uncertainty", "condition", "probability", "source"]
    measures = risk[["weighting", "procedure", "condition", "period", "probability"]].assign(
        lowest_in_a_year=by_year[:, years].min(axis=1).T.ravel(),
        highest_in_a_year=by_year[:, years].max(axis=1).T.ravel(),
        at_least_once=once.T.ravel(),
        in_every_year=(1 - ever_not).round(12).T.ravel(),
    )
    yearly = _long(
        by_year.transpose(2, 0, 1)[:, :, None],
        "probability",
        **axes,
        condition=[condition.text],
        year=projections.years,
    )
    return [
        ("risk", risk[[*first, "procedure", "period"]]),
        ("projection_risk", measures),
        ("projection_risk_by_year", yearly.dropna()),
        _by_model(scope, by_model, "probability", condition.text, period),
        _key(scope, overall, "probability", condition.text, period),
    ]


def _years_of_condition(dataset: Dataset, scope: Scope, condition: Condition) -> Flags:
    """A period that was asked for must be whole; otherwise the shared years will do."""
    years = scope.years_of(*condition.quantities)
    if years.any() and dataset.settings.projections.period is None:
        return years
    for quantity in condition.quantities:
        for cell in np.argwhere(~scope.present[quantity] & scope.in_period[:, None])[:1]:
            raise InputError(
                f"there is no {quantity}, which the condition {condition.text!r} needs",
                place=scope.projections.place(*cell),
                remedy="Fill it in, or change risks or projections.period",
            )
    return years


def _mixed(shares: Array, weights: Array) -> Array:
    """Weights that sum to 1 only to rounding must not give a probability above it."""
    return np.asarray(np.minimum(shares @ weights, 1.0))


def _key(
    scope: Scope, values: Array, statistic: str, of: str, period: str
) -> tuple[str, pd.DataFrame]:
    axes = _statistic_axes(scope, statistic, of, period)
    return "advice_summary", _long(values, **axes, weighting=scope.weights.columns)


def _by_model(
    scope: Scope, values: Array, statistic: str, of: str, period: str
) -> tuple[str, pd.DataFrame]:
    axes = _statistic_axes(scope, statistic, of, period)
    return "projection_by_model", _long(values, **axes, model=scope.projections.models)


def _statistic_axes(scope: Scope, statistic: str, of: str, period: str) -> dict[str, Any]:
    procedures = scope.projections.procedures
    return {"statistic": [statistic], "of": [of], "period": [period], "procedure": procedures}


def _long(values: Array, name: str = "value", /, **axes: Iterable[Any]) -> pd.DataFrame:
    """An array as rows, with a column of labels for each axis."""
    labels = {key: pd.Index(list(axis)) for key, axis in axes.items()}
    places = np.unravel_index(np.arange(values.size), [len(axis) for axis in labels.values()])
    columns = {key: axis.take(at) for (key, axis), at in zip(labels.items(), places, strict=True)}
    return pd.DataFrame({**columns, name: values.ravel()})
