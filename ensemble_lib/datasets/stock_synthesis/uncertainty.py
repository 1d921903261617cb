"""The standard errors and correlations of stock status, and why any of them is not known."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from ensemble_lib.datasets.stock_synthesis.covariance import read_correlations
from ensemble_lib.datasets.stock_synthesis.files import COVARIANCE, UnreadableError
from ensemble_lib.datasets.stock_synthesis.panel import Column, Panel
from ensemble_lib.datasets.stock_synthesis.quantities import (
    PHRASES,
    Estimate,
    Known,
    coefficient_of_variation,
    log_covariance,
    pairs,
)
from ensemble_lib.wording import listing

# The position of a run, two quantities, and their correlation in the status year.
Correlation = tuple[int, str, str, float]


def uncertainty(
    panel: Panel, estimates: Mapping[str, Estimate], covariances: Sequence[Path | None]
) -> tuple[dict[str, Column], list[Correlation]]:
    """Standard errors in every row, and correlations. What stays unknown is noted on its run.

    Args:
        panel: The runs and their years.
        estimates: The quantities, by name.
        covariances: Each run's covar.sso, if it has one.
    """
    known: dict[tuple[str, str], Column] = defaultdict(lambda: np.full(len(panel.year), np.nan))
    faults: dict[int, str] = {}
    incomplete = set()
    for position, (run, path) in enumerate(zip(panel.runs, covariances, strict=True)):
        if run.derived.has_hessian and path:
            try:
                if not _read_into(known, panel, position, estimates, path):
                    incomplete.add(position)
            except UnreadableError as error:
                faults[position] = str(error)
        elif len(estimates) > 1:
            faults[position] = f"there is no {COVARIANCE}"

    cvs = {name: coefficient_of_variation(estimate, known) for name, estimate in estimates.items()}
    for position, (run, row) in enumerate(zip(panel.runs, panel.now, strict=True)):
        if not run.derived.has_hessian:
            run.notes.append("there is no Hessian, so the estimates have no standard errors")
            continue
        unknown = [PHRASES[name] for name, cv in cvs.items() if np.isnan(cv[row])]
        lost = f"the standard error{'s' * (len(unknown) > 1)} of {listing(unknown)}"
        if fault := faults.get(position):
            run.notes.append(
                f"{fault}, so the correlations{f' and {lost}' if unknown else ''} are not known"
            )
        elif unknown:
            run.notes.append(f"the output does not give {lost}")
        elif position in incomplete:
            run.notes.append(
                f"some correlations in {COVARIANCE} are not numbers, and were not used"
            )
    errors = {name: estimates[name].value * cv for name, cv in cvs.items()}
    return errors, _correlations(panel, estimates, cvs, known) if known else []


def _read_into(
    known: dict[tuple[str, str], Column],
    panel: Panel,
    run: int,
    estimates: Mapping[str, Estimate],
    path: Path,
) -> bool:
    """Fill in one run's rows from its covar.sso; return whether all that they need is a number."""
    own, now = panel.rows_of(run), slice(panel.now[run], panel.now[run] + 1)
    uses = [(a, a, own) for a in estimates.values()]
    uses += [(a, b, now) for a, b in combinations(estimates.values(), 2)]
    needed = {
        (first, second, row): (first.format(year=year), second.format(year=year))
        for a, b, rows in uses
        for first, second, wanted in pairs(a.at(rows), b.at(rows))
        for row, year in zip(
            (rows.start + np.flatnonzero(wanted)).tolist(),
            panel.year[rows][wanted].tolist(),
            strict=True,
        )
    }
    labels = set(needed.values())
    found = read_correlations(panel.runs[run], path, labels) if labels else {}
    for (first, second, row), pair in needed.items():
        known[first, second][row] = found.get(pair, np.nan)
    return labels <= found.keys()


def _correlations(
    panel: Panel, estimates: Mapping[str, Estimate], cvs: Mapping[str, Column], known: Known
) -> list[Correlation]:
    now = {name: estimate.at(panel.now) for name, estimate in estimates.items()}
    known = {pair: column[panel.now] for pair, column in known.items()}
    cv = {name: column[panel.now] for name, column in cvs.items()}
    by_pair = {
        (a, b): log_covariance(now[a], now[b], known) / (cv[a] * cv[b])
        for a, b in combinations(now, 2)
    }
    return [
        (run, a, b, max(-1.0, min(1.0, float(r[run]))))
        for run in range(len(panel.runs))
        for (a, b), r in by_pair.items()
        if np.isfinite(r[run])
    ]
