"""The radii: how each model's weight depends on them, and their perfect-model calibration."""

from collections.abc import Callable

import pandas as pd

from ensemble_lib.analyses import nearness
from ensemble_lib.analyses.calibration import (
    Kind,
    Target,
    find_target,
    perfect_model_test,
    radius_in_force,
)
from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.methods.calibration import RADII
from ensemble_lib.methods.quality import relative_quality
from ensemble_lib.methods.weights import uniqueness_weights
from ensemble_lib.wording import listing


def uniqueness_radius(dataset: Dataset, distances: pd.DataFrame) -> tuple[float, list[str]]:
    """The uniqueness radius in force for these distances, and any cautions about it."""
    return radius_in_force(dataset, "uniqueness", distances)


def _applies(dataset: Dataset) -> bool:
    return nearness.ANALYSIS.applies(dataset) or (
        len(dataset.models) > 1 and dataset.has("index_fits")
    )


def _run(context: Context) -> Results:
    dataset, results = context.dataset, Results(working={"curves": {}, "tests": {}})
    target = find_target(dataset)
    apart = None
    if near := context.earlier.get("nearness"):
        apart = distances = near.working["embedding"].distances
        radius = near.values["uniqueness_radius"]
        _add_curves(
            results, "uniqueness", radius, lambda r: uniqueness_weights(distances, radius=r)
        )
        _add_test(results, "uniqueness", dataset, target, distances, apart)
    if (quality := context.earlier.get("quality")) and "space" in quality.working:
        space, radius = quality.working["space"], quality.values["quality_radius"]
        _add_curves(
            results, "quality", radius, lambda r: relative_quality(space.to_observations, radius=r)
        )
        _add_test(results, "quality", dataset, target, space.distances, apart)
    if target is not None and results.working["tests"]:
        results.values["calibration_target"] = target.description
        results.tables["calibration_target"] = (
            target.values.rename("target").rename_axis("model").reset_index()
        )
        if lacking := [model for model in dataset.models if model not in target.values]:
            results.cautions.append(
                f"The perfect-model test leaves out {listing(lacking)}, for want of a target."
            )
    return results


def _add_curves(
    results: Results, kind: Kind, in_force: float, weigh: Callable[[float], "pd.Series[float]"]
) -> None:
    radii = sorted({*RADII, in_force})
    curves = pd.DataFrame({radius: weigh(radius) for radius in radii}).T
    curves = curves.rename_axis(index="radius", columns="model")
    results.working["curves"][kind] = curves
    _append(results, "radius_curves", kind, nearness.by_model(curves, "weight"))
    for name, factor in (("halved", 0.5), ("doubled", 2.0)):
        moved = (weigh(factor * in_force) - weigh(in_force)).abs().sum() / 2
        results.values[f"{kind}_moved_if_{name}"] = float(moved)


def _add_test(
    results: Results,
    kind: Kind,
    dataset: Dataset,
    target: Target | None,
    distances: pd.DataFrame,
    apart: pd.DataFrame | None,
) -> None:
    if target is None:
        return
    found = perfect_model_test(dataset, target, distances, apart)
    results.working["tests"][kind] = found
    _append(results, "radius_coverage", kind, found.coverage.reset_index())
    outcome = {
        "calibrated_radius": float("nan") if found.radius is None else found.radius,
        "best_coverage": float(found.coverage.max()),
        "ceiling": found.ceiling,
        "turns": found.turns,
    }
    _append(results, "radius_calibration", kind, pd.DataFrame([outcome]))
    results.values[f"{kind}_radius_passes"] = found.radius is not None
    if found.radius is not None:
        results.values[f"{kind}_calibrated_radius"] = found.radius


def _append(results: Results, name: str, kind: Kind, rows: pd.DataFrame) -> None:
    rows = rows.assign(weighting=kind)[["weighting", *rows.columns]]
    results.tables[name] = pd.concat([results.tables.get(name), rows], ignore_index=True)


def _summary(dataset: Dataset, results: Results) -> str:
    tests = results.working["tests"]
    if not tests:
        return ""
    if all(found.radius is None for found in tests.values()):
        return "No radius of the weights passes a perfect-model test on this ensemble."
    outcomes = [
        f"no {kind} radius" if found.radius is None else f"{found.radius:g} as the {kind} radius"
        for kind, found in tests.items()
    ]
    return f"A perfect-model test suggests {listing(outcomes)}."


ANALYSIS = Analysis(
    name="radii",
    title="The radii",
    needs="the inputs of the uniqueness or the quality weights",
    applies=_applies,
    run=_run,
    after=("weights",),
    methods=("radii",),
    summary=_summary,
)
