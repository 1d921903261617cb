"""The fits to the indices: what can be compared, and the quality weights that follow."""

import numpy as np
import pandas as pd

from ensemble_lib.analyses.calibration import radius_in_force
from ensemble_lib.analyses.nearness import by_model, labelled_rows
from ensemble_lib.analyses.results import Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods.quality import (
    FitSpace,
    fit_space,
    fitted_points,
    log_residuals,
    quality_weights,
    relative_quality,
)
from ensemble_lib.wording import counted, listing

_SAME_OBSERVATION = 1e-3  # in logs; leaves room for files that were printed to fewer digits
_FAITHFUL_CORRELATION = 0.95
_LARGE_DISTORTION, _NO_DISTORTION = 0.2, 0.005  # where a typical pair is 1 apart


def add_quality(dataset: Dataset, nearness: pd.DataFrame | None, results: Results) -> None:
    """Add the quality weights, or a caution that says why there are none."""
    fitted = fitted_points(dataset.tables["index_fits"])
    with dataset.blame("index_fits"):
        residuals = log_residuals(fitted)
    if residuals.empty:
        why = "no observation was fitted by every model" if len(fitted) else "no row is in use"
        results.cautions.append(
            f"There are no quality weights, because {why} in index_fits. Give each series the "
            "same name in all the models, and leave out any model that shares none."
        )
        return
    residuals = residuals[[model for model in dataset.models if model in residuals]]
    compared = fitted[pd.MultiIndex.from_frame(fitted[["series", "year"]]).isin(residuals.index)]
    results.cautions += _coverage_cautions(dataset, fitted, residuals)
    results.cautions += _observation_cautions(compared)
    space, radius, weights = weigh_fits(dataset, residuals, nearness, results.cautions)
    results.weights["quality"] = weights.reindex(dataset.models, fill_value=0.0)
    results.working |= {"space": space, "residuals": residuals, "fits": compared}
    _describe_fits(residuals, space, results)
    results.values |= {"quality_radius": radius, "quality_space": dataset.settings.quality_space}
    if space.embedding is not None:
        results.tables["quality_coordinates"] = labelled_rows(space.embedding.coordinates)
        results.values["quality_stress"] = space.embedding.stress
        _describe_distortion(space, radius, results)
        if not space.embedding.converged:
            results.cautions.append(
                "The scaling of the index fits had not converged, so the quality weights are "
                "approximate. Try another seed, or set quality_space to full."
            )


def weigh_fits(
    dataset: Dataset, residuals: pd.DataFrame, nearness: pd.DataFrame | None, cautions: list[str]
) -> tuple[FitSpace, float, "pd.Series[float]"]:
    """The space, radius and quality weights of these models alone."""
    settings = dataset.settings
    space = fit_space(
        residuals,
        space=settings.quality_space,
        dimensions=settings.mds.dimensions,
        seed=settings.seed,
    )
    radius, about_radius = radius_in_force(dataset, "quality", space.distances, nearness)
    cautions += about_radius
    with dataset.blame("settings"):
        try:
            return space, radius, quality_weights(space.to_observations, radius=radius)
        except InputError as error:
            error.place = "settings.quality_radius"
            raise


def _coverage_cautions(
    dataset: Dataset, fitted: pd.DataFrame, residuals: pd.DataFrame
) -> list[str]:
    cautions = []
    if lacking := [model for model in dataset.models if model not in residuals]:
        cautions.append(
            f"There are no index fits for {listing(lacking)}. A model without them cannot be "
            "judged, and gets quality and combined weights of zero."
        )
    points = fitted[["series", "year"]].drop_duplicates()
    lost = points[~pd.MultiIndex.from_frame(points).isin(residuals.index)]
    if len(lost):
        counts = fitted.groupby("model", sort=False, observed=True).size()
        cautions.append(
            f"The models saw different observations: not all were fitted to "
            f"{counted(len(lost), 'point')} of {listing(lost['series'].unique(), most=4)} "
            f"(lacking in {listing(counts.index[counts < len(points)], most=4)}). Only the "
            f"{counted(len(residuals), 'point')} that they share, of {len(points):,}, "
            "can be compared."
        )
    return cautions


def _observation_cautions(compared: pd.DataFrame) -> list[str]:
    logs = pd.Series(np.log(compared["observed"]))
    points = logs.groupby([compared["series"], compared["year"]], observed=True)
    gaps = (logs - points.transform("quantile", 0.5, interpolation="lower")).abs()
    odd = compared[gaps > _SAME_OBSERVATION]
    if odd.empty:
        return []
    return [
        f"The models saw different observations: the values of "
        f"{listing(odd['series'].unique(), most=4)} in {listing(odd['model'].unique(), most=4)} "
        f"differ from the rest, by up to {np.expm1(gaps.max()):.1%}. Each model is measured "
        "against its own observations, so one that was given smoother data has an advantage."
    ]


def _describe_fits(residuals: pd.DataFrame, space: FitSpace, results: Results) -> None:
    squares = residuals**2
    rmse = squares.mean() ** 0.5
    results.working["rmse"] = rmse
    results.tables["quality_distances"] = pd.DataFrame(
        {
            "model": residuals.columns,
            "rmse": rmse.to_numpy(),
            "distance": space.to_observations.to_numpy(),
            "full_distance": space.full_to_observations.to_numpy(),
        }
    )
    by_series = squares.groupby(level="series", observed=True)
    table = by_model(by_series.mean() ** 0.5, "rmse")
    table = table.join(by_series.size().rename("n_points"), on="series")
    results.tables["index_rmse"] = table[["model", "series", "n_points", "rmse"]]
    results.values |= {
        "quality_n_points": len(residuals),
        "quality_n_series": by_series.ngroups,
        "quality_best_model": rmse.round(12).idxmin(),
        "quality_best_rmse": float(rmse.min()),
        "quality_worst_model": rmse.round(12).idxmax(),
        "quality_worst_rmse": float(rmse.max()),
    }


def _describe_distortion(space: FitSpace, radius: float, results: Results) -> None:
    embedded, full = space.to_observations, space.full_to_observations
    gap = float((embedded - full).abs().max())
    results.values["quality_largest_distortion"] = gap
    correlation = 1.0
    if len(full) > 2 and min(embedded.std(), full.std()) > 1e-6:
        results.values["quality_correlation"] = correlation = float(embedded.corr(full))
    if gap > _LARGE_DISTORTION or (gap > _NO_DISTORTION and correlation < _FAITHFUL_CORRELATION):
        moved = relative_quality(embedded, radius=radius) - relative_quality(full, radius=radius)
        agreement = (
            f", and correlate {correlation:.2f} with them"
            if "quality_correlation" in results.values
            else ""
        )
        results.cautions.append(
            "The MDS distorts the distances to the observations: they are up to "
            f"{gap:.2f} from the full distances{agreement}. Setting quality_space to full avoids "
            f"this, and would move {moved.abs().sum() / 2:.1%} of the quality weight."
        )
