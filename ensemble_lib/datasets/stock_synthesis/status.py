"""The ``trajectories``, ``estimates`` and ``correlations`` of a set of runs, on common bases."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import pandas as pd

from ensemble_lib.datasets.stock_synthesis import quantities
from ensemble_lib.datasets.stock_synthesis.covariance import Correlations, read_correlations
from ensemble_lib.datasets.stock_synthesis.files import COVARIANCE, UnreadableError
from ensemble_lib.datasets.stock_synthesis.quantities import QUANTITIES, Estimate
from ensemble_lib.datasets.stock_synthesis.run import Run
from ensemble_lib.errors import InputError
from ensemble_lib.wording import listing

_PHRASES = {
    "ssb": "spawning biomass",
    "depletion": "depletion",
    "b_bmsy": "B/BMSY",
    "f_fmsy": "F/FMSY",
    "ofl": "the OFL",
}
# Maturity and growth do not move spawning biomass per unit of total biomass by this factor.
_OTHER_UNITS = 10.0

Series = dict[str, dict[int, Estimate]]


@dataclass
class Status:
    """The three tables, the labels of their quantities, and cautions about the whole set."""

    year: int
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)


def model_years(run: Run) -> list[int]:
    """The years with a spawning biomass, without the forecast."""
    return sorted(year for year in run.spawning if year <= (run.last_year or year))


def stock_status(
    runs: Mapping[str, Run], covariances: Mapping[str, Path], status_year: int | None
) -> Status:
    """Put the runs on common bases. What concerns a single run is added to its notes."""
    cautions: list[str] = []
    year = _status_year(runs, status_year, cautions)
    status = Status(year, cautions=cautions)
    # Stock Synthesis gives an OFL only for forecast years.
    ofl_year = max(year, *(min(run.series("OFLCatch"), default=year) for run in runs.values()))
    series: dict[str, Series] = {}
    for name, run in runs.items():
        series[name] = quantities.estimates(run, sorted({*model_years(run), year}))
        ofl = quantities.reported(run, f"OFLCatch_{ofl_year}")
        series[name]["ofl"] = {year: ofl} if ofl else {}

    biomass = all(run.spawning_is_biomass and not run.empirical_weights for run in runs.values())
    status.labels = {
        "ssb": "Spawning biomass (t)" if biomass else "Spawning output (model units)",
        "depletion": "Depletion (B/B0)",
        "b_bmsy": "B/BMSY",
        "f_fmsy": "F/FMSY",
        "ofl": f"OFL in {ofl_year} (t)",
    }
    kept = [q for q in QUANTITIES if _everywhere(q, series, year, ofl_year, status.cautions)]
    drawn = "ssb"
    if reason := _different_units(runs):
        kept = [quantity for quantity in kept if quantity != "ssb"]
        drawn = "depletion" if "depletion" in kept else drawn
        status.cautions.append(
            f"Spawning output is not combined across runs, because its units may differ: {reason}."
            + (" The trajectories are relative to the unfished level." if drawn != "ssb" else "")
        )
    if "f_fmsy" in kept and not _same_f(runs, year, status):
        kept.remove("f_fmsy")
    _note_proxies(runs, kept)

    status.labels = {"trajectories": status.labels[drawn]} | {q: status.labels[q] for q in kept}
    status.tables["trajectories"] = pd.DataFrame(
        [
            (name, when, series[name][drawn][when].value if run.spawning[when] > 0 else 0.0)
            for name, run in runs.items()
            for when in model_years(run)
        ],
        columns=["model", "year", "value"],
    )
    estimates: list[list[object]] = []
    correlations: list[tuple[object, ...]] = []
    for name, run in runs.items():
        own = {quantity: series[name][quantity] for quantity in kept}
        known = _correlations(run, own, year, covariances.get(name))
        estimates += [[name, *row] for row in _estimate_rows(own, known)]
        correlations += [(name, year, *row) for row in _correlation_rows(own, year, known)]
    if kept:
        columns = ["model", "year", *(q + suffix for q in kept for suffix in ("", "_se"))]
        status.tables["estimates"] = pd.DataFrame(estimates, columns=columns)
    if correlations:
        columns = ["model", "year", "quantity_a", "quantity_b", "correlation"]
        status.tables["correlations"] = pd.DataFrame(correlations, columns=columns)
    return status


def _status_year(runs: Mapping[str, Run], asked: int | None, cautions: list[str]) -> int:
    years = {name: model_years(run) for name, run in runs.items()}
    ends = {name: own[-1] for name, own in years.items()}
    if asked is None:
        common = set.intersection(*map(set, years.values()))
        if not common:
            first, last = min(ends, key=ends.__getitem__), max(ends, key=ends.__getitem__)
            raise InputError(
                f"The runs have no year in common: {first} covers {years[first][0]} to "
                f"{ends[first]}, and {last} covers {years[last][0]} to {ends[last]}",
                remedy="Keep only runs of one stock that count time in the same way",
            )
        if len(set(ends.values())) > 1:
            cautions.append(
                f"The runs end in different years, from {min(ends.values())} to "
                f"{max(ends.values())}. Status is given for {max(common)}, the last common year."
            )
        return max(common)
    for name, run in runs.items():
        if asked not in run.spawning:
            raise InputError(
                f"status_year is {asked}, but {name} reports no spawning biomass for that year; "
                f"it covers {min(run.spawning)} to {max(run.spawning)}",
                remedy="Choose a year that every run has, or leave status_year out",
            )
    if forecast := [name for name, end in ends.items() if asked > end]:
        cautions.append(
            f"The status year, {asked}, is a forecast year in "
            f"{'every run' if len(forecast) == len(runs) else listing(forecast)}, so fishing "
            "mortality in that year follows from the forecast's assumptions."
        )
    return asked


def _everywhere(
    quantity: str, series: Mapping[str, Series], year: int, ofl_year: int, cautions: list[str]
) -> bool:
    """Whether every run gives this quantity; an average over only some of them would mislead."""
    lacking = [name for name, own in series.items() if year not in own[quantity]]
    if lacking:
        needs = {
            "ssb": f"a positive spawning biomass in {year}",
            "depletion": f"spawning biomass in {year} and in the unfished state",
            "b_bmsy": f"spawning biomass in {year} and at MSY",
            "f_fmsy": f"F in {year} on a known basis, and F at MSY",
            "ofl": f"a forecast for {ofl_year}",
        }[quantity]
        who = "no run gives" if len(lacking) == len(series) else f"{listing(lacking)} did not give"
        cautions.append(f"There is no estimate of {_PHRASES[quantity]}, because {who} {needs}.")
    return not lacking


def _different_units(runs: Mapping[str, Run]) -> str | None:
    """Why the runs may not measure spawning output in the same units."""
    facts: dict[str, Mapping[str, object]] = {
        "their fecundity parameters": {n: run.fecundity for n, run in runs.items()},
        "their use of empirical weights at age": {n: r.empirical_weights for n, r in runs.items()},
        "their number of sexes": {n: run.n_sexes for n, run in runs.items()},
    }
    for what, values in facts.items():
        known = {name: value for name, value in values.items() if value is not None}
        for name, value in known.items():
            if value != known[first := next(iter(known))]:
                return f"{first} and {name} differ in {what}"
    share = {}
    for name, run in runs.items():
        with suppress(KeyError, ZeroDivisionError):
            share[name] = run.derived["SSB_Virgin"].value / run.derived["Totbio_unfished"].value
    if share := {name: value for name, value in share.items() if value > 0}:
        low, high = min(share, key=share.__getitem__), max(share, key=share.__getitem__)
        if share[high] > _OTHER_UNITS * share[low]:
            return (
                f"per tonne of unfished stock it is {share[high] / share[low]:,.0f} times as "
                f"large in {high} as in {low}"
            )
    return None


def _same_f(runs: Mapping[str, Run], year: int, status: Status) -> bool:
    """Whether the runs' F ratios can be combined."""
    bases = {name: basis for name, run in runs.items() if (basis := quantities.f_basis(run))}
    # The average is geometric when F is logged, and forecast years are not averaged.
    averages = {
        (basis.years_averaged, basis.logged)
        if basis.years_averaged > 1 and year <= model_years(runs[name])[-1]
        else (1, False)
        for name, basis in bases.items()
    }
    if len(averages) > 1:
        status.cautions.append(
            "There is no estimate of F/FMSY, because the runs average F over years in different "
            "ways. Give them the same F reporting basis in starter.ss."
        )
        return False
    if (span := averages.pop()[0]) > 1:
        status.labels["f_fmsy"] = f"F/FMSY ({span}-year average)"
    if len({basis.measure for basis in bases.values()}) > 1:
        status.cautions.append(
            "The runs measure F in different ways, such as an exploitation rate or a mean over "
            "ages. Each F is divided by the same measure at MSY, so the ratios are close to "
            "comparable, but not exactly."
        )
    return True


def _note_proxies(runs: Mapping[str, Run], kept: list[str]) -> None:
    """The forecast file can set the values labelled MSY to those of a target."""
    for run in runs.values() if {"b_bmsy", "f_fmsy"} & {*kept} else ():
        msy = quantities.reported(run, "annF_MSY")
        for label, target in (("annF_SPR", "SPR"), ("annF_Btgt", "biomass")):
            if msy and label in run.derived and run.derived[label].value == msy.value:
                run.notes.append(f"the reference points called MSY are the {target} target's")
                break


def _correlations(run: Run, own: Series, year: int, path: Path | None) -> Correlations:
    """Read what the standard errors and correlations need, and note what stays unknown."""
    if not run.has_hessian:
        run.notes.append("there is no Hessian, so the estimates have no standard errors")
        return {}
    now = {quantity: by_year[year] for quantity, by_year in own.items()}
    needed = {p for a, b in combinations(now.values(), 2) for p in quantities.pairs(a, b)}
    for by_year in own.values():
        needed.update(p for e in by_year.values() for p in quantities.pairs(e, e))
    known: Correlations = {}
    fault = f"there is no {COVARIANCE}" if needed else None
    if path and needed:
        try:
            known, fault = read_correlations(run, path, needed), None
        except UnreadableError as error:
            fault = str(error)
    unknown = [
        _PHRASES[quantity]
        for quantity, estimate in now.items()
        if math.isnan(quantities.coefficient_of_variation(estimate, known))
    ]
    lost = f"the standard error{'s' * (len(unknown) > 1)} of {listing(unknown)}"
    if fault:
        run.notes.append(
            f"{fault}, so the correlations{f' and {lost}' if unknown else ''} are not known"
        )
    elif unknown:
        run.notes.append(f"the output does not give {lost}")
    elif not needed <= known.keys():
        run.notes.append(f"some correlations in {COVARIANCE} are not numbers, and were not used")
    return known


def _estimate_rows(own: Series, known: Correlations) -> list[list[float]]:
    rows = []
    for year in sorted(set().union(*own.values())):
        row: list[float] = [year]
        for by_year in own.values():
            if estimate := by_year.get(year):
                cv = quantities.coefficient_of_variation(estimate, known)
                row += [estimate.value, estimate.value * cv]
            else:
                row += [math.nan, math.nan]
        rows.append(row)
    return rows


def _correlation_rows(own: Series, year: int, known: Correlations) -> list[tuple[str, str, float]]:
    rows = []
    for first, second in combinations(own, 2):
        a, b = own[first][year], own[second][year]
        scale = math.prod(quantities.coefficient_of_variation(e, known) for e in (a, b))
        if scale > 0 and math.isfinite(r := quantities.log_covariance(a, b, known) / scale):
            rows.append((first, second, max(-1.0, min(1.0, r))))
    return rows
