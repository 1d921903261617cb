"""The models of the ensemble, and the weightings that need nothing but the ``models`` table."""

import numpy as np
import pandas as pd

from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.analyses.risks import conditions_on
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.methods.weights import aic_weights, equal_weights, normalised
from ensemble_lib.wording import counted, listing

# Models of the same data seldom differ by this much, whereas dropping or reweighting a data
# source easily does.
_SUSPICIOUS_RANGE = 100.0


def _run(context: Context) -> Results:
    dataset = context.dataset
    conditions_on(dataset, "status")  # refuses a risk that no chapter could compute
    models = dataset.tables["models"].set_index("model")
    results = Results(
        tables={"models": dataset.tables["models"]},
        values={"n_models": len(models), "n_left_out": len(dataset.left_out)},
        weights={"equal": equal_weights(dataset.models)},
        cautions=list(dataset.cautions),
    )
    if dataset.has("trajectories"):
        results.tables["trajectories"] = dataset.tables["trajectories"]
        lacking = models.index[~models.index.isin(results.tables["trajectories"]["model"])]
        if len(lacking) and not dataset.has("proximity"):
            results.cautions.append(
                f"There are no weights from nearness, because {listing(lacking)} "
                f"{'has' if len(lacking) == 1 else 'have'} no trajectory."
            )
    if dataset.left_out:
        results.tables["left_out"] = pd.DataFrame(
            {"model": list(dataset.left_out), "reason": list(dataset.left_out.values())}
        )
    with dataset.blame("models"):
        if "neg_log_lik" in models and len(models) > 1:
            _add_aic(results, dataset, models)
        if "prior_weight" in models:
            results.weights["prior"] = normalised(models["prior_weight"])
    return results


def _add_aic(results: Results, dataset: Dataset, models: pd.DataFrame) -> None:
    counted_parameters = "n_parameters" in models and bool(models["n_parameters"].notna().any())
    needed = ["neg_log_lik", "n_parameters"] if counted_parameters else ["neg_log_lik"]
    for column in needed:
        lacking = models.index[~np.isfinite(models[column].astype(float))]
        if len(lacking):
            results.cautions.append(
                f"There are no AIC weights, because {column} is missing for {listing(lacking)}."
            )
            return
    results.weights["aic"] = aic_weights(
        models["neg_log_lik"].astype(float),
        n_parameters=models["n_parameters"].astype(float) if counted_parameters else None,
    )
    results.values["aic_counts_parameters"] = counted_parameters
    results.values["aic_caution"] = caution = _aic_caution(dataset, models["neg_log_lik"])
    if caution:
        results.cautions.append(caution)


def _aic_caution(dataset: Dataset, neg_log_lik: "pd.Series[float]") -> str:
    """Why the likelihoods may not be comparable; empty if nothing suggests it."""
    if dataset.different_data:
        return (
            "The AIC weights are not valid, because the models were fitted to different data: "
            f"{dataset.different_data.rstrip('.')}."
        )
    spread = neg_log_lik.max() - neg_log_lik.min()
    if spread > _SUSPICIOUS_RANGE:
        return (
            f"The AIC weights may not be valid. The negative log-likelihoods span {spread:,.0f} "
            "units, which suggests that the models differ in their data or their data weights."
        )
    return ""


def _summary(dataset: Dataset, results: Results) -> str:
    source = "a simulated stock" if dataset.simulated else "one stock"
    sentence = f"This analysis covers {counted(len(dataset.models), 'model')} of {source}"
    if dataset.left_out:
        sentence += f", after leaving out {counted(len(dataset.left_out), 'run')}"
    return f"{sentence}."


ANALYSIS = Analysis(
    name="ensemble",
    title="The models",
    needs="any input that names models",
    applies=lambda dataset: dataset.has("models"),
    run=_run,
    summary=_summary,
)
