"""The numerics of mixtures, against closed forms, SciPy, NumPy and their own invariances."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from ensemble_lib.errors import InputError
from ensemble_lib.methods.combination import five_intervals, mixture_quantiles
from ensemble_lib.methods.estimation_error import model_distributions
from ensemble_lib.methods.kobe import kobe_probabilities, model_risks, risk
from ensemble_lib.methods.mvln import box_probability, log_covariance, mvln_draws
from ensemble_lib.methods.resampling import importance_resample, stability
from ensemble_lib.methods.variance import variance_by_factor, variance_parts

seeds = st.integers(0, 10**6)
PROBABILITIES = [0.025, 0.1, 0.5, 0.9, 0.975]


def lognormal(median, se):
    return stats.lognorm(np.sqrt(np.log(1 + (se / median) ** 2)), scale=median)


def mixed_ensemble(seed):
    """Tables for two models of each kind (lognormal, draws, point), and their weights."""
    rng = np.random.default_rng(seed)
    names = list("uvwxyz")
    estimates = pd.DataFrame({"model": names})
    for quantity in ("b_bmsy", "f_fmsy"):
        estimates[quantity] = rng.uniform(0.6, 1.6, 6)
        estimates[f"{quantity}_se"] = [*rng.uniform(0.05, 0.25, 2), 0, 0, 0, np.nan]
    owners = rng.permutation(["w"] * 7 + ["x"] * 19)
    draws = pd.DataFrame(rng.lognormal(0, 0.3, (26, 2)), columns=["b_bmsy", "f_fmsy"])
    correlations = pd.DataFrame({"model": ["u", "v"], "correlation": rng.uniform(-0.8, 0.8, 2)})
    tables = {
        "estimates": estimates,
        "draws": draws.assign(model=owners),
        "correlations": correlations.assign(quantity_a="f_fmsy", quantity_b="b_bmsy"),
    }
    return tables, pd.Series(rng.dirichlet(np.ones(6)), names)


def parts_of(tables, weights):
    """The mixture of b_bmsy written out: weighted SciPy lognormals, and weighted values."""
    own, draws = tables["estimates"].set_index("model"), tables["draws"]
    smooth = [(weights[m], lognormal(own["b_bmsy"][m], own["b_bmsy_se"][m])) for m in "uv"]
    shares = draws["model"].map(weights / draws["model"].value_counts())
    values = np.r_[draws["b_bmsy"], own["b_bmsy"][["y", "z"]]]
    return smooth, values, np.r_[shares, weights[["y", "z"]]]


@given(seeds)
def test_the_parts_of_the_variance_sum_to_the_mixtures(seed):
    tables, weights = mixed_ensemble(seed)
    smooth, values, shares = parts_of(tables, weights)
    first, second = (shares @ values**n + sum(w * d.moment(n) for w, d in smooth) for n in (1, 2))
    found = model_distributions(**tables)
    parts = variance_parts(found, weights, "b_bmsy")
    assert parts.mean == pytest.approx(first)
    assert parts.estimation + parts.model == pytest.approx(second - first**2)
    factors = pd.DataFrame({"a": list("ppqqqp"), "b": list("rsrsss")}, weights.index)
    by_factor = variance_by_factor(found.means[["b_bmsy"]], weights, factors)
    assert by_factor["variance"].sum() == pytest.approx(parts.model)


@given(seeds)
def test_a_quantile_is_where_the_distribution_function_first_reaches_its_probability(seed):
    tables, weights = mixed_ensemble(seed)
    smooth, values, shares = parts_of(tables, weights)

    def cdf(x):
        return shares[values <= x].sum() + sum(w * d.cdf(x) for w, d in smooth)

    found = model_distributions(**tables)
    quantiles = mixture_quantiles(found, weights, "b_bmsy", probabilities=PROBABILITIES)
    for probability, value in quantiles.items():
        assert cdf(value - 1e-6) < probability <= cdf(value) + 1e-9
    assert risk(found, weights, "b_bmsy <= 1") == pytest.approx(cdf(1))
    assert risk(found, weights, "b_bmsy > 0.8 and b_bmsy <= 1") == pytest.approx(cdf(1) - cdf(0.8))


@settings(max_examples=12)
@given(seeds, st.sampled_from(list("uwy")))
def test_splitting_a_model_in_two_changes_nothing(seed, model):
    tables, weights = mixed_ensemble(seed)
    split = {
        name: pd.concat([table[table["model"] == model].assign(model="twin"), table])
        for name, table in tables.items()
    }
    halves = weights.copy()
    halves["twin"] = halves[model] = weights[model] / 2

    def advice(tables, weights):
        found = model_distributions(**tables)
        parts = variance_parts(found, weights, "b_bmsy")
        # The other two methods are meant to narrow as models are added.
        five = five_intervals(found, weights, "b_bmsy").drop(["independent", "averaged"])
        kobe = kobe_probabilities(found, weights)
        return [parts.estimation, parts.model, *five.to_numpy().ravel(), *kobe]

    assert_allclose(advice(split, halves), advice(tables, weights), rtol=1e-8, atol=1e-12)


@given(seeds)
def test_the_quadrants_sum_to_one_and_to_the_single_risks(seed):
    tables, weights = mixed_ensemble(seed)
    found = model_distributions(**tables)
    kobe = kobe_probabilities(found, weights)
    assert kobe.sum() == pytest.approx(1)
    assert kobe["red"] + kobe["yellow"] == pytest.approx(risk(found, weights, "b_bmsy < 1"))
    assert kobe["red"] + kobe["orange"] == pytest.approx(risk(found, weights, "f_fmsy > 1"))


@settings(max_examples=12)
@given(st.floats(0.02, 0.5), st.floats(0.02, 0.5), st.floats(-0.75, 0.9))
def test_mvln_draws_return_the_given_cvs_and_correlation(cv_b, cv_f, r):
    estimates, cv = pd.Series({"b": 5e4, "f": 0.3}), pd.Series({"b": cv_b, "f": cv_f})
    matrix = pd.DataFrame([[1, r], [r, 1]], cv.index, cv.index)
    draws = mvln_draws(estimates, cv * estimates, matrix, size=100_000)
    assert_allclose(draws.std() / draws.mean(), cv, rtol=0.02)
    assert_allclose(draws.median(), estimates, rtol=0.01)
    assert draws["b"].corr(draws["f"]) == pytest.approx(r, abs=0.015)


@given(seeds)
def test_quantiles_of_draws_are_numpys(seed):
    tables, weights = mixed_ensemble(seed)
    draws = tables["draws"]
    shares = draws["model"].map(weights / draws["model"].value_counts())
    expected = np.quantile(draws["b_bmsy"], PROBABILITIES, weights=shares, method="inverted_cdf")
    found = model_distributions(draws=draws)
    ours = mixture_quantiles(found, weights[["w", "x"]], "b_bmsy", probabilities=PROBABILITIES)
    assert ours.tolist() == expected.tolist()


@pytest.mark.parametrize("rho", [-0.999, -0.6, 0.0, 0.4, 0.95])
@pytest.mark.parametrize(("h", "k"), [(0, 0), (0, -1), (1.3, 0), (-0.4, 2), (-2, -1), (0.5, 0.7)])
def test_the_bivariate_normal_against_quadrature(h, k, rho):
    def density(x):
        return (
            np.exp(-x * x / 2)
            / np.sqrt(2 * np.pi)
            * stats.norm._cdf((k - rho * x) / np.sqrt(1 - rho**2))
        )

    matrix = np.array([[1, rho], [rho, 1]])
    ours = box_probability(np.full(2, -np.inf), np.array([h, k], float), matrix, seed=1)
    assert ours == pytest.approx(integrate.quad(density, -9, h, limit=200)[0], abs=1e-7)


def test_the_closed_form_kobe_agrees_with_independent_draws():
    cv = np.array([0.2 / 1.1, 0.27 / 0.9])
    covariance = np.log(1 + np.array([[1, -0.7], [-0.7, 1]]) * np.outer(cv, cv))
    b, f = np.exp(
        np.random.default_rng(1).multivariate_normal(np.log([1.1, 0.9]), covariance, 400_000)
    ).T
    found = model_distributions(
        estimates=pd.DataFrame([{"model": "a", "b": 1.1, "b_se": 0.2, "f": 0.9, "f_se": 0.27}]),
        correlations=pd.DataFrame(
            [{"model": "a", "quantity_a": "b", "quantity_b": "f", "correlation": -0.7}]
        ),
    )
    kobe = kobe_probabilities(found, pd.Series({"a": 1}), biomass="b", fishing="f")
    expected = [(b > 1) & (f < 1), (b < 1) & (f < 1), (b > 1) & (f > 1), (b < 1) & (f > 1)]
    assert_allclose(
        kobe[["green", "yellow", "orange", "red"]], np.mean(expected, axis=1), atol=0.003
    )


def test_three_quantities_against_the_orthant_formula():
    row = {"model": "a"} | dict.fromkeys("xyz", 1.0) | {f"{name}_se": 0.01 for name in "xyz"}
    pairs = pd.DataFrame(
        {"quantity_a": list("xxy"), "quantity_b": list("yzz"), "correlation": [0.5, -0.3, 0.2]}
    )
    found = model_distributions(estimates=pd.DataFrame([row]), correlations=pairs.assign(model="a"))
    risks = model_risks(found, "x < 1 and y < 1 and z < 1")
    expected = 1 / 8 + np.arcsin(pairs["correlation"]).sum() / (4 * np.pi)
    assert risks.probabilities["a"] == pytest.approx(expected, abs=0.001)
    assert not risks.uncorrelated


def test_a_correlation_that_no_lognormal_has_is_refused():
    cv = pd.Series({"b": 0.6, "f": 0.6})
    with pytest.raises(InputError, match="not positive semi-definite"):
        log_covariance(cv, pd.DataFrame([[1, -0.95], [-0.95, 1]], cv.index, cv.index))


def test_the_five_intervals_by_hand():
    table = pd.DataFrame(
        {"model": list("abc"), "x": [0.52, 0.66, 0.74], "x_se": [0.03, 0.06, 0.02]}
    )
    weights = pd.Series([0.5, 0.25, 0.25], list("abc"))
    five = five_intervals(model_distributions(estimates=table), weights, "x")
    assert five.loc["model_only"].tolist() == pytest.approx([0.61, 0.0089**0.5, 0.52, 0.74])
    for method, sd in {"independent": 0.000475**0.5, "dependent": 0.035}.items():
        assert five.loc[method].tolist() == pytest.approx(
            [0.61, sd, *stats.norm.interval(0.95, 0.61, sd)]
        )
    own = lognormal(table["x"], table["x_se"])
    limits = [
        optimize.brentq(lambda x, p=p: weights @ own.cdf(x) - p, 0.1, 2) for p in (0.025, 0.975)
    ]
    assert_allclose(five.loc["combined", ["lower", "upper"]], limits, rtol=1e-7)
    sums = own.rvs((200_000, 3), random_state=1) @ weights
    assert_allclose(
        five.loc["averaged", ["lower", "upper"]], np.quantile(sums, [0.025, 0.975]), atol=0.001
    )


def test_the_factors_of_a_balanced_grid_get_their_main_effects():
    grid = pd.MultiIndex.from_product([[-1, 1], [-1, 0, 1]], names=["a", "b"]).to_frame(index=False)
    means = (2 * grid["a"] + 3 * grid["b"] ** 2 + grid["a"] * grid["b"]).to_frame("x")
    factors = grid.astype(str).assign(constant="same", note=list("pqrstu"))
    table = variance_by_factor(means, pd.Series(1.0, grid.index), factors).set_index("factor")
    assert table["variance"].to_dict() == pytest.approx({"a": 4, "b": 2, "(remainder)": 2 / 3})


@pytest.mark.parametrize("copies", [2, 10])
def test_factors_that_cannot_be_told_apart_share_the_variance(copies):
    values = np.linspace(0, 1, 30)
    factors = pd.DataFrame({f"f{n}": (values * 10**n).astype(str) for n in range(copies)})
    table = variance_by_factor(pd.DataFrame({"x": values}), pd.Series(np.ones(30)), factors)
    shares = table["variance"] / values.var()
    assert_allclose(shares[:-1], 1 / copies, atol=1e-9 if copies == 2 else 0.08)
    assert shares[:-1].sum() == pytest.approx(1)
    assert_allclose(table["alone"][:-1], values.var())


def test_the_noise_of_the_median_is_that_of_sampling_theory():
    values = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    found = model_distributions(estimates=pd.DataFrame({"model": range(2000), "x": values}))
    table = stability(
        found, pd.Series(np.ones(2000)), "x", sizes=[50, 200], probabilities=[0.5], repeats=1500
    )
    expected = 2 * 1.645 * np.sqrt(np.pi / 2 / table["members"])
    assert_allclose(table["upper"] - table["lower"], expected, rtol=0.08)


def test_importance_resampling_multiplies_prior_and_likelihood():
    neg_log_lik = pd.Series({"a": 9000, "b": 9000 + np.log(2), "c": 100})
    table = importance_resample(
        neg_log_lik, size=100_000, prior=pd.Series({"c": 0, "b": 4, "a": 1})
    )
    assert_allclose(table["importance"], [1 / 3, 2 / 3, 0])
    assert_allclose(table["weight"], [1 / 3, 2 / 3, 0], atol=0.005)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"a": -1, "b": 2}, "model a: the weight is negative"),
        ({"a": 1}, "model b: the weights and the estimates do not name the same"),
        ({"a": 1, "b": 1}, "model b: there is no estimate of x"),
    ],
)
def test_weights_that_do_not_fit_name_the_model(weights, message):
    found = model_distributions(estimates=pd.DataFrame({"model": ["a", "b"], "x": [1, np.nan]}))
    with pytest.raises(InputError, match=message):
        mixture_quantiles(found, pd.Series(weights), "x")
