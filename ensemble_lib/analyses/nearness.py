"""Model nearness: proximities, the common space, and the weights that follow from it."""

import numpy as np
import pandas as pd

from ensemble_lib.analyses.ledger import shown
from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods import mds
from ensemble_lib.methods.weights import (
    distance_weights,
    effective_number,
    effective_repetition,
    near_twins,
    uniqueness_weights,
)
from ensemble_lib.wording import counted, listing

_FEWEST_YEARS = 3  # two years give every model the same z-scores, up to their sign
_SCREE_DIMENSIONS = 5
_MOST_TWINS_LISTED = 20
_ODD_LEVEL = 100
_TIE = 1e-6  # relative; the scaling leaves weights that are equal on paper this far apart
_POOR_STRESS = 0.01  # distances are then out by a tenth on average


def _applies(dataset: Dataset) -> bool:
    if len(dataset.models) < 2:
        return False
    if dataset.has("proximity"):
        return True
    return dataset.has("trajectories") and dataset.tables["trajectories"]["model"].nunique() == len(
        dataset.models
    )


def _run(context: Context) -> Results:
    from ensemble_lib.analyses.radii import uniqueness_radius  # which imports this module

    dataset, results = context.dataset, Results()
    if dataset.has("proximity"):
        proximity = dataset.tables["proximity"]
    else:
        with dataset.blame("trajectories"):
            proximity = _proximity_of_trajectories(dataset, results)
    embedding = _common_space(proximity, dataset, results)
    radius, cautions = uniqueness_radius(dataset, embedding.distances)
    results.cautions += cautions
    results.weights = {
        "distance": distance_weights(embedding.distances),
        "uniqueness": uniqueness_weights(embedding.distances, radius=radius),
    }
    results.working |= {"embedding": embedding, "proximity": proximity}
    results.values["uniqueness_radius"] = radius
    results.tables["near_twins"] = _twins_table(embedding.distances, radius)
    _describe_pairs(proximity, results)
    _describe_weights(Context(dataset, {**context.earlier, "nearness": results}), results)
    if dataset.simulated and "hake-mds" in dataset.papers:
        note = "The hake trajectories were never published."
        results.ledger.append(
            shown("hake-mds", "Figure B.1", "illustrated", label="trajectories", note=note)
        )
    return results


def wide_trajectories(dataset: Dataset) -> pd.DataFrame:
    """The trajectories with a row per year and a column per model."""
    wide = dataset.tables["trajectories"].pivot(index="year", columns="model", values="value")
    return wide[[model for model in dataset.models if model in wide]]


def common_years(series: pd.DataFrame, years: tuple[int, int] | None) -> pd.DataFrame:
    """The rows to compare: those within `years`, or else those that every model has."""
    if years is not None:
        chosen = series.loc[years[0] : years[1]].dropna(how="all")
        for model in chosen.columns[chosen.isna().any()]:
            raise InputError(
                f"there is no value for {listing(chosen.index[chosen[model].isna()], most=3)}",
                place=f"model {model}",
                remedy=f"Narrow the setting years, now {list(years)}, or leave the model out",
            )
    common = series.dropna() if years is None else chosen
    if len(common) >= _FEWEST_YEARS:
        return common
    first = series.apply(lambda values: values.dropna().index.min())
    last = series.apply(lambda values: values.dropna().index.max())
    shared = counted(len(common), "common year") if len(common) else "no common years"
    raise InputError(
        f"the models have {shared}"
        + (f" within the setting years, {list(years)}," if years else "")
        + f" and at least {_FEWEST_YEARS} are needed",
        place=f"model {last.idxmin()} ends in {last.min()} and {first.idxmax()} starts in "
        f"{first.max()}",
        remedy="Check the year column and the setting years, or leave a model out",
    )


def _proximity_of_trajectories(dataset: Dataset, results: Results) -> pd.DataFrame:
    series = wide_trajectories(dataset)
    compared = common_years(series, dataset.settings.years)
    first, last = compared.index[[0, -1]].tolist()
    results.values |= {"first_year": first, "last_year": last, "n_years": len(compared)}
    if dataset.settings.years is None and len(compared) < 0.75 * len(series):
        results.cautions.append(
            f"The trajectories cover {len(series)} years in all, but only {len(compared)} of them "
            f"({first} to {last}) are common to every model, and only those are compared."
        )
    results.cautions += _odd_levels(compared)
    scores = mds.z_scores(compared)
    results.working |= {"trajectories": series, "z_scores": scores}
    results.tables["z_scores"] = by_model(scores, "z_score")
    return mds.proximity_matrix(scores)


def _odd_levels(series: pd.DataFrame) -> list[str]:
    levels = series.abs().median()
    typical = levels.median()
    odd = levels.index[(levels > _ODD_LEVEL * typical) | (levels < typical / _ODD_LEVEL)]
    if odd.empty:
        return []
    return [
        f"The level of {listing(odd)} differs from the typical model's by a factor of more than "
        f"{_ODD_LEVEL}. Nearness ignores the level, so other units do no harm, but a run that "
        "failed can look the most distinct of all. Check the fit, and exclude any failed run."
    ]


def _common_space(proximity: pd.DataFrame, dataset: Dataset, results: Results) -> mds.Embedding:
    chosen = dataset.settings.mds.dimensions
    # With one dimension fewer than there are models, nothing more can be gained.
    counts = range(1, min(max(_SCREE_DIMENSIONS, chosen), len(proximity) - 1) + 1)
    embedding = mds.embed(proximity, dimensions=chosen, seed=dataset.settings.seed)
    stress = pd.Series(
        {
            count: embedding.stress
            if count == chosen
            else mds.embed(proximity, dimensions=count, seed=dataset.settings.seed).stress
            for count in counts
        }
    )
    scaled = mds.scaled_proximities(proximity)
    results.working["scaled_proximity"] = scaled
    results.tables |= {
        "proximity": labelled_rows(proximity),
        "scree": pd.DataFrame({"dimensions": stress.index, "stress": stress.to_numpy()}),
        "mds_coordinates": labelled_rows(embedding.coordinates),
        "mds_distances": labelled_rows(embedding.distances),
    }
    results.values |= {
        "mds_dimensions": chosen,
        "mds_stress": embedding.stress,
        "mds_elbow": mds.suggested_elbow(stress),
        "mds_largest_misfit": float((embedding.distances - scaled).abs().to_numpy().max()),
    }
    if not embedding.converged:
        results.cautions.append(
            "The scaling had not converged, so the distances and weights are approximate. "
            "Try another seed or more dimensions."
        )
    if embedding.stress > _POOR_STRESS:
        results.cautions.append(
            f"The stress in {counted(chosen, 'dimension')} is {embedding.stress:.3f}, so the "
            "common space distorts the proximities. Consider raising mds.dimensions."
        )
    return embedding


def labelled_rows(matrix: pd.DataFrame) -> pd.DataFrame:
    """A table indexed by model, with the names as its first column."""
    return matrix.rename_axis(index="model", columns=None).reset_index(allow_duplicates=True)


def by_model(wide: pd.DataFrame, name: str) -> pd.DataFrame:
    """A table with a column per model, in long form. A model may be named like any column."""
    keys = pd.MultiIndex.from_product([wide.columns, wide.index], names=["model", wide.index.name])
    return pd.DataFrame({name: wide.to_numpy().T.ravel()}, keys).reset_index()


def _twins_table(distances: pd.DataFrame, radius: float) -> pd.DataFrame:
    twins = near_twins(distances, radius=radius)
    others = distances.to_numpy() + np.diag(np.full(len(distances), np.inf))
    return pd.DataFrame(
        {
            "model": distances.index,
            "nearest": distances.columns[others.round(9).argmin(axis=1)],
            "nearest_distance": others.min(axis=1),
            "effective_repetition": effective_repetition(distances, radius=radius).to_numpy(),
            "n_twins": [len(names) for names in twins.values()],
            "twins": ["; ".join(names[:_MOST_TWINS_LISTED]) for names in twins.values()],
        }
    )


def _describe_pairs(proximity: pd.DataFrame, results: Results) -> None:
    values, names = proximity.to_numpy(), proximity.index
    farthest = np.unravel_index(values.argmax(), values.shape)
    leader = (values == 0).argmax(axis=1)
    groups = [list(names[leader == first]) for first in np.flatnonzero(np.bincount(leader) > 1)]
    results.working["identical_groups"] = groups
    results.values |= {
        "largest_proximity": float(values.max()),
        "farthest_pair": [names[int(position)] for position in farthest],
        "n_identical_groups": len(groups),
    }


def _describe_weights(context: Context, results: Results) -> None:
    weights = context.weights
    results.working["heaviest"] = {name: heaviest(weights[name]) for name in weights}
    results.tables["effective_models"] = pd.DataFrame(
        {
            "weighting": weights.columns,
            "effective_models": [effective_number(weights[name]) for name in weights],
            "heaviest_model": weights.round(12).idxmax().to_numpy(),
            "largest_weight": weights.max().to_numpy(),
            "smallest_weight": weights.min().to_numpy(),
        }
    )
    for row in results.tables["effective_models"].to_dict("records"):
        if row["weighting"] != "equal":
            for key in ("effective_models", "heaviest_model", "largest_weight"):
                results.values[f"{row['weighting']}_{key}"] = row[key]
    factors = context.dataset.factors
    levels = factors.nunique(dropna=False)
    totals = [
        weights.groupby(factors[factor].fillna("not given").astype(str).rename("level"), sort=False)
        .sum()
        .reset_index()
        .assign(factor=factor)[["factor", "level", *weights.columns]]
        for factor in factors.columns[(levels > 1) & (levels <= min(12, len(weights) - 1))]
    ]
    if totals:
        results.tables["weights_by_factor"] = pd.concat(totals, ignore_index=True)


def heaviest(weights: "pd.Series[float]") -> str:
    """The model with the most weight, or all that tie for it, as it follows "goes to"."""
    tied = weights.index[weights >= weights.max() * (1 - _TIE)]
    return str(tied[0]) if len(tied) == 1 else f"each of {listing(tied, most=3)}"


def _summary(dataset: Dataset, results: Results) -> str:
    values = results.values
    if not values["largest_proximity"]:
        return "The models' trajectories all have the same shape, so nearness weights are equal."
    sentence = (
        "Weighting down the models that resemble one another leaves an effective "
        f"{values['uniqueness_effective_models']:.1f} of the {len(dataset.models):,} models; "
        f"the highest uniqueness weight, {values['uniqueness_largest_weight']:.3f}, goes to "
        f"{results.working['heaviest']['uniqueness']}."
    )
    if "aic_heaviest_model" in values and dataset.different_data:
        sentence += " AIC weights are not valid, since the models were fitted to different data."
    elif "aic_heaviest_model" in values:
        sentence += (
            " AIC weights, which hold only among models fitted to the same data, give "
            f"{values['aic_largest_weight']:.3f} to {results.working['heaviest']['aic']}."
        )
    return sentence


ANALYSIS = Analysis(
    name="nearness",
    title="Model nearness",
    needs="trajectories of every model, or proximity; and two models or more",
    applies=_applies,
    run=_run,
    after=("ensemble",),
    methods=("nearness",),
    summary=_summary,
)
