"""The ``trajectories``, ``estimates`` and ``correlations`` of a set of runs, on common bases."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ensemble_lib.datasets.stock_synthesis import quantities
from ensemble_lib.datasets.stock_synthesis.derived import YEAR
from ensemble_lib.datasets.stock_synthesis.panel import Column, Panel
from ensemble_lib.datasets.stock_synthesis.quantities import PHRASES
from ensemble_lib.datasets.stock_synthesis.run import Run
from ensemble_lib.datasets.stock_synthesis.uncertainty import uncertainty
from ensemble_lib.errors import InputError
from ensemble_lib.wording import listing

# Maturity and growth do not move spawning biomass per unit of total biomass by this factor.
_OTHER_UNITS = 10.0


@dataclass
class Status:
    """The three tables, the labels of their quantities, and cautions about the whole set."""

    year: int
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)


# A damaged file can make a product overflow, and what is not finite is treated as unknown.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def stock_status(
    runs: Mapping[str, Run], covariances: Mapping[str, Path], status_year: int | None
) -> Status:
    """Put the runs on common bases. What concerns a single run is added to its notes."""
    cautions: list[str] = []
    year = _status_year(runs, status_year, cautions)
    status = Status(year, cautions=cautions)
    # Stock Synthesis gives an OFL only for forecast years.
    ofl_year = max(year, *(run.derived.first_year("OFLCatch") or year for run in runs.values()))
    panel = Panel(list(runs.values()), year)
    estimates = quantities.estimates(panel, year, ofl_year)

    biomass = all(run.spawning_is_biomass and not run.empirical_weights for run in runs.values())
    status.labels = {
        "ssb": "Spawning biomass (t)" if biomass else "Spawning output (model units)",
        "depletion": "Depletion (B/B0)",
        "b_bmsy": "B/BMSY",
        "f_fmsy": "F/FMSY",
        "ofl": f"OFL in {ofl_year} (t)",
    }
    kept = [
        quantity
        for quantity, estimate in estimates.items()
        if _everywhere(quantity, estimate.value[panel.now], list(runs), ofl_year, status)
    ]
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
    models = pd.array(list(runs), dtype="str")

    def table(rows: NDArray[np.bool_], columns: Mapping[str, Column]) -> pd.DataFrame:
        keys = {"model": models.take(panel.run[rows]), "year": panel.year[rows]}
        return pd.DataFrame(keys | {name: x[rows] for name, x in columns.items()}, copy=False)

    # Only a stock that has collapsed to nothing has no value.
    drawn_values = np.where(np.isnan(estimates[drawn].value), 0.0, estimates[drawn].value)
    status.tables["trajectories"] = table(panel.fitted, {"value": drawn_values})
    estimates = {quantity: estimates[quantity] for quantity in kept}
    errors, correlations = uncertainty(panel, estimates, [covariances.get(name) for name in runs])
    if kept:
        columns: dict[str, Column] = {}
        for quantity, estimate in estimates.items():
            columns |= {quantity: estimate.value, f"{quantity}_se": errors[quantity]}
        known = np.isfinite([estimate.value for estimate in estimates.values()]).sum(axis=0)
        status.tables["estimates"] = table(known > 0, columns)
    if correlations:
        status.tables["correlations"] = pd.DataFrame(
            [(models[run], year, *rest) for run, *rest in correlations],
            columns=["model", "year", "quantity_a", "quantity_b", "correlation"],
        )
    return status


def _status_year(runs: Mapping[str, Run], asked: int | None, cautions: list[str]) -> int:
    years = {name: run.fitted_spawning[:, YEAR] for name, run in runs.items()}
    ends = {name: int(own[-1]) for name, own in years.items()}
    if asked is None:
        common = np.flatnonzero(
            np.bincount(np.concatenate([*years.values()]).astype(int)) == len(runs)
        )
        if not len(common):
            first, last = min(ends, key=ends.__getitem__), max(ends, key=ends.__getitem__)
            raise InputError(
                f"The runs have no year in common: {first} covers {years[first][0]:.0f} to "
                f"{ends[first]}, and {last} covers {years[last][0]:.0f} to {ends[last]}",
                remedy="Keep only runs of one stock that count time in the same way",
            )
        if len(set(ends.values())) > 1:
            cautions.append(
                f"The runs end in different years, from {min(ends.values())} to "
                f"{max(ends.values())}. Status is given for {common[-1]}, the last common year."
            )
        return int(common[-1])
    for name, run in runs.items():
        if asked not in (own := run.spawning[:, YEAR]):
            raise InputError(
                f"status_year is {asked}, but {name} reports no spawning biomass for that year; "
                f"it covers {own[0]:.0f} to {own[-1]:.0f}",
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
    quantity: str, values: Column, names: list[str], ofl_year: int, status: Status
) -> bool:
    """Whether every run gives this quantity; an average over only some of them would mislead."""
    lacking = [names[run] for run in np.flatnonzero(np.isnan(values))]
    if lacking:
        year = status.year
        needs = {
            "ssb": f"a positive spawning biomass in {year}",
            "depletion": f"spawning biomass in {year} and in the unfished state",
            "b_bmsy": f"spawning biomass in {year} and at MSY",
            "f_fmsy": f"F in {year} on a known basis, and F at MSY",
            "ofl": f"a forecast for {ofl_year}",
        }[quantity]
        who = "no run gives" if len(lacking) == len(names) else f"{listing(lacking)} did not give"
        status.cautions.append(
            f"There is no estimate of {PHRASES[quantity]}, because {who} {needs}."
        )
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
            points = run.derived.points
            share[name] = points["SSB_Virgin"].value / points["Totbio_unfished"].value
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
    bases = {
        name: basis for name, run in runs.items() if (basis := quantities.f_basis(run.f_basis))
    }
    # The average is geometric when F is logged, and forecast years are not averaged.
    averages = {
        (basis.years_averaged, basis.logged)
        if basis.years_averaged > 1 and year <= runs[name].fitted_spawning[-1, YEAR]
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
        msy = run.derived.get("annF_MSY").value
        for label, target in (("annF_SPR", "SPR"), ("annF_Btgt", "biomass")):
            if run.derived.get(label).value == msy > 0:
                run.notes.append(f"the reference points called MSY are the {target} target's")
                break
