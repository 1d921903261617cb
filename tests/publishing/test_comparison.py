"""Which differences between a stored and a computed table count."""

import numpy as np
import pandas as pd
import pytest

from ensemble_lib.analyses.result_files import write_result
from ensemble_lib.publishing.comparison import RELATIVE, table_differences

TABLE = {
    "model": ["1.1", "1.10", "a", "b", "c", "d"],
    "risk_aversion": [0, 0, 0, 2, 2, 2],
    "risk": [1e6, 2e6, 3e6, 1e-12, 2e-12, 3e-12],
    "change": [5.0, -4.0, 1e-7, 1e9, 1.0, 1.0],
    "stress": [0.0, 1e-20, np.nan, np.inf, 0.0, 0.0],
}


@pytest.mark.parametrize(
    ("column", "row", "stored", "differs"),
    [
        ("model", 0, "1.10", True),
        ("risk", 3, 1.001e-12, True),
        ("risk", 0, 1e6 + 1, False),
        ("change", 2, 2e-7, False),
        ("change", 2, 1e-3, True),
        ("change", 4, 1.001, True),
        ("stress", 1, 1e-15, False),
        ("stress", 2, 0.0, True),
        ("stress", 3, 1e300, True),
        ("stress", 4, np.nan, True),
    ],
)
def test_one_changed_cell(tmp_path, column, row, stored, differs):
    old = pd.DataFrame(TABLE)
    old.loc[row, column] = stored
    write_result(old, tmp_path / "table.csv")
    found = table_differences(tmp_path / "table.csv", pd.DataFrame(TABLE), relative=RELATIVE)
    place = f"row {row + 2} ({old['model'][row]}), column {column}"
    assert [text.partition(":")[0] for text in found] == [place] * differs
