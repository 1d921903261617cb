"""Known values from real assessments."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset

FACTORS = ["CPUE", "Steepness", "RecProp", "Move", "DataWts", "Natmort"]


def status_of(folder, inputs, *settings):
    (folder / "dataset.yml").write_text(
        f"format: 1\ntitle: Real\ninputs:\n{inputs}", encoding="utf-8"
    )
    return run_analyses(load_dataset(folder, overrides=list(settings)), only=["status"])["status"]


def test_yellowfin_probabilities_and_variances(real):
    dataset = load_dataset(Path(__file__).parents[1] / "real" / "yellowfin")
    results = run_analyses(dataset, only=["status"])["status"]
    risk = results.tables["risk"].query("weighting == 'equal' and uncertainty != 'model'")
    assert risk["probability"].tolist() == pytest.approx([0.594, 0.088], abs=1e-12)
    assert risk["year"].tolist() == [2014, 2014]
    stock = results.tables["variance"].query("weighting == 'equal' and quantity == 'stock'").iloc[0]
    assert stock["estimation"] == pytest.approx(0.04731, abs=5e-6)
    assert stock["estimation"] + stock["model"] == pytest.approx(0.05585, abs=5e-6)
    assert results.tables["status_by_year"]["year"].min() == 1970


def test_swordfish_summary_and_factors(real, tmp_path):
    folder = real / "swordfish"
    results = status_of(
        tmp_path,
        f"  models: {{file: '{folder / 'conv.csv'}', keep: [{', '.join(FACTORS)}]}}\n"
        f"  estimates: '{folder / 'refpts.csv'}'\n",
    )
    raw = pd.read_csv(folder / "refpts.csv")
    known = pd.read_csv(folder / "refpts_table.csv", index_col="Metric").iloc[:-2]
    means = results.tables["status_means"].set_index("quantity")["mean"]
    quantiles = results.tables["status_quantiles"].query("uncertainty == 'model'")
    quantiles = quantiles.set_index(["quantity", "probability"])["value"]
    split = results.tables["variance_by_factor"].set_index(["quantity", "factor"])["variance"]
    assert (results.values["status_n_points"], len(known), len(means)) == (360, 16, 20)
    for name, row in known.iterrows():
        assert means[name] == pytest.approx(row["Mean"], rel=1e-12)
        ordered = np.sort(raw[name])
        for head, probability in {"10%ile": 0.1, "Median": 0.5, "90%ile": 0.9}.items():
            step = np.searchsorted(ordered, quantiles[name, probability], side="right")
            assert ordered[step - 1] * (1 - 1e-12) <= row[head] <= ordered[step]
        main_effects = [raw.groupby(factor)[name].mean().var(ddof=0) for factor in FACTORS]
        assert split[name][FACTORS].tolist() == pytest.approx(
            main_effects, rel=1e-6, abs=1e-12 * raw[name].var()
        )
        assert split[name].sum() == pytest.approx(raw[name].var(ddof=0))


def test_the_spread_of_fishing_mortality_in_stock_synthesis(real, tmp_path):
    results = status_of(
        tmp_path, f"  stock_synthesis: '{real / 'ss3' / 'simple_small'}'\n", "status_year=2022"
    )
    limits = results.tables["status_intervals"].query(
        "quantity == 'f_fmsy' and method == 'combined'"
    )
    assert np.log(limits["upper"] / limits["lower"]).item() / 3.92 == pytest.approx(
        0.189, abs=0.002
    )
