"""Fit to the data: quality weights, combined weights, and all the weightings compared."""

import pandas as pd

from ensemble_lib.analyses import nearness
from ensemble_lib.analyses.ledger import shown
from ensemble_lib.analyses.quality.combined import add_combined
from ensemble_lib.analyses.quality.index_fits import add_quality
from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.methods.weights import effective_number
from ensemble_lib.wording import counted


def _applies(dataset: Dataset) -> bool:
    if len(dataset.models) < 2:
        return False
    if dataset.has("index_fits"):
        return True
    models = dataset.tables["models"]
    likelihoods = "neg_log_lik" in models and bool(models["neg_log_lik"].notna().all())
    some_counts = "n_parameters" in models and models["n_parameters"].isna().nunique() > 1
    return likelihoods and not some_counts and nearness.ANALYSIS.applies(dataset)


def _run(context: Context) -> Results:
    dataset, results = context.dataset, Results()
    if dataset.has("index_fits"):
        near = context.earlier.get("nearness")
        add_quality(dataset, near.working["embedding"].distances if near else None, results)
    add_combined(context, results)
    _compare(Context(dataset, {**context.earlier, "quality": results}).weights, results)
    if dataset.simulated and "hake-cpue" in dataset.papers and "space" in results.working:
        note = "The hake CPUE fits were never published."
        figures = {"Figure 1": "fits-1"}
        if results.working["space"].embedding is not None:
            figures["Figure 2"] = "fit-views"
        results.ledger += [
            shown("hake-cpue", item, "illustrated", label=label, note=note)
            for item, label in figures.items()
        ]
    return results


def _compare(weights: pd.DataFrame, results: Results) -> None:
    """How concentrated each weighting is, and the share of the weight that separates each pair."""
    moved = {name: weights.sub(weights[name], axis=0).abs().sum() / 2 for name in weights}
    table = pd.DataFrame(moved).rename_axis("weighting").reset_index()
    table.insert(1, "effective_models", [effective_number(weights[name]) for name in weights])
    results.tables["weightings_compared"] = table
    for name, weight in results.weights.items():
        results.values |= {
            f"{name}_effective_models": effective_number(weight),
            f"{name}_heaviest_model": weight.round(12).idxmax(),
            f"{name}_largest_weight": float(weight.max()),
        }


def _summary(dataset: Dataset, results: Results) -> str:
    values = results.values
    if not results.weights:
        return "The models could not be weighted by their fit to the indices."
    name = "combined" if "combined" in results.weights else "quality"
    how = "Weighting by the fit to the indices"
    if name == "combined":
        fit = "AIC weights" if values["combined_with"] == "aic" else "the fit to the indices"
        how = f"Combining uniqueness with {fit}"
        if values["n_excluded"]:
            how += f", after excluding {counted(values['n_excluded'], 'model')},"
    return (
        f"{how} leaves an effective {values[f'{name}_effective_models']:.1f} models, and gives "
        f"the most weight, {values[f'{name}_largest_weight']:.3f}, to "
        f"{nearness.heaviest(results.weights[name])}."
    )


ANALYSIS = Analysis(
    name="quality",
    title="Fit to the data, and combined weights",
    needs="index_fits, or neg_log_lik with the inputs of model nearness; and two models or more",
    applies=_applies,
    run=_run,
    after=("ensemble", "nearness"),
    methods=("nearness", "quality"),
    summary=_summary,
)
