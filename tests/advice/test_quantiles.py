"""Quantiles of a mixture, against exact arithmetic and numpy."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ensemble_lib.errors import InputError
from ensemble_lib.methods.quantiles import weighted_quantiles

PERCENTS = [0, 5, 10, 25, 50, 90, 95, 100]
PROBABILITIES = [percent / 100 for percent in PERCENTS]

simulations = st.lists(st.integers(-50, 50), min_size=1, max_size=20)
ensembles = st.lists(st.tuples(st.integers(0, 5), simulations), min_size=1, max_size=6).filter(
    lambda models: any(weight for weight, _ in models)
)


def quantiles(models):
    values = pd.concat(pd.Series(sims, index=[n] * len(sims)) for n, (_, sims) in enumerate(models))
    weights = pd.Series([float(weight) for weight, _ in models])
    return weighted_quantiles(values, weights, probabilities=PROBABILITIES)[0].tolist()


@given(ensembles)
def test_the_definition_in_exact_arithmetic(models):
    total = sum(weight for weight, _ in models)
    atoms = [(x, Fraction(w, total * len(sims))) for w, sims in models for x in sims if w]
    reached = {x: sum(mass for other, mass in atoms if other <= x) for x, _ in atoms}
    assert quantiles(models) == [
        min(x for x in reached if reached[x] >= Fraction(percent, 100)) for percent in PERCENTS
    ]


@given(ensembles, simulations)
def test_all_the_weight_on_one_model_gives_its_own_quantiles(others, own):
    found = quantiles([*((0, sims) for _, sims in others), (1, own)])
    assert found == np.quantile(own, PROBABILITIES, method="inverted_cdf").tolist()


@given(ensembles, st.integers(2, 7))
def test_repeating_a_models_simulations_changes_nothing(models, times):
    (weight, sims), *rest = models
    assert quantiles([(weight, sims * times), *rest]) == quantiles(models)


@given(st.integers(0, 10_000), st.sampled_from(["smooth", "ties", "outlier", "infinite"]))
def test_many_simulations_against_numpy(seed, kind):
    random = np.random.default_rng(seed)
    counts = random.integers(1, 600, 6)
    models = np.repeat(np.arange(6), counts)
    values = random.normal(random.normal(0, 3, 6)[models], 1)
    values = values.round() if kind == "ties" else values
    values[0] = {"outlier": 1e12, "infinite": -np.inf}.get(kind, values[0])
    weights = pd.DataFrame(random.dirichlet(np.ones(6), 3).T)
    weights.loc[[0, 3], 2] = 0
    wanted = [0.001, 0.05, 0.5, 0.95, 0.999]
    found = weighted_quantiles(pd.Series(values, models), weights, probabilities=wanted)
    for name in weights:
        each = (weights[name].to_numpy() / counts)[models]
        expected = np.quantile(values, wanted, weights=each, method="inverted_cdf")
        assert found[name].tolist() == expected.tolist()


def test_rounding_does_not_move_a_quantile_off_its_step():
    values = pd.Series(np.arange(1.0, 36_001), index=np.arange(36_000) % 360)
    found = weighted_quantiles(values, pd.Series(np.full(360, 1 / 360)))
    assert found[0].tolist() == [1800, 18_000, 34_200]


@pytest.mark.parametrize(
    ("values", "weights", "message"),
    [
        ({"a": 1.0}, {"a": 1, "b": 1}, "model b: there are no values"),
        ({"a": 1.0, "b": 2.0}, {"a": 1}, "model b: there is no weight"),
        ({"a": np.nan}, {"a": 1}, "model a: a value is missing"),
        ({"a": 1.0}, {"a": 0}, "all the weights are zero"),
        ({"a": 1.0}, {"a": -1}, "model a: the weight is negative"),
    ],
)
def test_bad_input_is_named(values, weights, message):
    with pytest.raises(InputError, match=message):
        weighted_quantiles(pd.Series(values), pd.Series(weights))
