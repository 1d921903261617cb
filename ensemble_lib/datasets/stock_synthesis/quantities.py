"""Stock status from one run, on bases that do not depend on its starter file.

Each quantity is a product of powers of reported ones, so its logarithm is a sum of theirs. Its
standard error and its correlations follow by the delta method, as Stock Synthesis's own do.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ensemble_lib.datasets.stock_synthesis.covariance import Correlations
from ensemble_lib.datasets.stock_synthesis.run import Run

QUANTITIES = ("ssb", "depletion", "b_bmsy", "f_fmsy", "ofl")

_BIOMASS_BASIS = re.compile(r"([0-9]{1,4}(?:\.[0-9]+)?)%\*(Virgin_Biomass|B_MSY)(;_?log)?")
_DENOMINATORS = {"Virgin_Biomass": "SSB_Virgin", "B_MSY": "SSB_MSY"}
# How F is reported, and the reference F by which it has been divided.
_F_BASES = (
    (re.compile(r"_?abs_F"), None),
    (re.compile(r"\(F\)/\(Fmsy\)"), "annF_MSY"),
    (re.compile(r"\(F\)/\(F[0-9.]+%SPR\)"), "annF_SPR"),
    (re.compile(r"\(F\)/\(F_at_B[0-9.]+%\)"), "annF_Btgt"),
)


class Estimate(NamedTuple):
    """A value, and how its logarithm moves with one SD of each reported quantity (NaN: unknown)."""

    value: float
    effects: dict[str, float]


class FBasis(NamedTuple):
    """How a run reports F."""

    reference: str | None
    logged: bool
    years_averaged: int
    measure: str


def f_basis(run: Run) -> FBasis | None:
    """Interpret a line such as ``(F)/(Fmsy);_with_F=Exploit(bio)``; None if it is not known."""
    first, *parts = (part.strip("_") for part in run.f_basis.split(";"))
    averaged = re.search(r"multi\D{0,3}([0-9]{1,3})", run.f_basis)
    measure = ";".join(part for part in parts if not part.startswith(("log", "multi")))
    for pattern, reference in _F_BASES:
        if pattern.fullmatch(first):
            return FBasis(reference, "log" in parts, int(averaged[1]) if averaged else 1, measure)
    return None


def estimates(run: Run, years: list[int]) -> dict[str, dict[int, Estimate]]:
    """Spawning biomass and the three ratios, in those of these years for which they are known."""
    ssb = {
        year: reported(run, f"SSB_{year}") or Estimate(run.spawning[year], {"": math.nan})
        for year in years
        if year in run.spawning and run.spawning[year] > 0
    }
    return {
        "ssb": ssb,
        "depletion": dict(_biomass_ratios(run, ssb, "SSB_Virgin")),
        "b_bmsy": dict(_biomass_ratios(run, ssb, "SSB_MSY")),
        "f_fmsy": dict(_f_ratios(run, years)),
    }


def reported(run: Run, label: str, *, logged: bool = False) -> Estimate | None:
    """A reported quantity, if it is there and positive."""
    entry = run.derived.get(label)
    if entry is None:
        return None
    if logged:
        return Estimate(math.exp(entry.value), {label: entry.sd}) if abs(entry.value) < 50 else None
    return Estimate(entry.value, {label: entry.sd / entry.value}) if entry.value > 1e-50 else None


def _ratio(top: Estimate, bottom: Estimate) -> Estimate:
    effects = {**top.effects, **{label: -effect for label, effect in bottom.effects.items()}}
    return Estimate(top.value / bottom.value, effects)


def _biomass_ratios(
    run: Run, ssb: dict[int, Estimate], denominator: str
) -> Iterator[tuple[int, Estimate]]:
    """SSB over a reference, through Bratio where that is the same ratio: it has its own SD."""
    bottom = reported(run, denominator)
    if bottom is None:
        return
    basis = _BIOMASS_BASIS.fullmatch(run.biomass_basis)
    if basis and _DENOMINATORS[basis[2]] != denominator:
        basis = None
    for year, top in ssb.items():
        ratio = _ratio(top, bottom)
        if basis and (bratio := reported(run, f"Bratio_{year}", logged=bool(basis[3]))):
            fraction, stated = ratio.value / bratio.value, float(basis[1]) / 100
            if math.isclose(fraction, stated, rel_tol=1e-4):
                ratio = Estimate(bratio.value * stated, bratio.effects)
            elif round(abs(fraction - stated), 4) < 0.01 and abs(fraction - stated) < stated / 10:
                # The label gives the fraction only to a whole percentage.
                ratio = Estimate(ratio.value, bratio.effects)
        yield year, ratio


def _f_ratios(run: Run, years: list[int]) -> Iterator[tuple[int, Estimate]]:
    basis = f_basis(run)
    if basis is None:
        return
    # F at MSY in the units in which the annual F is reported.
    bottom: Estimate | None = Estimate(1.0, {})
    if basis.reference != "annF_MSY":
        bottom = reported(run, "annF_MSY")
        if bottom and basis.reference:
            reference = reported(run, basis.reference)
            bottom = _ratio(bottom, reference) if reference else None
    for year in years:
        if bottom and (top := reported(run, f"F_{year}", logged=basis.logged)):
            yield year, _ratio(top, bottom)


def pairs(a: Estimate, b: Estimate) -> Iterator[tuple[str, str]]:
    """The correlations that `log_covariance` needs, among quantities that have an SD."""
    for first, x in a.effects.items():
        for second, y in b.effects.items():
            if first != second and not math.isnan(x * y):
                yield first, second


def log_covariance(a: Estimate, b: Estimate, correlations: Correlations) -> float:
    """The covariance of two estimates' logarithms; NaN unless every term of it is known."""
    total = 0.0
    for first, x in a.effects.items():
        for second, y in b.effects.items():
            total += (
                x * y * (1.0 if first == second else correlations.get((first, second), math.nan))
            )
    return total


def coefficient_of_variation(estimate: Estimate, correlations: Correlations) -> float:
    """An estimate's standard error over its value, or NaN."""
    variance = log_covariance(estimate, estimate, correlations)
    return math.sqrt(variance) if 0 < variance < math.inf else math.nan
