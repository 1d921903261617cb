"""The production model against the paper, and the kernel against the NumPy statement."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from ensemble_lib import InputError, shipped
from ensemble_lib.models import production
from ensemble_lib.models.production import History, Parameters, fit_history, fitting, kernel
from ensemble_lib.models.production.ensemble import blocks
from ensemble_lib.models.protocol import CODES, DataFiles, simulation_rng

TRUTH = Parameters(a=0.648, b=1.0, v=0.2, x1=2.24, s=0.05, d=(0.02429, 0.02429))
PUBLISHED_OFL = [0.275, 0.320, 0.171, 0.296, 0.177, 0.299, 0.192, 0.191]
# From an independent implementation.
NEG_LOG_LIK = [-89.3065, -92.2364, -106.1756, -95.8074, -106.5428, -95.9324, -106.6824, -106.7779]


def with_gaps(table):
    return table.assign(index=table["index"].mask(table["year"].isin([1, 2, 9, 20, 21, 40])))


def derivatives(function, point, step):
    """The gradient and the Hessian by central differences."""
    steps = np.eye(len(point)) * step

    def gradient(at):
        return np.array([function(at + e) - function(at - e) for e in steps]) / (2 * step)

    return gradient(point), np.array([gradient(point + e) - gradient(point - e) for e in steps]) / (
        2 * step
    )


def test_reference_points_follow_from_the_dynamics():
    stock = Parameters(a=0.9, b=3.0, v=0.3, x1=1.0, s=0.1)
    peak = optimize.minimize_scalar(
        lambda u: -u * stock.equilibrium_stock(u), bounds=(0, 0.8), options={"xatol": 1e-9}
    )
    assert (stock.umsy, stock.msy) == pytest.approx((peak.x, -peak.fun), rel=1e-6)
    steady = replace(stock, x1=stock.equilibrium_stock(0.25))
    assert production.project_stock(steady, [0.25 * steady.x1])[1] == pytest.approx(steady.x1)
    assert stock.equilibrium_stock(stock.uext) == pytest.approx(0, abs=1e-12)
    assert stock.equilibrium_stock(0.99 * stock.uext) > 0


def test_simulation_follows_the_papers_rules():
    table = production.simulate_history(TRUTH, years=20_000, rng=np.random.default_rng(1))
    assert (table["true_exploitation"] > 0.2).mean() == pytest.approx(0.05, abs=0.005)
    assert table["true_exploitation"].median() == pytest.approx(0.15, rel=0.01)
    assert (table["index"] / table["true_stock"]).mean() == pytest.approx(1, abs=0.001)
    start = table.head(40)
    stock = production.project_stock(TRUTH, start["catch"], start[["z1", "z2"]])
    assert stock[:-1] == pytest.approx(start["true_stock"].to_numpy())


def test_base_fits_match_the_paper(table_b1):
    history = History.from_table(table_b1)
    subsets = production.covariate_subsets(["z1", "z2", "z3"]).values()
    fits = [fit_history(history, subset) for subset in subsets]
    assert [fit.cause for fit in fits] == [""] * 8
    assert [fit.estimate for fit in fits] == pytest.approx(PUBLISHED_OFL, abs=0.004)
    assert [fit.neg_log_lik for fit in fits] == pytest.approx(NEG_LOG_LIK, abs=1e-4)


@pytest.mark.parametrize("count", [0, 3])
def test_each_verdict_holds_in_the_papers_parameters(table_b1, count):
    history = History.from_table(with_gaps(table_b1))
    names = ["z1", "z2", "z3"][:count]
    z, base = history.covariates[names].to_numpy(), fit_history(history, names).state
    rng, causes = np.random.default_rng(2), []
    for _ in range(12):
        index = production.simulate_index(history.index, 0.05, rng)
        fit = fit_history(replace(history, index=index), names, start=base)

        def objective(theta, index=index):
            return production.neg_log_lik(
                Parameters.from_transformed(theta), index, history.catch, z
            )

        causes.append(fit.cause)
        if fit.cause:
            with np.errstate(all="ignore"):
                peer = optimize.minimize(objective, base.transformed(), method="BFGS")
                # BFGS stalls on the flat ridge, at a point that differs between machines.
                tight = {"adaptive": True, "xatol": 1e-8, "fatol": 1e-12, "maxfev": 20_000}
                peer = optimize.minimize(objective, peer.x, method="Nelder-Mead", options=tight)
            assert fit.cause == "boundary"
            assert np.abs(peer.x[:3]).max() > 8
            continue
        theta = fit.state.transformed()
        assert objective(theta) == pytest.approx(fit.neg_log_lik, abs=1e-9)
        assert np.abs(derivatives(objective, theta, 1e-6)[0]).max() < 1e-3
        assert np.linalg.eigvalsh(derivatives(objective, theta, 1e-4)[1]).min() > 0
        stock = production.project_stock(fit.state, history.catch, z)
        assert fit.estimate == pytest.approx(fit.state.umsy * stock[-1])
    assert causes.count("") >= 8


def test_the_kernels_hessian_is_that_of_the_profile_likelihood(table_b1):
    history = History.from_table(with_gaps(table_b1))
    index, catch = history.index / history.unit, history.catch / history.unit
    z = history.covariates[["z1", "z2"]].to_numpy()
    ends, _ = kernel.minimise(np.log(index)[None], fitting.coordinates(TRUTH, 1)[None], catch, z)
    point, _, lower = np.split(ends[0, kernel.COORDINATES :], [6, 12])

    def profile(at):
        r0, r1, v, x1, *d = at
        found = Parameters(a=r0**2 / r1, b=r1 / (r0 - r1), v=v, x1=x1, s=1, d=d)
        squares = np.nanmean(np.log(index / production.project_stock(found, catch, z)[:-1]) ** 2)
        s = np.sqrt(2 * np.sqrt(1 + squares) - 2)
        return production.neg_log_lik(replace(found, s=s), index, catch, z)

    assert lower == pytest.approx(
        derivatives(profile, point, 2e-5)[1][np.tril_indices(6)], rel=1e-3, abs=0.02
    )


def test_gradient_and_hessian_verdicts_away_from_an_optimum(table_b1, monkeypatch):
    history = History.from_table(table_b1)
    z, start = history.covariates[["z1", "z2"]].to_numpy(), fitting.coordinates(TRUTH, history.unit)
    stock = production.project_stock(TRUTH, history.catch, z)[:-1]
    s = np.sqrt(2 * np.sqrt(1 + np.mean(np.log(history.index / stock) ** 2)) - 2)

    def scaled(at):
        r0, r1, v, x1, *d = at
        b = history.unit * r1 / (r0 - r1)
        found = Parameters(a=r0**2 / r1, b=b, v=v, x1=history.unit * x1, s=s, d=d)
        return production.neg_log_lik(found, history.index, history.catch, z)

    def papers(theta):
        return production.neg_log_lik(
            Parameters.from_transformed(theta), history.index, history.catch, z
        )

    stalled = np.array([[0, s * s, 1, *start, *derivatives(scaled, start, 1e-6)[0], *[0] * 21]])
    monkeypatch.setattr(kernel, "minimise", lambda *_: (stalled, np.ones((1, 4))))
    fit = fit_history(history, ["z1", "z2"], start=TRUTH)
    assert fit.cause == "gradient"
    expected = derivatives(papers, replace(TRUTH, s=s).transformed(), 1e-6)[0]
    assert fit.max_gradient == pytest.approx(np.abs(expected).max(), rel=1e-4)
    stalled[0, 13:15] = 0  # leave only the parameters that are transformed
    fit = fit_history(history, ["z1", "z2"], start=TRUTH)
    assert fit.max_gradient == pytest.approx(np.abs(expected[:4]).max(), rel=1e-4)


def test_an_unidentifiable_model_fails_the_hessian_test(table_b1):
    history = History.from_table(table_b1)
    start = np.append(fitting.coordinates(TRUTH, history.unit)[:5], 0.0)
    twice = history.covariates[["z2", "z2"]].to_numpy()
    batch = fitting.fit_batch(history.index[None], start, history.catch, twice, history.unit)
    assert list(batch.codes) == [CODES["hessian"]]
    assert batch.neg_log_lik[0] == pytest.approx(NEG_LOG_LIK[2], abs=1e-4)


def test_a_fit_does_not_depend_on_its_neighbours_and_the_protocol_agrees(table_b1):
    table = with_gaps(table_b1)
    history = History.from_table(table)
    models = {name: ([name], fit_history(history, [name]).state) for name in ("z1", "z2")}
    block = next(blocks(history, models, simulations=70, seed=3, centre="fitted"))
    estimates, codes = block.fit()
    reversed_estimates, reversed_codes = replace(block, sims=range(70, 30, -1)).fit()
    np.testing.assert_array_equal(reversed_estimates, estimates[:29:-1])
    np.testing.assert_array_equal(reversed_codes, codes[:29:-1])
    assert np.isnan(block.indices()[:, np.isnan(history.index)]).all()
    data = DataFiles({"stock.csv": table.to_csv(index=False).encode()})
    pivot, candidate = (
        production.ProductionModel(file="stock.csv", covariates=[z]) for z in models
    )
    drawn = (pivot.simulate(pivot.fit(data), data, simulation_rng(3, "z1", k)) for k in range(1, 6))
    one_by_one = [candidate.fit(one, candidate.fit(data)).estimate for one in drawn]
    assert one_by_one == pytest.approx(estimates[:5, 1], rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("centre", ["fitted", "observed", "truth"])
def test_bootstrap_centres(table_b1, centre):
    history = History.from_table(table_b1)
    base = fit_history(history).state
    expected = {
        "fitted": production.project_stock(base, table_b1["catch"])[:-1],
        "observed": table_b1["index"],
        "truth": table_b1["true_stock"],
    }[centre]
    block = next(blocks(history, {"1": ((), base)}, simulations=500, seed=1, centre=centre))
    assert block.indices().mean(axis=0) == pytest.approx(np.asarray(expected), rel=0.012)
    assert np.log(block.indices()).std(axis=0).mean() == pytest.approx(base.s, rel=0.02)


def test_units_of_the_stock_and_the_covariates_do_not_matter(table_b1):
    other = table_b1.assign(
        index=table_b1["index"] * 1e7, catch=table_b1["catch"] * 1e7, z2=14 + 3 * table_b1["z2"]
    )
    fit = fit_history(History.from_table(other[::-1]), ["z2"])
    assert fit.estimate / 1e7 == pytest.approx(0.1699, abs=1e-4)


@pytest.mark.parametrize("years", [12, 300])
def test_parameters_are_recovered_from_precise_data(years):
    truth = replace(TRUTH, s=1e-5)
    table = production.simulate_history(truth, years=years, rng=np.random.default_rng(4))
    found = fit_history(History.from_table(table), ["z1", "z2"])
    assert found.cause == ""
    assert (found.state.umsy, *found.state.d) == pytest.approx((0.2, *truth.d), rel=0.02)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (
            lambda t: t.assign(catch=t["catch"].mask(t["year"] == 7, 2.5)),
            "year 7.*any possible stock",
        ),
        (lambda t: t.assign(catch=t["catch"] * 1000), "above any possible stock"),
        (lambda t: t.assign(catch=t["catch"].mask(t["year"] == 3)), "year 3.*negative or missing"),
        (lambda t: t.assign(catch=0), "every catch is zero"),
        (lambda t: t.assign(index=t["index"].mask(t["year"] == 5, 0)), "year 5.*not positive"),
        (lambda t: t.drop(index=10), "between years 10 and 12"),
        (lambda t: t.head(8), "8 values, too few for the 8 parameters"),
        (
            lambda t: t.assign(**{f"w{k}": t["z1"] ** k for k in (2, 3, 4)}),
            "6 covariates.*limit is 5",
        ),
        (lambda t: t.assign(z2=1.5), "column z2.*constant"),
        (lambda t: t.assign(z3=t["z1"] - t["z2"]), "column z3.*combination"),
        (lambda t: t.assign(z1=t["z1"].mask(t["year"] == 9)), "year 9.*z1 is missing"),
    ],
)
def test_impossible_data_are_refused(table_b1, spoil, message):
    with pytest.raises(InputError, match=message):
        History.from_table(spoil(table_b1))


def test_the_kernel_is_cached_where_the_package_cannot_be_written_to(tmp_path):
    copy = tmp_path / "site" / "ensemble_lib"
    shutil.copytree(shipped.PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__", "_shipped"))
    # A file in the way stops even the superuser, whom permissions do not.
    (copy / "models" / "production" / "__pycache__").touch()
    script = (
        "import numpy as np; from ensemble_lib.models.production import kernel;"
        "kernel.minimise(np.zeros((1, 9)), np.full((1, 4), 0.5), np.zeros(9), np.zeros((9, 0)));"
        "print(len(kernel._fit_all.stats.cache_hits), kernel._fit_all.stats.cache_path)"
    )
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment["ENSEMBLE_BOOK_CACHE"] = str(tmp_path / "cache")
    for hits in (0, 1):
        printed = subprocess.check_output(
            [sys.executable, "-c", script], cwd=copy.parent, env=environment, text=True
        )
        assert printed.startswith(f"{hits} {tmp_path / 'cache' / 'kernel'}")
