"""Result tables: exact, never a formula, and compared cell by cell."""

import csv

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from ensemble_lib.analyses.result_files import read_result, write_result
from ensemble_lib.publishing.comparison import table_differences


@given(
    st.lists(st.text("=+-@'\" ,\t1aé", min_size=1), min_size=1, max_size=5),
    st.floats(-1e300, 1e300),
)
def test_text_and_numbers_come_back_and_no_cell_is_a_formula(tmp_path, names, number):
    path = tmp_path / "table.csv"
    write_result(pd.DataFrame({names[0]: names, "number": number}), path)
    stored = read_result(path)
    assert list(stored.columns) == [names[0], "number"]
    assert stored.iloc[:, 0].tolist() == names
    assert float(stored.iloc[0, 1]) == number
    with path.open(encoding="utf-8", newline="") as file:
        for cell in [cell for row in csv.reader(file) for cell in row]:
            if cell.lstrip().startswith(("=", "+", "-", "@")):
                float(cell)


def test_each_difference_is_named_and_rounding_is_not_one(tmp_path):
    table = pd.DataFrame({"model": ["1.1", "b", "c"], "x": [1.0, np.nan, np.inf], "n": [1, 2, 3]})
    write_result(table, tmp_path / "t.csv")

    def differences(**columns):
        return list(table_differences(tmp_path / "t.csv", table.assign(**columns), relative=1e-6))

    assert differences(x=table["x"] * (1 + 1e-8), added=1) == []
    assert differences(x=[1.001, 0.0, np.inf]) == [
        "row 2 (1.1), column x: 1.0 in the build, 1.001 now",
        "row 3 (b), column x: blank in the build, 0.0 now",
    ]
    assert differences(model=["1.10", "b", "c"], n=[1, 2, 4]) == [
        "row 2 (1.1), column model: 1.1 in the build, 1.10 now",
        "row 4 (c), column n: 3 in the build, 4 now",
    ]
