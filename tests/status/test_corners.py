"""Stock status from inputs that are valid but unusual."""

import numpy as np
import pytest

from ensemble_lib.errors import InputError


def median(results):
    table = results.tables["status_quantiles"].query("uncertainty != 'model'")
    return table.loc[table["probability"] == 0.5, "value"].iloc[0]


@pytest.mark.parametrize("cv", [0.3, 0.05, 0.001])
def test_the_median_of_two_lognormals_of_one_cv_is_their_geometric_mean(status, cv):
    found = status(estimates=f"model,b,b_se\na,1,{cv}\nb,4,{4 * cv}")
    assert median(found) == pytest.approx(2, rel=1e-12)


@pytest.mark.parametrize(("point", "expected"), [(5, 5), (0.2, 0.2), (-3, -3), (0, 0)])
def test_a_point_with_half_the_weight_is_the_median(status, point, expected):
    assert median(status(estimates=f"model,b,b_se\na,1,0.01\nb,{point},")) == expected


def test_a_failed_fit_does_not_blur_the_quantiles_of_the_rest(status):
    found = status(estimates="model,b,b_se\na,1,0.1\nb,1,0.1\nc,1,0.1\nd,1e25,1e24")
    normal_at_two_thirds = 0.43072729929545744
    assert median(found) == pytest.approx(np.exp(normal_at_two_thirds * np.log(1.01) ** 0.5))


def test_quantities_that_differ_only_in_case_keep_their_own_draws(status):
    found = status(
        "risks=[B < 1]", estimates="model,B,b\nx,0.5,3\ny,2,4", draws="model,b\nx,7\nx,8"
    )
    assert found.tables["risk"]["probability"].tolist() == [0.5, 0.5]
    means = found.tables["status_means"].set_index("quantity")["mean"]
    assert means.to_dict() == {"B": 1.25, "b": 5.75}


def test_a_negative_estimate_with_a_standard_error_needs_draws(status):
    estimates = "model,r,r_se\na,-1,0.5\nb,-2,0.5"
    found = status(estimates=estimates, draws="model,r\na,-1\na,1\nb,-3\nb,-1")
    assert found.tables["variance"][["estimation", "model"]].values.tolist() == [[1, 1]]
    with pytest.raises(InputError, match=r"model b.*negative"):
        status(estimates=estimates, draws="model,r\na,-1\na,1")


def test_the_status_year_of_the_series_uses_draws_that_name_no_year(status):
    found = status(estimates="model,year,b\na,2019,1\na,2020,2", draws="model,b\na,5\na,6\na,7")
    medians = found.tables["status_by_year"].query("probability == 0.5")
    assert medians["value"].tolist() == [1, 6]


def test_draws_that_miss_the_status_year_get_a_caution(status):
    found = status(
        estimates="model,year,b,b_se\na,2019,1,0.1\na,2020,2,0.1",
        draws="model,year,b\na,2019,5\na,2019,6",
    )
    assert median(found) == pytest.approx(2)
    assert any("draws of 1 model (a) have nothing for 2020" in text for text in found.cautions)


def test_an_estimated_quantity_may_share_its_name_with_a_factor(status):
    found = status(
        models="model,M\na,low\nb,low\nc,high\nd,high",
        estimates="model,M,M_se\na,1,0.1\nb,2,0.1\nc,3,0.1\nd,4,0.1",
    )
    assert found.tables["status_means"]["averaged_estimate"].tolist() == [2.5]
