"""Each run from the files of its folder, using only those that belong together."""

import math
from collections.abc import Mapping
from pathlib import Path

from ensemble_lib.datasets.stock_synthesis.compositions import add_lengths
from ensemble_lib.datasets.stock_synthesis.derived import VALUE, YEAR, convert
from ensemble_lib.datasets.stock_synthesis.files import (
    COMPOSITIONS,
    REPORT,
    SUMMARY,
    UnreadableError,
)
from ensemble_lib.datasets.stock_synthesis.report import read_report
from ensemble_lib.datasets.stock_synthesis.run import Run
from ensemble_lib.datasets.stock_synthesis.summary import read_summary, summary_start_time

_DATA_COMPONENTS = {
    "survey",
    "discard",
    "mean_body_wt",
    "length_comp",
    "age_comp",
    "size_at_age",
    "sizefreq",
    "morphcomp",
    "tag_comp",
    "tag_negbin",
}
_CALENDAR_YEARS = range(1500, 2500)


def read_folders(
    folders: Mapping[str, Mapping[str, Path]],
) -> tuple[dict[str, Run], dict[str, str]]:
    """Read each folder from its files by name; return the runs, and why any others are unusable."""
    opened: dict[str, Run] = {}
    reasons: dict[str, str] = {}
    for name, files in folders.items():
        try:
            opened[name] = _report_or_summary(files)
        except UnreadableError as error:
            reasons[name] = str(error)
    convert([run.derived for run in opened.values()])
    for name, run in opened.items():
        try:
            _finish(run, folders[name])
        except UnreadableError as error:
            reasons[name] = str(error)
    return (
        {name: run for name, run in opened.items() if name not in reasons},
        {name: reasons[name] for name in folders if name in reasons},
    )


def _finish(run: Run, files: Mapping[str, Path]) -> None:
    """Check a run, note what is unusual in it, and add its length compositions."""
    fitted = run.fitted_spawning[:, VALUE]
    if not len(run.spawning) or not fitted.min(initial=0) >= 0:
        raise UnreadableError(f"{run.source} has no spawning biomass, or one that is not a number")
    if not fitted.any():
        raise UnreadableError(f"{run.source} has no spawning biomass before the forecast")
    if run.components and math.isnan(run.neg_log_lik):
        raise UnreadableError(f"the likelihood in {run.source} is not a number, so the fit failed")
    if run.derived.conflicting:
        run.notes.append(
            f"{run.source} gives different values under one label, and the first was used"
        )
    if run.last_year is None:
        run.last_year = int(run.spawning[-1, YEAR])
        run.notes.append(
            f"{run.source} does not say where the model ends, so its last year, "
            f"{run.last_year}, was taken to be no forecast"
        )
    if run.last_year not in _CALENDAR_YEARS or abs(run.months_in_year - 12) > 0.5:
        run.notes.append(
            "the years seem to be time steps, such as quarters, and are shown as numbered there; "
            "F and the OFL are then per step"
        )
    if run.components.get("crash_pen", 0) > 0.01:
        run.notes.append("the crash penalty is not zero, so the stock could not supply the catch")
    if run.components.get("sizefreq"):
        run.notes.append("the generalised size compositions are not read as length fits")
    if COMPOSITIONS in files:
        try:
            add_lengths(run, files[COMPOSITIONS])
        except UnreadableError as error:
            if run.components.get("length_comp", 1) != 0 and "length_comp" in run.components:
                run.notes.append(f"{error}, so there are no fits to lengths")
    run.data = {
        "their last year of data": run.last_year,
        **({"the kinds of data in their likelihoods": _kinds(run)} if run.components else {}),
        **run.data,
    }


def _kinds(run: Run) -> frozenset[str]:
    return frozenset(name for name in _DATA_COMPONENTS if run.components.get(name))


def _report_or_summary(files: Mapping[str, Path]) -> Run:
    """The report, unless it is unusable or a later run has left only its summary."""
    if REPORT not in files:
        if SUMMARY not in files:
            raise UnreadableError(f"there is no {REPORT} or {SUMMARY}")
        return read_summary(files[SUMMARY])
    try:
        run = read_report(files[REPORT])
    except UnreadableError as error:
        if SUMMARY not in files:
            raise
        return _summary_instead(files[SUMMARY], str(error))
    if SUMMARY not in files:
        return run
    try:
        started = summary_start_time(files[SUMMARY])
    except UnreadableError:
        return run
    if started and run.started and started > run.started:
        return _summary_instead(files[SUMMARY], f"{REPORT} is left from an earlier run")
    if started == run.started and (not run.components or run.n_parameters is None):
        return _completed(run, files[SUMMARY])
    return run


def _summary_instead(path: Path, reason: str) -> Run:
    try:
        run = read_summary(path)
    except UnreadableError as error:
        raise UnreadableError(f"{reason}, and {error}") from None
    run.notes.append(f"{reason}, so {SUMMARY} was read in its place")
    return run


def _completed(run: Run, path: Path) -> Run:
    """Take from the summary what a custom report leaves out."""
    try:
        summary = read_summary(path)
    except UnreadableError:
        return run
    run.neg_log_lik, run.components = summary.neg_log_lik, summary.components
    run.n_parameters, run.n_sexes = summary.n_parameters, run.n_sexes or summary.n_sexes
    run.fecundity, run.spawning_is_biomass = summary.fecundity, summary.spawning_is_biomass
    return run
