"""The datasets beside this file, against values that are known for their sources."""

from pathlib import Path

import pandas as pd
import pytest

from ensemble_lib.analyses.result_files import result_tables
from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset

HERE = Path(__file__).parent


def test_swordfish(real):
    dataset = load_dataset(HERE / "swordfish")
    theirs = pd.read_csv(real / "swordfish" / "tseries.csv.gz")
    theirs = theirs.rename(columns=str.lower).set_index(["model", "year"])["sb"]
    ours = dataset.tables["trajectories"].set_index(["model", "year"])["value"]
    assert ours.to_dict() == pytest.approx(theirs.to_dict(), rel=1e-13)
    assert dataset.factors.shape == (360, 6)
    assert dataset.factors.nunique().prod() == 360
    tables = result_tables(dataset, run_analyses(dataset, only=["nearness"]))
    # One dimension has many local minima, so the known stress is an upper bound.
    assert 0.99 * 0.0404 < tables["scree"]["stress"][0] <= 0.0404
    assert 1 / (tables["weights"]["uniqueness"] ** 2).sum() == pytest.approx(175, abs=0.5)


def test_namibian_hake(real):
    dataset = load_dataset(HERE / "namibian-hake")
    assert len(dataset.models) == 6
    assert list(dataset.left_out) == ["m26_dome_selectivity"]
    assert "m26_dome_selectivity is left out" in dataset.cautions[0]
    for model, ours in dataset.tables["trajectories"].groupby("model"):
        theirs = pd.read_csv(real / "namibian-hake" / "runs" / model / "nh_out.csv")
        theirs = theirs[theirs["Variable"] == "SSB"].rename(columns=str.strip)
        assert list(ours["value"]) == pytest.approx(list(theirs["value"].astype(float)), rel=1e-14)
