"""Models that are named like numbers or like our own columns, and simulations that change name."""

import pandas as pd
import pytest

from ensemble_lib.analyses.nearness import heaviest
from ensemble_lib.errors import InputError


def test_the_names_of_the_models_change_no_result(analyse, ensemble):
    words = ["model", "year", "equal", "weight", "rmse", "z_score", "radius", "series"]
    names = {f"m{number}": word for number, word in enumerate(words)}
    plain = analyse(ensemble())
    odd = analyse({key: table.replace({"model": names}) for key, table in ensemble().items()})
    for key in ("z_scores", "index_rmse", "radius_curves", "projection_by_model"):
        pd.testing.assert_frame_equal(odd[key], plain[key].replace({"model": names}))


@pytest.mark.parametrize(
    ("name", "is_listed"), [("sim", False), ("iter", False), ("model", False), ("value", True)]
)
def test_a_wide_table_keeps_a_model_named_like_a_column(analyse, name, is_listed):
    wide = pd.DataFrame({"year": [2000, 2001, 2002], name: [1, 2, 3], "down": [30, 20, 10]})
    listed = {"models": pd.DataFrame({"model": [name, "down"]})} if is_listed else {}
    proximity = analyse({**listed, "trajectories": wide})["proximity"]
    assert proximity.iloc[:, 0].tolist() == [name, "down"]
    assert proximity["down"].tolist() == pytest.approx([8**0.5, 0])


def test_a_matrix_may_number_its_models_from_zero(analyse):
    rows = [["0", 0, 1, 2], ["1", 1, 0, 1], ["2", 2, 1, 0]]
    found = analyse({"proximity": pd.DataFrame(rows, columns=["model", "0", "1", "2"])})
    assert found["proximity"].values.tolist() == rows


def test_simulations_that_change_their_numbers_cannot_be_followed(analyse):
    table = pd.DataFrame({"model": "a", "sim": range(4), "year": [1, 1, 2, 2], "b": [0, 2, 0, 2]})
    with pytest.raises(InputError, match="sim 0 is in this year but not in all the others"):
        analyse({"projections": table}, risks=["b < 1"])


def test_no_model_is_singled_out_from_a_tie():
    assert heaviest(pd.Series({"a": 0.4, "b": 0.2, "c": 0.4})) == "each of a and c"
    assert heaviest(pd.Series({"a": 0.499, "b": 0.501})) == "b"
