"""What each model says about each quantity: draws, a delta-MVLN, or a bare point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from ensemble_lib.errors import InputError
from ensemble_lib.methods.marginal import Marginal
from ensemble_lib.methods.mvln import ROUNDING, Floats, check_correlations, log_correlation, log_sd
from ensemble_lib.methods.weights import normalised
from ensemble_lib.wording import listing

__all__ = ["ModelDistributions", "model_distributions"]

_KEYS = ("model", "year", "draw")
_MOST_SETS_CHECKED = 1000
Pairs = Mapping[frozenset[str], float]


@dataclass(frozen=True, eq=False)
class ModelDistributions:
    """The models' distributions at one time, made by `model_distributions`.

    Attributes:
        estimates: The point estimates, with a row per model and a column per quantity. A model
            with draws alone has their median; one that lacks a quantity has NaN.
        standard_errors: The standard deviation of the draws or else the standard error as given;
            zero for a point.
        kinds: ``draws``, ``lognormal``, ``point`` or ``missing``, in the same layout.
    """

    estimates: pd.DataFrame
    standard_errors: pd.DataFrame
    kinds: pd.DataFrame
    _marginals: Mapping[str, Marginal] = field(repr=False)
    _correlations: Mapping[str, Pairs] = field(repr=False)

    @property
    def quantities(self) -> list[str]:
        """The names of the quantities."""
        return list(self._marginals)

    @property
    def means(self) -> pd.DataFrame:
        """The mean of each distribution. A lognormal's lies above its estimate."""
        means = {name: marginal.moments[0] for name, marginal in self._marginals.items()}
        return pd.DataFrame(means, self.estimates.index)

    @property
    def variances(self) -> pd.DataFrame:
        """The variance of each distribution."""
        variances = {name: marginal.moments[1] for name, marginal in self._marginals.items()}
        return pd.DataFrame(variances, self.estimates.index)

    def without_error(self) -> "ModelDistributions":
        """The same models as bare points, which leaves model uncertainty alone."""
        return ModelDistributions(
            self.estimates,
            0 * self.standard_errors,
            self.kinds.where(self.kinds == "missing", "point"),
            {name: marginal.without_error() for name, marginal in self._marginals.items()},
            {},
        )


def model_distributions(
    *,
    estimates: pd.DataFrame | None = None,
    draws: pd.DataFrame | None = None,
    correlations: pd.DataFrame | None = None,
    models: Sequence[str] | None = None,
) -> ModelDistributions:
    """Gather the models' estimation error from tables in the dataset format, for one year.

    For each model and quantity, draws come first. Failing those, an estimate with a standard
    error in ``QUANTITY_se`` is the median of a lognormal, and one without is a point.

    Args:
        estimates: ``model``, a column per quantity, and optionally ``QUANTITY_se``.
        draws: ``model`` and a column per quantity. Models may differ in their numbers of draws.
        correlations: ``model``, ``quantity_a``, ``quantity_b`` and ``correlation``.
        models: The models and their order; by default, those of the tables.

    >>> table = pd.DataFrame({"model": ["a", "b"], "ssb": [90, 120], "ssb_se": [9, None]})
    >>> model_distributions(estimates=table).kinds["ssb"].tolist()
    ['lognormal', 'point']
    """
    given = [table for table in (estimates, draws) if table is not None]
    if not given:
        raise InputError("there are neither estimates nor draws", remedy="Give one or both")
    for table in given:
        if "year" in table and table["year"].nunique() > 1:
            raise InputError("the table holds several years", remedy="Select one year's rows")
    named = list(dict.fromkeys(name for table in given for name in table["model"].unique()))
    index = pd.Index(named if models is None else list(models), name="model")
    if strangers := list(pd.Index(named).difference(index)):
        raise InputError(f"{listing(strangers)} is not among the models")
    quantities = list(dict.fromkeys(name for table in given for name in quantity_columns(table)))
    points, errors = _points(estimates, draws, index, quantities)
    owners = np.empty(0, np.intp) if draws is None else index.get_indexer(pd.Index(draws["model"]))
    order = np.argsort(owners, kind="stable")
    owners = owners[order]
    marginals, kinds = {}, {}
    for name in quantities:
        sample = None if draws is None or name not in draws else draws[name].to_numpy(float)[order]
        marginal = _marginal(name, points[name], errors[name], sample, owners)
        variance = marginal.moments[1]
        points[name] = marginal.estimate
        errors[name] = np.where(marginal.log_sd > 0, errors[name], np.sqrt(variance))
        cases = [np.isnan(marginal.estimate), marginal.log_sd > 0, variance > 0]
        kinds[name] = np.select(cases, ["missing", "lognormal", "draws"], "point")
        marginals[name] = marginal
    pairs = {} if correlations is None else checked_correlations(correlations, quantities)
    return ModelDistributions(points, errors, pd.DataFrame(kinds, index), marginals, pairs)


def quantity_columns(table: pd.DataFrame) -> list[str]:
    """The numeric columns of estimates or draws that are neither keys nor standard errors."""
    numeric = table.head(0).select_dtypes("number").columns
    return [name for name in numeric if name not in _KEYS and not name.endswith("_se")]


def check_estimates(estimates: pd.DataFrame, draws: pd.DataFrame | None) -> None:
    """Refuse standard errors that are negative, or that belong to no possible estimate."""
    quantities = quantity_columns(estimates)
    for column in estimates.columns[estimates.columns.str.endswith("_se")]:
        name, error = column.removesuffix("_se"), estimates[column].astype(float)
        if name not in quantities:
            raise InputError(
                f"there is a column {column}, but no quantity {name}",
                remedy=f"Name it after one of {listing(quantities)}",
            )
        negative = (error > 0) & (estimates[name] < 0)
        if negative.any() and draws is not None and name in draws:
            keys = [key for key in ("model", "year") if key in estimates and key in draws]
            drawn = pd.MultiIndex.from_frame(draws.loc[draws[name].notna(), keys].drop_duplicates())
            negative &= ~pd.MultiIndex.from_frame(estimates[keys]).isin(drawn)
        for wrong, problem, remedy in (
            (error < 0, f"the standard error of {name} is negative", "Correct it"),
            (np.isinf(error), f"the standard error of {name} is infinite", "Leave the cell empty"),
            (
                negative,
                f"{name} is negative, so its error cannot be lognormal",
                f"Give draws of it, or leave {column} out",
            ),
        ):
            if wrong.any():
                place = f"model {listing(estimates.loc[wrong, 'model'].unique())}"
                if "year" in estimates:
                    place += f", year {listing(estimates.loc[wrong, 'year'].unique(), most=3)}"
                raise InputError(problem, place=place, remedy=remedy)


def _points(
    estimates: pd.DataFrame | None,
    draws: pd.DataFrame | None,
    index: "pd.Index[str]",
    quantities: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    table = pd.DataFrame(index=index)
    if estimates is not None:
        check_estimates(estimates, draws)
        if len(repeated := estimates.loc[estimates["model"].duplicated(), "model"].unique()):
            raise InputError("there are two rows of estimates", place=f"model {listing(repeated)}")
        table = estimates.set_index("model").reindex(index)
    errors = table.reindex(columns=[f"{name}_se" for name in quantities]).astype(float)
    return table.reindex(columns=quantities).astype(float), errors.set_axis(quantities, axis=1)


def _marginal(
    name: str,
    point: "pd.Series[float]",
    error: "pd.Series[float]",
    sample: Floats | None,
    owners: "np.ndarray[tuple[int, ...], np.dtype[np.intp]]",
) -> Marginal:
    estimate = point.to_numpy(dtype=float, copy=True)
    counts, infinite = np.zeros(len(point), np.intp), np.isinf(estimate)
    if sample is not None:
        present = ~np.isnan(sample)
        counts = np.bincount(owners[present], minlength=len(point))
        partial = (counts > 0) & (counts < np.bincount(owners, minlength=len(point)))
        if partial.any():
            raise InputError(
                f"some draws of {name} are empty",
                place=f"model {listing(point.index[partial])}",
                remedy="Fill them in, or remove those rows",
            )
        infinite[owners[np.isinf(sample)]] = True
        sample = sample[present]
    if infinite.any():
        place = f"model {listing(point.index[infinite])}"
        raise InputError(f"{name} is infinite", place=place, remedy="Correct it")
    lognormal = (counts == 0) & (estimate > 0) & (error.to_numpy() > 0)
    cv = np.divide(error.to_numpy(), estimate, out=np.zeros(len(point)), where=lognormal)
    marginal = Marginal(estimate, log_sd(cv), counts, np.empty(0) if sample is None else sample)
    for model in np.flatnonzero((counts > 0) & np.isnan(estimate)):
        estimate[model] = np.median(marginal.draws_of(int(model)))
    return marginal


def checked_correlations(table: pd.DataFrame, quantities: Sequence[str]) -> dict[str, Pairs]:
    """Each model's correlations by pair, once they are known to be possible."""
    found: dict[str, dict[frozenset[str], float]] = {}
    rows = table[["model", "quantity_a", "quantity_b", "correlation"]].dropna()
    for model, a, b, r in rows.itertuples(index=False):
        place, pair = f"model {model}", frozenset((a, b))
        if unknown := sorted(pair.difference(quantities)):
            raise InputError(
                f"there are no estimates of {listing(unknown)}",
                place=place,
                remedy=f"Name two of {listing(quantities)}",
            )
        if abs(r) > 1 + ROUNDING or (a == b and abs(r - 1) > ROUNDING):
            raise InputError(
                f"the correlation of {a} and {b} is {r:g}, so the matrix is not positive "
                "semi-definite with a diagonal of 1",
                place=place,
                remedy="Give correlations, from -1 to 1, and not covariances",
            )
        r = min(max(r, -1.0), 1.0)
        if a != b and abs(found.setdefault(model, {}).setdefault(pair, r) - r) > ROUNDING:
            raise InputError(
                f"{a} and {b} have two different correlations", place=place, remedy="Keep one"
            )
    for model, pairs in found.items():
        for names in _complete_sets(pairs):
            check_correlations(_matrix(pairs, names), names, place=f"model {model}")
    return dict(found)


def _complete_sets(pairs: Pairs) -> list[list[str]]:
    """Sets of three quantities or more with every correlation given. A gap is not a zero."""
    sets = [sorted(set().union(*pairs))]
    complete: list[list[str]] = []
    for _ in range(_MOST_SETS_CHECKED):
        if not sets:
            break
        names = sets.pop()
        gap = next((pair for pair in combinations(names, 2) if frozenset(pair) not in pairs), None)
        if gap is not None:
            sets += [[name for name in names if name != dropped] for dropped in gap]
        elif len(names) > 2:
            complete.append(names)
    return complete


def _matrix(pairs: Pairs, names: Sequence[str]) -> Floats:
    return np.array([[pairs.get(frozenset((a, b)), float(a == b)) for a in names] for b in names])


def marginal_of(distributions: ModelDistributions, quantity: str) -> Marginal:
    """The arrays of one quantity."""
    if quantity not in distributions._marginals:
        raise InputError(
            f"there is no quantity {quantity}",
            remedy=f"Choose from {listing(distributions.quantities)}",
        )
    return distributions._marginals[quantity]


def joint_logs(
    distributions: ModelDistributions, model: int, quantities: Sequence[str]
) -> tuple[Floats, bool, bool]:
    """The correlations of the logs of a model's lognormal quantities.

    Also whether any was not given and is taken as zero, and whether they had to be moved.
    """
    pairs = distributions._correlations.get(distributions.estimates.index[model], {})
    sd = np.array([marginal_of(distributions, name).log_sd[model] for name in quantities])
    matrix, moved = log_correlation(np.sqrt(np.expm1(sd**2)), _matrix(pairs, quantities))
    assumed = any(frozenset(pair) not in pairs for pair in combinations(quantities, 2))
    return matrix, assumed, moved


def aligned(
    distributions: ModelDistributions, weights: "pd.Series[float]", *quantities: str
) -> Floats:
    """Weights in the models' order, summing to 1. Each model with weight needs the quantities."""
    models = distributions.estimates.index
    if not weights.index.equals(models):
        if len(odd := models.symmetric_difference(weights.index)):
            raise InputError(
                "the weights and the estimates do not name the same models",
                place=f"model {listing(odd)}",
            )
        weights = weights.loc[models]
    shares = normalised(weights).to_numpy(dtype=float)
    for name in quantities:
        lacking = np.isnan(marginal_of(distributions, name).estimate) & (shares > 0)
        if lacking.any():
            raise InputError(
                f"there is no estimate of {name}",
                place=f"model {listing(models[lacking])}",
                remedy="Supply one, or give the model no weight",
            )
    return shares
