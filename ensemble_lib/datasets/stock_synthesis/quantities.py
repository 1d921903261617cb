"""Stock status in every run and year, on bases that do not depend on the starter files.

Each quantity is a product of powers of reported ones, so its logarithm is a sum of theirs. Its
standard error and its correlations follow by the delta method, as Stock Synthesis's own do.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble_lib.datasets.stock_synthesis.panel import Column, Panel

PHRASES = {
    "ssb": "spawning biomass",
    "depletion": "depletion",
    "b_bmsy": "B/BMSY",
    "f_fmsy": "F/FMSY",
    "ofl": "the OFL",
}

_BIOMASS_BASIS = re.compile(r"([0-9]{1,4}(?:\.[0-9]+)?)%\*(Virgin_Biomass|B_MSY)(;_?log)?")
_DENOMINATORS = {"Virgin_Biomass": "SSB_Virgin", "B_MSY": "SSB_MSY"}
# How F is reported, and the reference F by which it has been divided.
_F_BASES = (
    (re.compile(r"_?abs_F"), None),
    (re.compile(r"\(F\)/\(Fmsy\)"), "annF_MSY"),
    (re.compile(r"\(F\)/\(F[0-9.]+%SPR\)"), "annF_SPR"),
    (re.compile(r"\(F\)/\(F_at_B[0-9.]+%\)"), "annF_Btgt"),
)


# The correlation of two reported quantities in each row of a panel.
Known = Mapping[tuple[str, str], Column]


class Estimate(NamedTuple):
    """A quantity in each row of a panel; NaN is unknown.

    Attributes:
        effects: How its logarithm moves with one SD of each reported quantity, by label. The
            effect is 0 in a row that is not computed from that quantity.
    """

    value: Column
    effects: dict[str, Column]

    def at(self, rows: NDArray[np.intp] | slice) -> "Estimate":
        """The estimate in these rows only."""
        return Estimate(self.value[rows], {label: x[rows] for label, x in self.effects.items()})


class FBasis(NamedTuple):
    """How a run reports F."""

    reference: str | None
    logged: bool
    years_averaged: int
    measure: str


@lru_cache(maxsize=64)
def f_basis(line: str) -> FBasis | None:
    """Interpret a line such as ``(F)/(Fmsy);_with_F=Exploit(bio)``; None if it is not known."""
    first, *parts = (part.strip("_") for part in line.split(";"))
    averaged = re.search(r"multi\D{0,3}([0-9]{1,3})", line)
    measure = ";".join(part for part in parts if not part.startswith(("log", "multi")))
    for pattern, reference in _F_BASES:
        if pattern.fullmatch(first):
            return FBasis(reference, "log" in parts, int(averaged[1]) if averaged else 1, measure)
    return None


def estimates(panel: Panel, status_year: int, ofl_year: int) -> dict[str, Estimate]:
    """The five quantities. The OFL is put in the rows of the status year."""
    ssb = _reported(panel, "SSB_{year}")
    ofl = _reported(panel, f"OFLCatch_{ofl_year}")
    return {
        "ssb": ssb,
        "depletion": _biomass_ratio(panel, ssb, "SSB_Virgin"),
        "b_bmsy": _biomass_ratio(panel, ssb, "SSB_MSY"),
        "f_fmsy": _f_ratio(panel),
        "ofl": Estimate(np.where(panel.year == status_year, ofl.value, np.nan), ofl.effects),
    }


def _reported(panel: Panel, label: str, *, logged: Sequence[bool] = ()) -> Estimate:
    """A reported quantity, where it is there and positive. Some runs may print its logarithm."""
    value, sd = panel.reported(label)
    positive = np.where(value > 1e-50, value, np.nan)
    plain = Estimate(positive, {label: sd / positive})
    if not any(logged):
        return plain
    unlogged = Estimate(np.exp(np.where(np.abs(value) < 50, value, np.nan)), {label: sd})
    return _where(panel.each(logged), unlogged, plain)


def _ratio(top: Estimate, bottom: Estimate) -> Estimate:
    effects = dict(top.effects)
    for label, effect in bottom.effects.items():
        effects[label] = effects.get(label, 0) - effect
    return Estimate(top.value / bottom.value, effects)


def _where(condition: NDArray[np.bool_], a: Estimate, b: Estimate) -> Estimate:
    """The first estimate in the rows in which the condition holds, and the second elsewhere."""
    if condition.all() or not condition.any():
        return a if condition[0] else b
    effects = {
        label: np.where(condition, a.effects.get(label, 0), b.effects.get(label, 0))
        for label in a.effects | b.effects
    }
    return Estimate(np.where(condition, a.value, b.value), effects)


def _biomass_ratio(panel: Panel, ssb: Estimate, denominator: str) -> Estimate:
    """SSB over a reference, through Bratio where that is the same ratio: it has its own SD."""
    ratio = _ratio(ssb, _reported(panel, denominator))
    bases = [_BIOMASS_BASIS.fullmatch(run.biomass_basis) for run in panel.runs]
    bases = [basis if basis and _DENOMINATORS[basis[2]] == denominator else None for basis in bases]
    if not any(bases):
        return ratio
    stated = panel.each([float(basis[1]) / 100 if basis else np.nan for basis in bases])
    bratio = _reported(panel, "Bratio_{year}", logged=[bool(b and b[3]) for b in bases])
    gap = np.abs(ratio.value / bratio.value - stated)
    exact = gap <= 1e-4 * stated
    # The label gives the fraction only to a whole percentage.
    rounded = (gap.round(4) < 0.01) & (gap < stated / 10)
    value = np.where(exact, bratio.value * stated, ratio.value)
    return _where(exact | rounded, Estimate(value, bratio.effects), ratio)


def _f_ratio(panel: Panel) -> Estimate:
    """F over F at MSY, which is put in the units in which each run reports its annual F."""
    bases = [f_basis(run.f_basis) for run in panel.runs]
    f = _reported(panel, "F_{year}", logged=[bool(basis and basis.logged) for basis in bases])
    msy = _reported(panel, "annF_MSY")
    ratio = Estimate(np.full(len(panel.year), np.nan), {})
    for reference in dict.fromkeys(basis.reference for basis in bases if basis):
        if reference == "annF_MSY":
            own = f
        elif reference:
            own = _ratio(f, _ratio(msy, _reported(panel, reference)))
        else:
            own = _ratio(f, msy)
        ratio = _where(
            panel.each([bool(b and b.reference == reference) for b in bases]), own, ratio
        )
    return ratio


def pairs(a: Estimate, b: Estimate) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """The correlations that `log_covariance` can use: two labels, and the rows that need them."""
    known = ~np.isnan(a.value + b.value)
    for first, x in a.effects.items():
        for second, y in b.effects.items():
            if first != second:
                yield first, second, known & (np.abs(x * y) > 0)


def log_covariance(a: Estimate, b: Estimate, correlations: Known) -> Column:
    """The covariance of two estimates' logarithms; NaN unless every term of it is known."""
    total = np.zeros(len(a.value))
    for first, x in a.effects.items():
        for second, y in b.effects.items():
            term = x * y
            if first != second:
                term = np.where(term == 0, 0, term * correlations.get((first, second), np.nan))
            total += term
    return total


def coefficient_of_variation(estimate: Estimate, correlations: Known) -> Column:
    """An estimate's standard error over its value, or NaN."""
    variance = log_covariance(estimate, estimate, correlations)
    return np.sqrt(np.where((variance > 0) & (variance < np.inf), variance, np.nan))
