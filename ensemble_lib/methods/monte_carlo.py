"""The Monte Carlo bootstrap: each model's fixed parameters are drawn from a joint distribution."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ensemble_lib.errors import InputError
from ensemble_lib.methods.conditions import parse_condition
from ensemble_lib.methods.construction import check_factor, check_size, numbered
from ensemble_lib.methods.formulas import parse_formula
from ensemble_lib.methods.mvln import Floats, check_correlations, square_root
from ensemble_lib.wording import listing

__all__ = ["Beta", "Lognormal", "MonteCarlo", "Normal", "Uniform", "monte_carlo"]

_MOST_DRAWS_PER_MODEL = 1000
_LARGEST_BATCH = 100_000


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise InputError(problem)


@dataclass(frozen=True)
class Normal:
    """A normal distribution."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _require(self.sd > 0, "sd must be above zero")

    def at(self, score: Floats) -> Floats:
        """The values with the same ranks as these standard normal scores."""
        return self.mean + self.sd * score


@dataclass(frozen=True)
class Lognormal:
    """A lognormal distribution, by its median and its coefficient of variation."""

    median: float
    cv: float

    def __post_init__(self) -> None:
        _require(self.median > 0 and self.cv > 0, "median and cv must be above zero")

    def at(self, score: Floats) -> Floats:
        """The values with the same ranks as these standard normal scores."""
        return np.asarray(self.median * np.exp(math.sqrt(math.log1p(self.cv * self.cv)) * score))


@dataclass(frozen=True)
class Uniform:
    """A uniform distribution."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        _require(self.lower < self.upper, "lower must be below upper")

    def at(self, score: Floats) -> Floats:
        """The values with the same ranks as these standard normal scores."""
        from scipy.special import ndtr

        return np.asarray(self.lower + (self.upper - self.lower) * ndtr(score))


@dataclass(frozen=True)
class Beta:
    """A beta distribution between two bounds, by its mean and SD: the usual one for steepness."""

    mean: float
    sd: float
    lower: float = 0.0
    upper: float = 1.0

    def __post_init__(self) -> None:
        _require(self.lower < self.mean < self.upper, "mean must lie between lower and upper")
        widest = math.sqrt((self.mean - self.lower) * (self.upper - self.mean))
        _require(0 < self.sd < widest, f"sd must lie between 0 and {widest:.3g}")

    def at(self, score: Floats) -> Floats:
        """The values with the same ranks as these standard normal scores."""
        from scipy.special import betaincinv, ndtr

        width = self.upper - self.lower
        mean, sd = (self.mean - self.lower) / width, self.sd / width
        size = mean * (1 - mean) / sd / sd - 1
        unit = betaincinv(mean * size, (1 - mean) * size, ndtr(score))
        return np.asarray(self.lower + width * unit)


Distribution = Normal | Lognormal | Uniform | Beta


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """A Monte Carlo ensemble.

    Attributes:
        models: The ``models`` table, with equal prior weights.
        drawn: How many draws it took, censored ones included.
        censored: How many draws failed each test of plausibility. One may fail several.
    """

    models: pd.DataFrame
    drawn: int
    censored: Mapping[str, int]


def monte_carlo(
    parameters: Mapping[str, Distribution],
    *,
    size: int,
    correlations: Sequence[tuple[str, str, float]] = (),
    derived: Mapping[str, str] | None = None,
    plausible: Sequence[str] = (),
    fixed: Mapping[str, Any] | None = None,
    seed: int | Sequence[int] = 1,
) -> MonteCarlo:
    """Draw until `size` models are plausible. A larger ensemble starts with the same models.

    Args:
        parameters: The distribution of each parameter.
        size: The number of models.
        correlations: Pairs of parameters with the correlation of their normal scores (a Gaussian
            copula), which for two lognormals is that of their logs. Other pairs have none.
        derived: Formulas for further parameters, each of which may use those before it.
        plausible: Conditions such as ``M < 0.5``. A draw that fails one is censored, as is a draw
            for which a formula is undefined.
        fixed: Other values that the formulas and conditions may use.
        seed: The seed of the draws.

    >>> growth = {"k": Lognormal(0.2, 0.2), "Linf": Lognormal(160, 0.1)}
    >>> ensemble = monte_carlo(growth, size=50, correlations=[("k", "Linf", -0.7)],
    ...     derived={"M": "4.118 k^0.73 Linf^-0.33"}, plausible=["M < 0.3"])
    >>> ensemble.models.shape, bool(ensemble.models["M"].max() < 0.3), ensemble.drawn > 50
    ((50, 5), True, True)
    """
    _require(bool(parameters) and size >= 1, "a Monte Carlo design needs a parameter and a model")
    check_size(size)
    fixed = fixed or {}
    for name in parameters:
        check_factor(name)
        _require(name not in fixed, f"{name} is set twice")
    root = square_root(_correlation_matrix(list(parameters), correlations))
    generator = np.random.default_rng(seed)
    kept: list[pd.DataFrame] = []
    censored: dict[str, int] = {}
    drawn, wanted = 0, size
    while wanted:
        if drawn >= _MOST_DRAWS_PER_MODEL * (size - wanted + 10):
            raise InputError(
                f"only {size - wanted} of {drawn:,} draws are plausible; most fail "
                f"{max(censored, key=lambda test: censored[test])!r}",
                remedy="Check that condition against the distributions",
            )
        count = min(max(2 * wanted, drawn), _LARGEST_BATCH)
        scores = generator.standard_normal((count, len(parameters))) @ root
        batch = pd.DataFrame({n: p.at(scores[:, i]) for i, (n, p) in enumerate(parameters.items())})
        batch, failures = screened(batch.assign(**fixed), derived or {}, plausible)
        accepted = np.flatnonzero(~failures.any(axis=1))[:wanted]
        wanted -= len(accepted)
        used = count if wanted else int(accepted[-1]) + 1
        drawn += used
        for test in failures.columns:
            censored[test] = censored.get(test, 0) + int(failures[test].iloc[:used].sum())
        kept.append(batch.iloc[accepted].drop(columns=list(fixed)))
    models = pd.concat(kept, ignore_index=True).assign(prior_weight=1 / size)
    models.insert(0, "model", numbered(size, "d"))
    return MonteCarlo(models, drawn, {test: count for test, count in censored.items() if count})


def screened(
    table: pd.DataFrame, derived: Mapping[str, str], plausible: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table with its derived parameters, and for each row the tests that it fails."""
    table, failures = table.copy(), pd.DataFrame(index=table.index)
    for name, text in derived.items():
        place = f"derived parameter {name}"
        check_factor(name, place)
        if name in table:
            raise InputError(f"{name} is set twice", place=place, remedy="Set it in one place")
        try:
            formula = parse_formula(text)
        except InputError as error:
            error.place = place
            raise
        table[name] = np.broadcast_to(formula(_numbers(table, formula.names, place)), len(table))
        failures[defined(name)] = ~np.isfinite(table[name])
    for text in plausible:
        condition = parse_condition(text)
        values = _numbers(table, condition.quantities, f"condition {text!r}")
        known = np.isfinite(list(values.values())).all(axis=0)  # the others have failed already
        failures[text] = known & ~condition.holds({n: np.nan_to_num(x) for n, x in values.items()})
    return table, failures


def defined(name: str) -> str:
    """The name of the test that a derived parameter is a finite number."""
    return f"{name} is defined"


def _numbers(table: pd.DataFrame, names: Sequence[str], place: str) -> dict[str, Floats]:
    values = {}
    for name in names:
        if name not in table:
            known = [column for column in table if column not in ("model", "prior_weight")]
            raise InputError(
                f"there is no parameter {name}", place=place, remedy=f"Use {listing(known)}"
            )
        values[name] = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float)
        if np.isnan(values[name]).any() and table[name].dtype != float:
            raise InputError(
                f"{name} is not a number in every model",
                place=place,
                remedy="Give it a numeric level on every branch",
            )
    return values


def _correlation_matrix(names: list[str], pairs: Sequence[tuple[str, str, float]]) -> Floats:
    matrix, seen = np.eye(len(names)), set()
    for a, b, r in pairs:
        place = f"correlation of {a} and {b}"
        if a == b or not {a, b} <= set(names):
            raise InputError(f"it must name two of {listing(names)}", place=place)
        if frozenset((a, b)) in seen:
            raise InputError("it is given twice", place=place, remedy="Keep one")
        if not -1 <= r <= 1:
            raise InputError(f"{r:g} is not between -1 and 1", place=place)
        seen.add(frozenset((a, b)))
        matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = r
    check_correlations(matrix, names, place="correlations")
    return matrix
