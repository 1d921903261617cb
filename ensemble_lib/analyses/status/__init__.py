"""Stock status: the models' estimates combined under every weighting."""

import pandas as pd

from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.analyses.risks import conditions_on, quantity_labels, worded
from ensemble_lib.analyses.status import inputs, risks, summaries
from ensemble_lib.analyses.status.inputs import Mixtures, weighting_name
from ensemble_lib.analyses.status.views import kobe_views
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods.conditions import Condition
from ensemble_lib.methods.estimation_error import marginal_of
from ensemble_lib.methods.kobe import quadrant_conditions
from ensemble_lib.methods.resampling import importance_resample
from ensemble_lib.methods.weights import effective_number
from ensemble_lib.wording import counted, listing

_MOST_FEATURED = 6
_FEW_EFFECTIVE = 5


def _run(context: Context) -> Results:
    dataset, results = context.dataset, Results()
    tables = inputs.input_tables(dataset)
    year, results.cautions = inputs.status_year(dataset, tables)
    weights = context.weights
    if dataset.settings.status.resamples:
        weights["sir"] = _resample(context, results)
    found = inputs.distributions_in(dataset, tables, year)
    mixtures = Mixtures(found, weights, dataset.settings.seed)
    results.cautions += inputs.input_cautions(mixtures, tables.get("estimates"), year)
    conditions = conditions_on(dataset, "status")
    with dataset.blame("settings"):
        axes = risks.kobe_axes(dataset, found.estimates, conditions)
        leading = _leading_weighting(dataset, weights)
        featured = _featured(dataset, mixtures, leading, axes, conditions)
    if axes and not conditions:
        conditions = risks.default_conditions(*axes)

    results.tables |= {
        "status_models": summaries.model_table(mixtures),
        **summaries.quantity_tables(mixtures),
    }
    optional = {
        "variance_by_factor": summaries.factor_table(mixtures, dataset.factors),
        "status_by_year": summaries.yearly_table(dataset, tables, mixtures, year),
        "status_stability": summaries.stability_table(mixtures, featured),
    }
    results.tables |= {name: table for name, table in optional.items() if table is not None}
    if "status_stability" in results.tables:
        results.tables["status_size"] = summaries.sufficiency(
            results.tables["status_stability"], dataset.settings.status.tolerance
        )
    if conditions:
        _add_risks(results, mixtures, conditions, year)
    if axes and mixtures.covers(leading, *axes):
        _add_kobe(results, mixtures, axes)
    labels = quantity_labels(dataset, found.quantities)
    results.cautions += inputs.scale_cautions(mixtures, featured)
    results.working |= {
        "featured": featured,
        "labels": labels,
        "conditions": {condition.text: worded(condition, labels) for condition in conditions},
        "with_error": [name for name in found.quantities if mixtures.has_error(name)],
        "weightings": list(weights.columns),
    }
    _add_values(results, mixtures, leading, featured, year)
    if "aic" in weights:
        doubt = context.earlier["ensemble"].values["aic_caution"]
        results.cautions += filter(None, [doubt])
        results.working["in_doubt"] = ("aic", "sir") if doubt else ()
    results.cautions = list(dict.fromkeys(results.cautions))
    return results


def _resample(context: Context, results: Results) -> "pd.Series[float]":
    dataset = context.dataset
    models = dataset.tables["models"].set_index("model").reindex(columns=["neg_log_lik"])
    with dataset.blame("models"):
        table = importance_resample(
            models["neg_log_lik"].astype(float),
            size=dataset.settings.status.resamples,
            prior=context.weights.get("prior"),
            seed=dataset.settings.seed,
        )
    results.tables["importance_resampling"] = table.reset_index()
    results.weights["sir"] = table["weight"]
    results.values["status_sir_effective_models"] = effective = effective_number(table["weight"])
    if context.earlier["ensemble"].values.get("aic_caution"):
        results.cautions.append(
            "The resampled weights rest on the same likelihoods as AIC weights."
        )
    if effective < min(_FEW_EFFECTIVE, len(table) / 2):
        results.cautions.append(
            f"Resampling by likelihood leaves an effective {effective:.1f} of the "
            f"{len(table):,} models, so its results say little about model uncertainty."
        )
    return table["weight"]


def _leading_weighting(dataset: Dataset, weights: pd.DataFrame) -> str:
    chosen = dataset.settings.status.weighting or ("prior" if "prior" in weights else "equal")
    if chosen not in weights:
        raise InputError(
            f"the inputs do not allow {chosen!r} weights",
            place="settings.status.weighting",
            remedy=f"Choose from {listing(weights.columns)}",
        )
    return chosen


def _featured(
    dataset: Dataset,
    mixtures: Mixtures,
    leading: str,
    axes: tuple[str, str] | None,
    conditions: list[Condition],
) -> list[str]:
    """The quantities that the chapter draws. The result tables hold them all."""
    chosen = dataset.settings.status.quantities
    for setting, names in {"kobe": axes or (), "quantities": chosen}.items():
        for name in names:
            try:
                marginal_of(mixtures.distributions, name)
            except InputError as error:
                error.place = f"settings.status.{setting}"
                raise
    at_risk = [name for condition in conditions for name in condition.quantities]
    ranked = chosen or dict.fromkeys([*(axes or ()), *at_risk, *mixtures.distributions.quantities])
    usable = [name for name in ranked if mixtures.covers(leading, name)]
    if not usable:
        lacking = mixtures.weights.index[~mixtures.having(next(iter(ranked)))]
        with dataset.blame("estimates" if dataset.has("estimates") else "draws"):
            raise InputError(
                f"models with over half of the {leading} weight have no {listing(ranked)}",
                place=f"model {listing(lacking)}",
                remedy="Supply their estimates, or leave those models out",
            )
    if chosen or len(usable) <= _MOST_FEATURED:
        return usable
    # Among many quantities, those that the user has pointed to are the ones that matter.
    return ([name for name in usable if name in (*(axes or ()), *at_risk)] or usable)[
        :_MOST_FEATURED
    ]


def _add_risks(
    results: Results, mixtures: Mixtures, conditions: list[Condition], year: int | None
) -> None:
    named = {condition.text: condition for condition in conditions}
    table, by_model, cautions = risks.probabilities(mixtures, named, "condition")
    table = table.assign(source="status", **({} if year is None else {"year": year}))
    results.tables |= {"risk": table, "status_risk_by_model": by_model}
    results.cautions += cautions


def _add_kobe(results: Results, mixtures: Mixtures, axes: tuple[str, str]) -> None:
    table, _, cautions = risks.probabilities(mixtures, quadrant_conditions(*axes), "quadrant")
    results.tables["kobe"] = table
    results.cautions += cautions
    results.values["status_kobe_axes"] = list(axes)
    results.working["kobe_views"] = kobe_views(mixtures, axes)


def _add_values(
    results: Results, mixtures: Mixtures, leading: str, featured: list[str], year: int | None
) -> None:
    kinds = mixtures.distributions.kinds
    drawn = (kinds == "draws").any(axis=1)
    lognormal = (kinds == "lognormal").any(axis=1) & ~drawn
    combined = results.tables["status_intervals"].set_index(["weighting", "quantity", "method"])
    first = combined.loc[[(leading, featured[0], "combined")]].iloc[0]
    results.values |= {
        "status_weighting": leading,
        "status_n_draws": int(drawn.sum()),
        "status_n_lognormal": int(lognormal.sum()),
        "status_n_points": int(((kinds == "point").any(axis=1) & ~drawn & ~lognormal).sum()),
        "status_quantity": featured[0],
        "status_median": float(first["centre"]),
        "status_lower": float(first["lower"]),
        "status_upper": float(first["upper"]),
    }
    if year is not None:
        results.values["status_year"] = year
    for name, key in (("kobe", "quadrant"), ("risk", "condition")):
        if name in results.tables:
            table = results.tables[name]
            own = table[(table["weighting"] == leading) & (table["uncertainty"] != "model")]
            chances = dict(zip(own[key], own["probability"], strict=True))
            if name == "kobe":
                results.values |= {f"status_{colour}": p for colour, p in chances.items()}
            else:
                results.values["status_conditions"] = list(chances)
                results.values["status_risks"] = list(chances.values())


def percent(probability: float) -> str:
    """A probability in words for prose, which rounding never turns into a certainty."""
    if 0 < probability < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= probability < 1 - 1e-12 else f"{probability:.1%}"


def _summary(dataset: Dataset, results: Results) -> str:
    values, leading = results.values, results.values["status_weighting"]
    median, lower, upper = (
        f"{x:,.0f}" if abs(x := values[f"status_{name}"]) >= 999.5 else f"{x:.3g}"
        for name in ("median", "lower", "upper")
    )
    several = len(dataset.models) > 1
    sentence = (
        (f"With {weighting_name(leading)} weights, the" if several else "The")
        + f" median of {results.working['labels'][values['status_quantity']]}"
        + (f" in {values['status_year']}" if "status_year" in values else "")
        + f" is {median} (95% interval {lower} to {upper})."
    )
    means = results.tables["status_means"]
    points = means.loc[means["quantity"] == values["status_quantity"], "n_points"].tolist()
    shift = ""
    if "risk" in results.tables:
        table = results.tables["risk"].dropna(subset="probability")
        own = table[(table["weighting"] == leading) & (table["uncertainty"] != "model")].head(3)
        stated = [
            f"{percent(p)} for {results.working['conditions'][text]}"
            for text, p in own[["condition", "probability"]].values
        ]
        sentence += f" The probability is {listing(stated)}." if stated else ""
        points += own["n_points"].tolist()
        doubtful = results.working.get("in_doubt", ())
        shift = _largest_shift(table[table["condition"].isin(own["condition"])], leading, doubtful)
    if max(points):
        lacking = f" from {counted(max(points), 'model')}" if several else ""
        some = "These" if min(points) else "Some of these"
        sentence += f" {some} figures lack estimation error{lacking}."
    return sentence + shift


def _largest_shift(risk: pd.DataFrame, leading: str, doubtful: tuple[str, ...]) -> str:
    """A sentence on how far another weighting takes these probabilities."""
    chances = risk[risk["uncertainty"] != "model"].pivot(
        index="condition", columns="weighting", values="probability"
    )
    if chances.shape[1] < 2:
        return ""
    gaps = chances.sub(chances[leading], axis=0).abs().max()
    if gaps.max() < 0.0005:
        return " The other weightings give the same probabilities."
    return (
        f" Another weighting moves a probability by up to {100 * gaps.max():.1f} percentage "
        f"points ({weighting_name(str(gaps.idxmax()))} weights"
        f"{', which are in doubt' if gaps.idxmax() in doubtful else ''})."
    )


ANALYSIS = Analysis(
    name="status",
    title="Stock status and risk",
    needs="estimates or draws",
    applies=lambda dataset: dataset.has("estimates", "draws"),
    run=_run,
    after=("weights",),
    methods=("combination",),
    summary=_summary,
)
