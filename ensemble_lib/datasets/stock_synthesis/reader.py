"""A set of Stock Synthesis runs as the tables of a dataset."""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ensemble_lib.datasets.dataset import COMPONENT_PREFIX
from ensemble_lib.datasets.stock_synthesis.files import (
    COMPOSITIONS,
    COVARIANCE,
    REPORT,
    SUMMARY,
    TRACES,
    run_files,
)
from ensemble_lib.datasets.stock_synthesis.fits import index_fits, length_fits
from ensemble_lib.datasets.stock_synthesis.folder import read_folders
from ensemble_lib.datasets.stock_synthesis.run import Run
from ensemble_lib.datasets.stock_synthesis.status import stock_status
from ensemble_lib.errors import InputError
from ensemble_lib.wording import counted, listing

# Stock Synthesis prints six significant digits, so from here on there are no decimals.
_COARSE_LIKELIHOOD = 1e5


@dataclass(frozen=True, eq=False)
class Runs:
    """What a set of run folders holds. No text in it depends on where the folders are.

    Attributes:
        tables: ``models`` and ``trajectories``, and whichever of ``estimates``, ``correlations``,
            ``index_fits`` and ``length_fits`` the files allow, in long form.
        files: Every file on which the result depends.
        cautions: What a reader of the results should know.
        left_out: Why each run that could not be used is missing.
        different_data: The evidence, if any, that the runs were fitted to different data.
        labels: Axis labels, by quantity and for ``trajectories``.
        status_year: The year of the correlations, and of the row of ``estimates`` with the OFL.
        notes: What was read, for the user's information.
    """

    tables: dict[str, pd.DataFrame]
    files: tuple[Path, ...]
    cautions: tuple[str, ...]
    left_out: dict[str, str]
    different_data: str | None
    labels: dict[str, str]
    status_year: int
    notes: tuple[str, ...]


def read_runs(folders: Iterable[str | os.PathLike[str]], *, status_year: int | None = None) -> Runs:
    """Read each folder as one model, named after the folder.

    Report.sso, CompReport.sso, covar.sso and ss_summary.sso are read, plain or gzipped. A run
    needs the first or the last. A folder with no trace of Stock Synthesis is passed over.

    Args:
        folders: The run folders, in the order that the models should have.
        status_year: The year of the correlations, in which every run must give a quantity for it
            to be kept. By default, the last year before the forecast that all runs have.

    Raises:
        InputError: If no run can be read, or if the runs do not all have the status year.
    """
    paths = [_absolute(folder) for folder in folders]
    found = {path: files for path in paths if (files := run_files(path))}
    places = dict(zip(model_names(list(found)), found, strict=True))
    outputs: dict[str, dict[str, list[Path]]] = {}
    used: list[Path] = []
    for name, files in zip(places, found.values(), strict=True):
        outputs[name] = {kind: copies for kind, copies in files.items() if kind not in TRACES}
        used += [path for copies in (outputs[name] or files).values() for path in copies]
    chosen = {
        name: {kind: copies[0] for kind, copies in output.items()}
        for name, output in outputs.items()
    }
    runs, left_out = read_folders(chosen)
    for name, run in runs.items():
        run.notes += [
            f"there is a second {kind}, and {first.relative_to(places[name]).as_posix()} was read"
            for kind, (first, *others) in outputs[name].items()
            if others
        ]
    if not runs:
        raise _nothing_to_read(list(found) or paths, left_out)

    covariances = {name: chosen[name][COVARIANCE] for name in runs if COVARIANCE in chosen[name]}
    status = stock_status(runs, covariances, status_year)
    fits = {"index_fits": index_fits(runs), "length_fits": length_fits(runs)}
    different_data = _different_data(runs)
    return Runs(
        tables={
            "models": _models(runs),
            **status.tables,
            **{name: table for name, table in fits.items() if table is not None},
        },
        files=tuple(used),
        cautions=(
            *status.cautions,
            *_notes(runs),
            *(() if different_data else _likelihood_cautions(runs)),
        ),
        left_out=left_out,
        different_data=different_data,
        labels=status.labels,
        status_year=status.year,
        notes=(
            f"{counted(len(runs), 'run')}, with status in {status.year}",
            *(
                f"{name} in {counted(count, 'run')}"
                for name in (REPORT, SUMMARY, COMPOSITIONS, COVARIANCE)
                if (count := sum(name in files for files in found.values()))
            ),
        ),
    )


def _absolute(folder: str | os.PathLike[str]) -> Path:
    """The full path, without ``..``; a link keeps its own name."""
    path = (folder if isinstance(folder, Path) else Path(folder)).absolute()
    return Path(os.path.normpath(path)) if ".." in path.parts else path


def _nothing_to_read(folders: list[Path], reasons: Mapping[str, str]) -> InputError:
    if not reasons:
        return InputError(
            "There is no Stock Synthesis output here",
            file=folders[0] if folders else None,
            remedy=f"Name the folders that hold {REPORT} or {SUMMARY}",
        )
    reason = next(iter(reasons.values()))
    others = f", nor can the other {len(reasons) - 1:,}" if len(reasons) > 1 else ""
    return InputError(
        f"This run cannot be used{others}: {reason}",
        file=folders[0],
        remedy="Copy the files again, or run the model again",
    )


def model_names(folders: list[Path]) -> list[str]:
    """Each folder's name, after as many of its parents as tell it from the others.

    >>> model_names([Path("x/low/run"), Path("x/high/run"), Path("x/base")])
    ['low/run', 'high/run', 'base']
    """
    depths = [1] * len(folders)
    while True:
        names = ["/".join(f.parts[-depth:]) for f, depth in zip(folders, depths, strict=True)]
        counts = Counter(names)
        if len(counts) == len(names):
            return names
        depths = [depth + (counts[name] > 1) for name, depth in zip(names, depths, strict=True)]


def _models(runs: Mapping[str, Run]) -> pd.DataFrame:
    columns: dict[str, list[float]] = {
        "neg_log_lik": [run.neg_log_lik for run in runs.values()],
        "n_parameters": [
            math.nan if r.n_parameters is None else r.n_parameters for r in runs.values()
        ],
        "max_gradient": [run.gradient for run in runs.values()],
    }
    for name in dict.fromkeys(name for run in runs.values() for name in run.components):
        columns[COMPONENT_PREFIX + name] = [r.components.get(name, math.nan) for r in runs.values()]
    known = {
        name: np.array(values)
        for name, values in columns.items()
        if not all(map(math.isnan, values))
    }
    return pd.DataFrame({"model": list(runs), **known}, copy=False)


def _different_data(runs: Mapping[str, Run]) -> str | None:
    """The first fact about the data on which two runs that both state it disagree."""
    facts: dict[str, dict[Hashable, str]] = defaultdict(dict)
    for name, run in runs.items():
        for what, value in run.data.items():
            facts[what].setdefault(value, name)
    for what, by_value in facts.items():
        if len(by_value) > 1:
            first, second, *_ = by_value.values()
            return f"{first} and {second} differ in {what}"
    return None


def _notes(runs: Mapping[str, Run]) -> list[str]:
    """One sentence for each note, naming the runs that have it."""
    holders: dict[str, dict[str, None]] = defaultdict(dict)
    for name, run in runs.items():
        for note in run.notes:
            holders[note][name] = None
    return [
        f"In {'every run' if len(names) == len(runs) > 1 else listing(names)}, {note}."
        for note, names in holders.items()
    ]


def _likelihood_cautions(runs: Mapping[str, Run]) -> list[str]:
    cautions = []
    summaries = [name for name, run in runs.items() if run.source == SUMMARY]
    if summaries and len(runs) > 1:
        who = "every run" if len(summaries) == len(runs) else listing(summaries)
        cautions.append(
            f"Only {SUMMARY} was available for {who}. It does not list the data or their weights, "
            "so the AIC weights rest on the assumption that these are the same in all runs."
        )
    if len(runs) > 1 and any(abs(run.neg_log_lik) >= _COARSE_LIKELIHOOD for run in runs.values()):
        cautions.append(
            "Stock Synthesis prints likelihoods to six significant digits, which here leaves no "
            "decimals, so the AIC weights are rough."
        )
    return cautions
