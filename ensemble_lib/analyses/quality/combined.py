"""Combined weights: the threshold on badness of fit, then uniqueness times fit."""

import pandas as pd

from ensemble_lib.analyses.calibration import radius_in_force
from ensemble_lib.analyses.quality.index_fits import weigh_fits
from ensemble_lib.analyses.results import Context, Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods import mds
from ensemble_lib.methods.quality import combined_weights
from ensemble_lib.methods.weights import aic_weights, uniqueness_weights
from ensemble_lib.wording import counted, listing

_EXCLUDED_COLUMNS = ["model", "criterion", "value", "limit", "reason"]


def add_combined(context: Context, results: Results) -> None:
    """Add the combined weights where there is a weighting from fit, and list who is excluded."""
    dataset, earlier = context.dataset, context.weights
    basis = "quality" if "quality" in results.weights else "aic" if "aic" in earlier else None
    if basis is None:
        return
    excluded = _excluded(context, results)
    if "uniqueness" in earlier:
        kept = [model for model in dataset.models if model not in set(excluded["model"])]
        uniqueness = earlier["uniqueness"]
        fit = results.weights["quality"] if basis == "quality" else earlier["aic"]
        if len(excluded):
            uniqueness, fit = _among(kept, basis, context, results)
    elif (excluded["criterion"] == "index_fits").all():
        return
    else:
        results.cautions.append(
            f"The fit of {listing(excluded['model'].unique())} is beyond the threshold, but this "
            "excludes nothing: the threshold acts on the combined weights, which need "
            "trajectories or proximity."
        )
        return
    combined = combined_weights(uniqueness, fit)
    results.weights["combined"] = combined.reindex(dataset.models, fill_value=0.0)
    parts = pd.DataFrame({"uniqueness": uniqueness, "fit": fit, "combined": combined})
    results.tables["combined_parts"] = parts.loc[kept].rename_axis("model").reset_index()
    results.tables["excluded_models"] = excluded
    results.values |= {
        "combined_with": basis,
        "n_excluded": len(dataset.models) - len(kept),
        "excluded_models": list(excluded["model"].unique()),
    }
    beyond = excluded.loc[excluded["criterion"] != "index_fits", "model"].unique()
    if len(beyond):
        results.cautions.append(
            f"{counted(len(beyond), 'model fits', 'models fit')} worse than the setting "
            f"fit_threshold allows, and {'has' if len(beyond) == 1 else 'have'} no combined "
            f"weight: {listing(beyond)}."
        )
    uses_likelihood = basis == "aic" or dataset.settings.fit_threshold.delta_aic is not None
    if uses_likelihood and context.earlier["ensemble"].values.get("aic_caution"):
        results.cautions.append(
            "The combined weights rest on the likelihoods, which may not be comparable among these "
            "models, so they are as much in doubt as the AIC weights."
        )


def _among(
    kept: list[str], basis: str, context: Context, results: Results
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Both factors afresh: an outlier would otherwise set the scale of everyone's distances."""
    dataset, settings = context.dataset, context.dataset.settings
    if len(kept) == 1:
        return pd.Series(1.0, index=kept), pd.Series(1.0, index=kept)
    proximity = context.earlier["nearness"].working["proximity"].loc[kept, kept]
    apart = mds.embed(proximity, dimensions=settings.mds.dimensions, seed=settings.seed).distances
    radius, cautions = radius_in_force(dataset, "uniqueness", apart)
    results.values["combined_uniqueness_radius"] = radius
    if basis == "quality":
        residuals = results.working["residuals"][kept]
        _, quality_radius, fit = weigh_fits(dataset, residuals, apart, cautions)
        results.values["combined_quality_radius"] = quality_radius
    else:
        fit = aic_weights(_delta_aic(dataset)[kept] / 2)
    results.cautions += [
        f"For the combined weights: {text[0].lower()}{text[1:]}" for text in cautions
    ]
    return uniqueness_weights(apart, radius=radius), fit


def _delta_aic(dataset: Dataset) -> "pd.Series[float]":
    """From the likelihoods, since the AIC weights of poor models underflow."""
    models = dataset.tables["models"].set_index("model")
    half = models["neg_log_lik"].astype(float)
    if "n_parameters" in models:
        half = half + models["n_parameters"].astype(float).fillna(0)
    return 2 * (half - half.min())


def _excluded(context: Context, results: Results) -> pd.DataFrame:
    """A row for each limit that a model breaks."""
    dataset, threshold = context.dataset, context.dataset.settings.fit_threshold
    rmse = results.working.get("rmse")
    measures = {
        "rmse": ("RMSE", "", rmse),
        "rmse_ratio": (
            "RMSE",
            " times the median model's",
            rmse / rmse.median() if rmse is not None and rmse.median() > 1e-9 else None,
        ),
        "delta_aic": (
            "AIC difference",
            "",
            _delta_aic(dataset) if "aic" in context.weights else None,
        ),
    }
    rows: list[tuple[str, str, float | None, float | None, str]] = []
    if rmse is not None:
        lacking = [model for model in dataset.models if model not in rmse]
        rows += [(model, "index_fits", None, None, "no index fits") for model in lacking]
    applied = []
    for criterion, (words, unit, measure) in measures.items():
        limit = getattr(threshold, criterion)
        if limit is None:
            continue
        if measure is None:
            if criterion in threshold.model_fields_set:
                needs = "AIC weights" if criterion == "delta_aic" else "index residuals"
                results.cautions.append(
                    f"The setting fit_threshold.{criterion} has no effect: there are no {needs}."
                )
            continue
        applied.append(f"an {words} above {limit:g}{unit}")
        rows += [
            (model, criterion, value, limit, f"{words} is {value:.4g}{unit}, above {limit:g}")
            for model, value in measure[measure > limit * (1 + 1e-9)].items()
        ]
    results.values["fit_threshold_limits"] = applied
    table = pd.DataFrame(rows, columns=_EXCLUDED_COLUMNS).astype({"value": float, "limit": float})
    if table["model"].nunique() == len(dataset.models):
        nearest = table.iloc[int((table["value"] / table["limit"]).argmin())]
        with dataset.blame("settings"):
            raise InputError(
                "every model is excluded, so all the combined weights vanish; the nearest to "
                f"passing is model {nearest['model']}, whose {nearest['reason']}",
                place=f"settings.fit_threshold.{nearest['criterion']}",
                remedy="Raise the limit, or set it to null",
            )
    order = pd.Index(dataset.models).get_indexer(pd.Index(table["model"]))
    return table.iloc[order.argsort(kind="stable")].reset_index(drop=True)
