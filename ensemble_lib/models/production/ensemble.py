"""The ensemble over all subsets of the covariates, and its batched cross fits."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ensemble_lib.models.production.dynamics import Array, Parameters, simulate_index
from ensemble_lib.models.production.fitting import Centre, bootstrap_centre, coordinates, fit_batch
from ensemble_lib.models.production.history import History
from ensemble_lib.models.protocol import simulation_rng

_SETS_PER_BLOCK = 500


def covariate_subsets(covariates: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The covariates of each model, numbered as in the paper.

    >>> covariate_subsets(["sst", "prey"])
    {'1': (), '2': ('sst',), '3': ('prey',), '4': ('sst', 'prey')}
    """
    sizes = range(len(covariates) + 1)
    subsets = (subset for size in sizes for subset in itertools.combinations(covariates, size))
    return {str(number): subset for number, subset in enumerate(subsets, 1)}


def pivot_probabilities(models: Mapping[str, Sequence[str]]) -> "pd.Series[float]":
    """The paper's probability that each model is true: in proportion to 5 + its covariates.

    >>> (24 * pivot_probabilities(covariate_subsets(["sst", "prey"]))).round(9).tolist()
    [5.0, 6.0, 6.0, 7.0]
    """
    parameters = pd.Series({name: 5.0 + len(subset) for name, subset in models.items()})
    return (parameters / float(parameters.sum())).rename_axis("model")


@dataclass(frozen=True, eq=False)
class Block:
    """Some of one pivot's simulations: everything that a worker needs to draw and fit them."""

    pivot: str
    sims: range
    seed: int
    centre: Array
    s: float
    catch: Array
    unit: float
    candidates: tuple[tuple[Array, Array], ...]  # the covariates and starting values of each

    def indices(self) -> Array:
        """The simulated index of each simulation."""
        streams = (simulation_rng(self.seed, self.pivot, sim) for sim in self.sims)
        return np.array([simulate_index(self.centre, self.s, rng) for rng in streams])

    def fit(self) -> tuple[Array, NDArray[np.int8]]:
        """The OFLs and the codes of their verdicts: a row per simulation, a column per model."""
        indices = self.indices()
        fits = [fit_batch(indices, start, self.catch, z, self.unit) for z, start in self.candidates]
        return np.column_stack([f.ofl for f in fits]), np.column_stack([f.codes for f in fits])


def blocks(
    history: History,
    models: Mapping[str, tuple[Sequence[str], Parameters]],
    *,
    simulations: int,
    seed: int,
    centre: Centre,
) -> Iterator[Block]:
    """Steps 2b, 2c and 2e in independent pieces, given each model's covariates and base fit."""
    unit = history.unit
    candidates = tuple(
        (history.covariates[list(subset)].to_numpy(), coordinates(base, unit))
        for subset, base in models.values()
    )
    for pivot, (subset, base) in models.items():
        stock = bootstrap_centre(history, subset, base, centre)
        for first in range(0, simulations, _SETS_PER_BLOCK):
            sims = range(first + 1, min(first + _SETS_PER_BLOCK, simulations) + 1)
            yield Block(pivot, sims, seed, stock, base.s, history.catch, unit, candidates)
