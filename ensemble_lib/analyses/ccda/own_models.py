"""The fits of the models that a dataset names under ``assessment``: run, or replayed."""

import contextlib
import uuid
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ensemble_lib.analyses.ccda.evidence import Evidence, cross_fits_table, prior_weights
from ensemble_lib.analyses.result_files import read_result
from ensemble_lib.analyses.results import RunOptions
from ensemble_lib.datasets.assessment import Assessment
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods.weights import equal_weights, normalised
from ensemble_lib.models.running.tasks import Bundle, Code, Recipe, digest

# The inputs of a replayed dataset, by the result tables that they are read from.
REPLAYED = {name: f"replayed_{name}" for name in ("ccda_base", "ccda_logs", "cross_fits")}
_BASE = ["model", "estimate", "neg_log_lik", "probability", "probability_from", "max_gradient"]
_LOGS = ["pivot", "sim", "candidate", "cause", "log"]
_COLUMNS = {
    "ccda_base": _BASE,
    "ccda_logs": _LOGS,
    "cross_fits": ["pivot", "sim", "candidate", "estimate", "converged", "cause"],
}
_NUMBERS = ("estimate", "neg_log_lik", "probability", "max_gradient")


def assessment_evidence(dataset: Dataset, assessment: Assessment, options: RunOptions) -> Evidence:
    """Run what the store lacks of the base fits, the simulations and the cross fits."""
    from ensemble_lib.models.running.backends import open_backend
    from ensemble_lib.models.running.campaign import Campaign
    from ensemble_lib.models.running.store import Store

    settings, models = dataset.settings.ccda, list(assessment.models)
    if not options.trust:
        raise InputError(
            "this dataset names code, which could do anything that you can",
            file=dataset.folder / "dataset.yml",
            place="assessment",
            remedy="Read its files and, if you trust them, run again with --trust",
        )
    probabilities, basis = _probabilities(dataset, assessment)
    bundle = _bundle(dataset, assessment)
    store = Store(
        options.store, time_limit=assessment.time_limit, retry_failed=assessment.retry_failed
    )
    with (
        contextlib.closing(store),
        open_backend(scheduler=options.scheduler, jobs=options.jobs) as backend,
    ):
        campaign = Campaign(bundle, backend, store, options.progress or (lambda *_: None))
        with dataset.blame("settings"), campaign.running():
            bases = campaign.base_fits()
            for name, fit in bases.items():
                if fit.estimate < 0:
                    raise InputError(
                        f"the estimate from the real data is negative ({fit.estimate:g})",
                        place=f"assessment.models.{name}",
                        remedy="The method needs a quantity that cannot be negative",
                    )
            if settings.simulations:
                campaign.cross_fit(settings.simulations)
    rows = [
        (name, fit.estimate, fit.neg_log_lik, probabilities[name], basis, fit.max_gradient)
        for name, fit in bases.items()
    ]
    logs = [
        (models[pivot], sim + 1, "" if candidate < 0 else models[candidate], cause, log)
        for (pivot, sim, candidate), (cause, log) in sorted(campaign.logs.items())
    ]
    tables = {"ccda_base": pd.DataFrame(rows, columns=_BASE)}
    if settings.simulations:
        tables["ccda_logs"] = pd.DataFrame(logs, columns=_LOGS)
        tables["cross_fits"] = cross_fits_table(models, campaign.estimates, campaign.codes)
    return _evidence(tables)


def _probabilities(dataset: Dataset, assessment: Assessment) -> tuple["pd.Series[float]", str]:
    given = pd.Series({n: m.prior_weight for n, m in assessment.models.items()}, dtype=float)
    if given.notna().all():
        with dataset.blame("settings"):
            return normalised(given), "prior_weight"
    prior = prior_weights(dataset, list(given.index))
    return (equal_weights(given.index), "equal") if prior is None else (prior, "prior_weight")


def _bundle(dataset: Dataset, assessment: Assessment) -> Bundle:
    contents = {path: path.read_bytes() for path in assessment.paths(dataset.folder)}

    def read(paths: Mapping[str, Path]) -> dict[str, bytes]:
        return {name: contents[path] for name, path in paths.items()}

    models = {}
    for name, model in assessment.models.items():
        recipe = Recipe(**{field.name: getattr(model, field.name) for field in fields(Recipe)})
        files = read(assessment.model_files(dataset.folder, name))
        models[name] = Code(recipe, files, digest(files))
    data = read(assessment.data_files(dataset.folder))
    return Bundle(uuid.uuid4().hex, models, data, dataset.settings.seed, assessment.time_limit)


def _evidence(tables: dict[str, pd.DataFrame]) -> Evidence:
    base = tables["ccda_base"].set_index("model")
    return Evidence(
        source="assessment",
        probabilities=base["probability"],
        basis=base["probability_from"].iloc[0],
        cross_fits=tables.pop("cross_fits", None),
        tables=tables,
    )


def replayed_evidence(dataset: Dataset) -> Evidence:
    """The fits that `replay` has read."""
    return _evidence(
        {name: dataset.tables[key] for name, key in REPLAYED.items() if dataset.has(key)}
    )


def replay(dataset: Dataset, results_folder: Path) -> Dataset:
    """A dataset that runs no code, and takes the fits from a build's ``results/NAME`` folder.

    Its results are those of the build, so the analysis can be verified without the models or the
    cluster. The fits themselves are taken on trust. A dataset that names no code is returned as
    it is.
    """
    assessment = dataset.assessment
    if assessment is None:
        return dataset
    simulations = dataset.settings.ccda.simulations
    names = list(REPLAYED) if simulations else ["ccda_base"]
    tables = {name: _read(results_folder / f"{name}.csv", _COLUMNS[name]) for name in names}
    models, base = list(assessment.models), tables["ccda_base"]
    fits = len(tables["cross_fits"]) if simulations else 0
    if list(base["model"]) != models or fits != len(models) ** 2 * simulations:
        raise InputError(
            "the fits are not those of this dataset's models and number of simulations",
            file=results_folder,
            remedy="Build the dataset again, with --trust",
        )
    probabilities, basis = _probabilities(dataset, assessment)
    tables["ccda_base"] = base.assign(probability=probabilities.to_numpy(), probability_from=basis)
    inputs = {REPLAYED[name]: table for name, table in tables.items()}
    return replace(dataset, assessment=None, tables={**dataset.tables, **inputs})


def _read(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        table = read_result(path)[columns]
        typed: dict[str, Any] = {
            name: [float(cell or "nan") for cell in table[name]]
            for name in _NUMBERS
            if name in table
        }
        if "sim" in table:
            typed["sim"] = table["sim"].astype(int)
        if "converged" in table:
            typed["converged"] = [{"True": True, "False": False}[c] for c in table["converged"]]
    except (OSError, KeyError, ValueError, StopIteration) as error:
        raise InputError(
            f"the stored fits cannot be read ({type(error).__name__}: {error})",
            file=path,
            remedy="Restore the file, or run the models again with --trust",
        ) from error
    return table.assign(**typed)
