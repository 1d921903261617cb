"""Weighted projections: quantiles, risks, and whether the advice depends on the weighting."""

import pandas as pd

from ensemble_lib.analyses.ledger import shown
from ensemble_lib.analyses.projections import dependence, statistics
from ensemble_lib.analyses.projections.scope import Scope, find_scope
from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.analyses.risks import conditions_on, quantity_labels, worded
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods.conditions import Condition

_PAPER_FIGURES = {"Figure 4": "distance", "Figure 5": "uniqueness", "Figure 6": "aic"}


def _run(context: Context) -> Results:
    dataset, results = context.dataset, Results()
    conditions = conditions_on(dataset, "projections")
    scope = find_scope(context, results.cautions)
    pieces: statistics.Pieces = []
    with dataset.blame("projections"):
        for condition in conditions:
            pieces += statistics.of_condition(dataset, scope, condition)
        for quantity in scope.present:
            pieces += statistics.of_quantity(dataset, scope, quantity)
        for name in dict.fromkeys(name for name, _ in pieces):
            rows = [table for owner, table in pieces if owner == name]
            results.tables[name] = pd.concat(rows, ignore_index=True)
        if "advice_summary" not in results.tables:
            raise InputError(
                f"no quantity has a year in {scope.span(scope.in_period)} that all models share",
                remedy="Change projections.period or projections.start_year",
            )
    _describe(scope, results)
    _name(dataset, scope, conditions, results)
    dependence.add_dependence(results)
    results.values["advice_verdict"] = dependence.verdict(results)
    results.cautions += _likelihood_cautions(context, scope)
    if dataset.simulated and "hake-mds" in dataset.papers:
        note = "The hake projections were never published."
        results.ledger += [
            shown("hake-mds", item, "illustrated", label=f"{weighting}-1", note=note)
            for item, weighting in _PAPER_FIGURES.items()
            if weighting in scope.weights
        ]
    return results


def _describe(scope: Scope, results: Results) -> None:
    projections = scope.projections
    years = results.tables["projection_quantiles"]["year"]
    results.values |= {
        "projection_n_models": len(projections.models),
        "projection_procedures": list(projections.procedures),
        "projection_quantities": list(results.tables["projection_quantiles"]["quantity"].unique()),
        "projection_weightings": list(scope.weights.columns),
        "projection_first_year": years.min().item(),
        "projection_last_year": years.max().item(),
        "projection_fewest_simulations": int(projections.simulations.min()),
        "projection_most_simulations": int(projections.simulations.max()),
        "projection_relative": list(scope.relative),
    }


def _name(dataset: Dataset, scope: Scope, conditions: list[Condition], results: Results) -> None:
    """What a page calls each quantity and condition, and the levels that its panels mark."""
    labels = quantity_labels(dataset, scope.present)
    names = {condition.text: worded(condition, labels) for condition in conditions}
    levels: dict[str, set[float]] = {quantity: set() for quantity in labels}
    for term in (term for condition in conditions for term in condition.terms):
        levels[term.quantity].add(term.threshold)
    for quantity in scope.relative:
        # The label may hold units, which a ratio has lost.
        labels[quantity] = f"{quantity} relative to {dataset.settings.projections.reference_year}"
        levels[quantity] = {1.0}
    results.working |= {"names": labels | names, "levels": levels}


def _likelihood_cautions(context: Context, scope: Scope) -> list[str]:
    """The doubt is repeated here, where a reader takes the advice from."""
    caution = context.earlier["ensemble"].values.get("aic_caution")
    return [caution] if caution and "aic" in scope.weights else []


def _summary(dataset: Dataset, results: Results) -> str:
    return str(results.values["advice_verdict"])


ANALYSIS = Analysis(
    name="projections",
    title="Weighted projections",
    needs="projections",
    applies=lambda dataset: dataset.has("projections"),
    run=_run,
    after=("weights",),
    methods=("projections",),
    summary=_summary,
)
