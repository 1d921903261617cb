"""Ensembles of discrete choices. Each function gives a ``models`` table with a ``prior_weight``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ensemble_lib.errors import InputError
from ensemble_lib.methods.weights import normalised
from ensemble_lib.wording import listing

__all__ = ["ad_hoc", "crossed", "full_factorial", "hypothesis_tree"]

MOST_MODELS = 100_000
RESERVED = ("model", "prior_weight", "weight", "neg_log_lik", "n_parameters", "max_gradient")
# Thirds may be typed as 0.333 each.
_SUM_TOLERANCE = 0.0011

_Leaves = list[tuple[dict[str, Any], float]]


def ad_hoc(models: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Models chosen one by one: each name has its settings and, optionally, a relative ``weight``.

    >>> ad_hoc({"base": {"M": 0.2, "weight": 3}, "high": {"M": 0.3, "weight": 1}})
      model    M  prior_weight
    0  base  0.2          0.75
    1  high  0.3          0.25
    """
    if not models:
        raise InputError("there are no models", remedy="Name at least one")
    weighted = any("weight" in settings for settings in models.values())
    leaves = []
    for name, settings in models.items():
        levels = {key: value for key, value in settings.items() if key != "weight"}
        for factor, level in levels.items():
            check_factor(factor, f"model {name}")
            _check_level(level, f"model {name}, {factor}")
        leaves.append(
            (levels, _weight(settings.get("weight"), f"model {name}") if weighted else 1.0)
        )
    return _table(leaves).assign(model=list(models))


def full_factorial(factors: Mapping[str, Sequence[Any] | Mapping[Any, float]]) -> pd.DataFrame:
    """Every combination of the factors' levels, with the last factor changing fastest.

    A factor is a list of equally likely levels, or maps its levels to weights that sum to 1.

    >>> grid = full_factorial({"M": [0.2, 0.3, 0.4], "L2": [140, 160, 180]})
    >>> grid[2:4].round(3)
      model    M   L2  prior_weight
    2    m3  0.2  180         0.111
    3    m4  0.3  140         0.111
    """
    return hypothesis_tree(factors)


def hypothesis_tree(tree: Mapping[str, Any]) -> pd.DataFrame:
    """A model for each path through a tree, with the weights multiplied down its branches.

    A node maps a factor to its branches: a list of equally likely levels, or a mapping from each
    level to its weight, or to a further node that holds the ``weight``. The weights of one
    factor's branches sum to 1. Several factors in one node are crossed.

    >>> hypothesis_tree({"cpue": {"north": 0.5, "south": {"weight": 0.5, "M": [0.2, 0.3]}}})
      model   cpue     M  prior_weight
    0    m1  north  None          0.50
    1    m2  south   0.2          0.25
    2    m3  south   0.3          0.25
    """
    if not tree:
        raise InputError("there are no factors", remedy="Name at least one, with its levels")
    return _table(_leaves(tree, ()))


def crossed(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Every model of one design with every model of another, and their weights multiplied.

    >>> crossed(ad_hoc({"a": {}, "b": {}}), full_factorial({"M": [0.2, 0.3]}))["model"].tolist()
    ['a-m1', 'a-m2', 'b-m1', 'b-m2']
    """
    check_size(len(first) * len(second))
    if shared := [name for name in first if name in second and name not in RESERVED]:
        raise InputError(f"{listing(shared)} is set twice", remedy="Set it in one place")
    table = first.merge(second, how="cross", suffixes=("", "\0"))
    table["model"] = table["model"] + "-" + table.pop("model\0")
    table["prior_weight"] = table.pop("prior_weight") * table.pop("prior_weight\0")
    return table


def numbered(count: int, prefix: str = "m") -> list[str]:
    """Names that sort in their own order."""
    return [f"{prefix}{number:0{len(str(count))}d}" for number in range(1, count + 1)]


def check_size(count: int) -> None:
    """Refuse a design too large to be meant."""
    if count > MOST_MODELS:
        raise InputError(
            f"the design has at least {count:,} models, and the limit is {MOST_MODELS:,}",
            remedy="Use fewer levels, or a Monte Carlo design",
        )


def check_factor(name: str, place: str | None = None) -> None:
    """Refuse a name that means something else in a ``models`` table."""
    if name in RESERVED:
        raise InputError(f"{name} cannot name a factor", place=place, remedy="Rename it")


def _leaves(node: Mapping[str, Any], path: tuple[str, ...]) -> _Leaves:
    leaves: _Leaves = [({}, 1.0)]
    for factor, branches in node.items():
        place = f"branch {' > '.join([*path, factor])}"
        check_factor(factor, place)
        below: _Leaves = []
        for level, (weight, further) in _branches(branches, place).items():
            for levels, share in _leaves(further, (*path, f"{factor} = {level}")):
                below.append((_joined({factor: level}, levels, place), weight * share))
            check_size(len(leaves) * len(below))
        leaves = [(_joined(a, b, place), u * v) for a, u in leaves for b, v in below]
    return leaves


def _joined(first: dict[str, Any], second: dict[str, Any], place: str) -> dict[str, Any]:
    if twice := [name for name in first if name in second]:
        raise InputError(f"{listing(twice)} is set twice on one path", place=place)
    return first | second


def _branches(branches: Any, place: str) -> dict[Any, tuple[float, Mapping[str, Any]]]:
    """Each level with its weight and the node below it."""
    if isinstance(branches, str) or not isinstance(branches, Mapping | Sequence) or not branches:
        raise InputError(
            "there are no levels", place=place, remedy="Give a list, or levels with their weights"
        )
    if not isinstance(branches, Mapping):
        for level in branches:
            _check_level(level, place)
        if len(set(branches)) < len(branches):
            raise InputError("a level is given twice", place=place, remedy="Remove the repeat")
        return dict.fromkeys(branches, (1 / len(branches), {}))
    weights, nodes = {}, {}
    for level, branch in branches.items():
        nodes[level] = dict(branch) if isinstance(branch, Mapping) else {"weight": branch}
        weights[level] = _weight(nodes[level].pop("weight", None), f"{place} = {level}")
    total = math.fsum(weights.values())
    if abs(total - 1) > _SUM_TOLERANCE:
        terms = listing(f"{level} {weight:g}" for level, weight in weights.items())
        raise InputError(
            f"the weights ({terms}) sum to {total:g}", place=place, remedy="Make them sum to 1"
        )
    return {level: (weights[level] / total, nodes[level]) for level in branches}


def _weight(value: Any, place: str) -> float:
    """A weight given as a number, or as text such as ``1/3``."""
    top, slash, bottom = str(value).partition("/")
    try:
        weight = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        weight = math.nan
    if not 0 <= weight < math.inf:
        problem = "missing" if value is None else "negative" if weight < 0 else "not a number"
        raise InputError(
            f"the weight is {problem}", place=place, remedy="Give a weight of zero or more"
        )
    return weight


def _check_level(level: Any, place: str) -> None:
    if level is None or isinstance(level, Mapping | list | tuple):
        raise InputError("a level must be a name or a number", place=place)


def _table(leaves: _Leaves) -> pd.DataFrame:
    names = numbered(len(leaves))
    table = pd.DataFrame({"model": names})
    for factor in dict.fromkeys(factor for levels, _ in leaves for factor in levels):
        column = [levels.get(factor) for levels, _ in leaves]
        table[factor] = pd.Series(column, dtype=object if None in column else None)
    table["prior_weight"] = normalised(pd.Series([w for _, w in leaves], names)).to_numpy()
    return table
