"""The search for the power."""

import numpy as np
import pandas as pd
import pytest

from ensemble_lib.methods.power_search import TooShortError, residual_diagnostics, search_power


@pytest.mark.parametrize("detrend", ["predicted", "length"])
@pytest.mark.parametrize("power", [0.2, 0.35, 0.5, 0.7])
def test_known_powers_are_recovered(invent, power, detrend):
    found = [
        search_power(invent(power=power, seed=seed), detrend=detrend, resamples=0).power
        for seed in range(15)
    ]
    assert np.abs(np.array(found) - power).mean() < 0.05


def test_large_multinomial_samples_want_the_square_root(invent):
    found = [search_power(invent(fish=20_000, seed=seed), resamples=0).power for seed in range(15)]
    assert np.mean(found) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("detrend", ["predicted", "length"])
@pytest.mark.parametrize(("window", "years"), [(3, 4), (11, 4), (21, 4), (11, 100)])
def test_agrees_with_pandas_rolling_windows(invent, detrend, window, years):
    fits = invent(fish=300, years=years)
    powers = [0.1, 0.35, 0.9]
    options = {"window": window, "detrend": detrend}
    curve = search_power(fits, powers=powers, resamples=0, **options).curve

    def running_mean(values):
        return values.rolling(window, center=True, min_periods=1).mean()

    for power in powers:
        residuals = fits["observed"] ** power - fits["predicted"] ** power
        ordered = residuals[fits["predicted"].sort_values().index]
        trend = (
            running_mean(ordered)
            if detrend == "predicted"
            else residuals.groupby(fits["year"]).transform(running_mean)[ordered.index]
        )
        variance = (ordered - trend).rolling(window, center=True).var()
        assert curve[power] == pytest.approx(variance.std() / variance.mean())
        table = residual_diagnostics(fits, power=power, **options)
        np.testing.assert_allclose(table["smoothed"], trend, atol=1e-12)
        np.testing.assert_allclose(table["variance"], variance, atol=1e-12)


@pytest.mark.parametrize("detrend", ["predicted", "length"])
def test_ties_do_not_make_the_result_depend_on_row_order(invent, detrend):
    fits = pd.concat(invent(drift=0, years=8, seed=n).assign(sex=s) for n, s in enumerate("mf"))
    assert fits["predicted"].nunique() <= 21
    first, second = (
        search_power(fits.sample(frac=1, random_state=seed), detrend=detrend, resamples=20)
        for seed in (1, 2)
    )
    assert first.curve.equals(second.curve)
    assert (first.lower, first.upper) == (second.lower, second.upper)


def test_intervals_cover_the_truth_and_are_not_needlessly_wide(invent):
    found = [
        search_power(invent(power=0.35, years=12, seed=seed), resamples=20) for seed in range(60)
    ]
    assert np.mean([each.lower <= 0.35 <= each.upper for each in found]) >= 0.8
    ideal = 2 * 1.645 * np.std([each.power for each in found])
    assert np.mean([each.upper - each.lower for each in found]) < 1.6 * ideal


def test_flags(invent):
    sound = search_power(invent(power=0.35), resamples=0)
    assert not (sound.at_edge)
    assert not (sound.flat)
    assert not (sound.few_cells)
    assert search_power(invent(power=0.2), powers=[0.5, 0.6, 0.7], resamples=0).at_edge
    # Where every prediction is much the same, no power is better than another.
    assert search_power(invent(width=500), resamples=0).flat
    short = search_power(invent(years=3))
    assert short.few_cells
    assert np.isnan(short.lower)


def test_a_series_that_cannot_be_searched_says_why(invent):
    with pytest.raises(TooShortError, match="32 cells, and 33 are needed"):
        search_power(invent(years=1, classes=32))
    with pytest.raises(TooShortError, match="no residuals"):
        search_power(invent().assign(observed=lambda fits: fits["predicted"]))


def test_predictions_parted_only_by_rounding_go_in_order_of_year():
    fits = pd.DataFrame({"year": np.arange(40) // 4, "length": np.arange(40) % 4, "observed": 0.25})
    sizes = 100 + 7 * fits["year"]
    fits["predicted"] = (fits["length"] + 1) * 0.1 * sizes / sizes
    assert fits["predicted"].nunique() > 4
    assert residual_diagnostics(fits, power=0.5)["year"].tolist() == [*range(10)] * 4
