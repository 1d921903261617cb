"""Invented length compositions, and datasets made of them."""

import numpy as np
import pandas as pd
import pytest
import yaml

from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset


@pytest.fixture(scope="session")
def invent():
    """A series whose errors are even at `power`, or else multinomial samples of `fish`."""

    def series(*, power=None, fish=5000, years=24, classes=40, width=7.5, drift=1.5, seed=0):
        random, lengths = np.random.default_rng(seed), np.arange(classes)
        peaks = random.normal(classes / 2, drift, (years, 1))
        predicted = np.exp(-0.5 * ((lengths - peaks) / width) ** 2)
        predicted /= predicted.sum(axis=1, keepdims=True)
        if power is None:
            observed = random.multinomial(fish, predicted) / fish
        else:
            sd = 0.25 * np.quantile(predicted, 0.02) ** power
            observed = random.normal(predicted**power, sd).clip(0) ** (1 / power)
        cells = {"year": 1990 + np.arange(years).repeat(classes), "length": np.tile(lengths, years)}
        return pd.DataFrame(cells | {"observed": observed.ravel(), "predicted": predicted.ravel()})

    return series


@pytest.fixture
def analyse(tmp_path):
    """Write tables as a dataset, read it as a user's would be, and run one analysis."""

    def run(analysis, settings=None, **inputs):
        for name, table in inputs.items():
            if isinstance(table, pd.DataFrame):
                table.to_csv(tmp_path / f"{name}.csv", index=False)
                inputs[name] = f"{name}.csv"
        description = {"format": 1, "title": "Test", "inputs": inputs, "settings": settings or {}}
        (tmp_path / "dataset.yml").write_text(yaml.safe_dump(description), encoding="utf-8")
        return run_analyses(load_dataset(tmp_path), only=[analysis]).get(analysis)

    return run
