"""Normalising and grouping compositions, and their likelihood."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from ensemble_lib.errors import InputError
from ensemble_lib.methods.compositions import (
    added_constant,
    as_proportions,
    group_tails,
    without_constant,
)
from ensemble_lib.methods.length_likelihood import (
    length_likelihood,
    propose_groups,
    zero_treatments,
)

VALUES = ["observed", "predicted"]


def sexed(observed, predicted, sexes=("f", "m")):
    cells = {"year": 2000, "sex": np.repeat(sexes, 2), "length": [1, 2] * len(sexes)}
    return pd.DataFrame(cells | {"observed": observed, "predicted": predicted})


JOINT, APART = [0.1, 0.2, 0.3, 0.4], [0.25, 0.75, 0.5, 0.5]


@pytest.mark.parametrize(
    ("observed", "predicted", "expected", "kinds"),
    [
        (JOINT, JOINT, JOINT, []),
        (APART, APART, APART, []),
        ([5, 10, 15, 20], JOINT, JOINT, ["counts"]),
        ([10, 20, 30, 40], [10, 20, 30, 40], JOINT, ["percentages"] * 2),
        ([25, 75, 50, 50], APART, APART, ["percentages"]),
        ([10, 30, 3, 3], APART, APART, ["counts"]),
        ([0.09, 0.18, 0.27, 0.36], JOINT, JOINT, ["other totals"]),
        ([0.5, 0.495, 0.005, 0], [0.5, 0.49, 0.005, 0.005], [0.5, 0.495, 0.005, 0], []),
        ([0.5, 0.5, 0, 0], JOINT, [0.5, 0.5, 0, 0], []),
    ],
)
def test_sexes_sum_to_one_together_unless_each_already_does(observed, predicted, expected, kinds):
    found = as_proportions(sexed(observed, predicted))
    assert found.fits["observed"].tolist() == pytest.approx(expected)
    assert found.rescaled["kind"].tolist() == kinds


def test_unsexed_fish_beside_two_joint_sexes_are_their_own_composition():
    values = [*JOINT, 0.5, 0.5]
    found = as_proportions(sexed(values, values, sexes=("f", "m", "u")))
    assert found.fits["observed"].tolist() == values


def test_a_year_without_fish_is_dropped_and_named(invent):
    fits = invent(years=3)
    fits.loc[fits["year"] == 1991, "observed"] = 0
    found = as_proportions(fits)
    assert found.unsampled["year"].tolist() == [1991]
    assert found.fits["year"].unique().tolist() == [1990, 1992]


@given(minus=st.integers(-3, 20), width=st.integers(4, 30), seed=st.integers(0, 99))
def test_grouping_conserves_each_total(invent, minus, width, seed):
    fits = pd.concat([invent(years=3, seed=seed).assign(sex=sex) for sex in "fm"])
    ragged = fits.sample(frac=0.8, random_state=seed)
    grouped = group_tails(ragged, minus_group=minus, plus_group=minus + width)
    totals = [table.groupby(["year", "sex"])[VALUES].sum() for table in (ragged, grouped)]
    pd.testing.assert_frame_equal(*totals)
    assert grouped["length"].between(minus, minus + width).all()
    assert not grouped.duplicated(["year", "sex", "length"]).any()


@pytest.mark.parametrize(("power", "multiplier"), [(0.5, 0.1), (0.2, 1), (1, 0.05)])
def test_likelihood_is_the_normal_density_without_its_constant(invent, power, multiplier):
    fits = invent(fish=200)
    residuals = fits["observed"] ** power - fits["predicted"] ** power
    _, sigma = norm.fit(residuals, floc=0)
    expected = -(norm.logpdf(residuals, scale=sigma) + np.log(2 * np.pi) / 2).sum()
    found = length_likelihood(fits, power=power, multiplier=multiplier)
    assert (found.sigma, found.neg_log_lik) == pytest.approx((sigma, multiplier * expected))


def test_zeros_merge_within_their_own_year():
    fits = pd.DataFrame(
        {
            "year": [1] * 5 + [2] * 3,
            "length": [1, 2, 3, 4, 5, 1, 2, 3],
            "observed": [0, 0.4, 0, 0.6, 0, 0, 1, 0],
            "predicted": [0.1, 0.2, 0.3, 0.3, 0.1, 0.2, 0.7, 0.1],
        }
    )
    merged = zero_treatments(fits, power=1).loc["zeros merged"]
    # The pools are (0.4, 0.3), (0.6, 0.7) and (1, 1).
    assert (merged["n_cells"], merged["sigma"]) == pytest.approx((3, np.sqrt(0.02 / 3)))


def test_empty_tails_bias_sigma_and_the_proposed_groups_mend_it(invent):
    fits = invent(fish=1000, classes=80, width=5)
    groups = propose_groups(fits)
    limits = {"minus_group": groups.minus_group, "plus_group": groups.plus_group}
    sigma = zero_treatments(fits, **limits)["sigma"]
    # The root of a Poisson count has a variance of about a quarter.
    assert sigma["zeros left out"] == pytest.approx(0.5 / np.sqrt(1000), rel=0.1)
    assert sigma["all cells"] < 0.75 * sigma["zeros left out"]
    assert groups.sigma_ratio == pytest.approx(sigma["fixed groups"] / sigma["zeros left out"])
    assert groups.matched
    assert 0.98 <= groups.sigma_ratio < 1.02
    # Both tails are pooled, but not the two standard deviations each side of the peak at 40.
    assert 0 < groups.minus_group < 30
    assert 50 < groups.plus_group < 79


def test_no_groups_are_proposed_without_zeros(invent):
    groups = propose_groups(invent(fish=10**6))
    assert (groups.minus_group, groups.plus_group, groups.sigma_ratio) == pytest.approx((0, 39, 1))


def test_a_proposal_that_cannot_reach_its_target_says_so():
    # The empty cells are in the middle, between two modes.
    ends = np.zeros(20)
    ends[[0, -1]] = 1
    fits = pd.DataFrame({"year": 1, "length": range(20), "observed": ends / 2})
    assert not propose_groups(fits.assign(predicted=ends * np.linspace(0.3, 0.7, 20))).matched


@pytest.mark.parametrize("constant", [1e-7, 1e-4, 0.01])
def test_an_added_constant_is_found_and_taken_off(invent, constant):
    fits = invent(fish=100, years=6)
    fits = as_proportions(fits[fits["length"] >= fits["year"] - 1990]).fits
    fits[VALUES] /= fits.groupby("year")[VALUES].transform("sum")
    padded = fits.copy()
    padded[VALUES] += constant
    padded[VALUES] /= padded.groupby("year")[VALUES].transform("sum")
    assert added_constant(padded) == pytest.approx(constant)
    restored = without_constant(padded, constant=constant)
    np.testing.assert_allclose(restored[VALUES], fits[VALUES], atol=1e-12)
    assert ((restored["observed"] == 0) == (fits["observed"] == 0)).all()


def test_single_fish_are_not_mistaken_for_a_constant(invent):
    fits = invent(fish=200)
    assert added_constant(fits) == 0
    assert added_constant(fits[fits["observed"] > 0]) == 0


def test_the_functions_of_one_series_refuse_several(invent):
    with pytest.raises(InputError, match="more than one series"):
        length_likelihood(pd.concat([invent().assign(series=name) for name in "ab"]))
