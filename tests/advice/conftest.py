"""Small invented ensembles, written as users write them."""

import itertools

import numpy as np
import pandas as pd
import pytest
import yaml

from ensemble_lib.analyses.result_files import result_tables
from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset


@pytest.fixture
def analyse(tmp_path):
    """Write inputs and settings as a dataset, and return its result tables and its values."""
    numbers = itertools.count()

    def run(inputs, **settings):
        folder = tmp_path / f"stock {next(numbers)}"
        folder.mkdir()
        for name, table in inputs.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        description = {
            "format": 1,
            "title": "A test",
            "inputs": {name: f"{name}.csv" for name in inputs},
            "settings": settings,
        }
        (folder / "dataset.yml").write_text(yaml.safe_dump(description), encoding="utf-8")
        dataset = load_dataset(folder)
        results = run_analyses(dataset, only=["quality", "radii", "projections"])
        found = result_tables(dataset, results)
        found["weights"] = found["weights"].set_index("model")
        found["cautions"] = " ".join(found["cautions"]["caution"])
        found["values"] = {k: v for result in results.values() for k, v in result.values.items()}
        return found

    return run


@pytest.fixture(scope="session")
def ensemble():
    """Eight models of two indices with gaps. The last has a trajectory of its own kind."""

    def make(seed=0):
        random = np.random.default_rng(seed)
        years = np.arange(2000, 2020)
        time = np.linspace(0, 1, len(years))
        points = {"trawl": (years % 5 != 2, 1000.0), "acoustic": (years > 2009, 0.01)}
        noise = {series: random.normal(0, 0.15, len(years)) for series in points}
        models, trajectories, fits, projections = [], [], [], []
        for number in range(8):
            name = f"m{number}"
            bend = (
                0.2 * np.cos(6 * time) if number == 7 else random.normal(0, 0.06) * np.sin(5 * time)
            )
            biomass = np.exp(-time + bend + random.normal(0, 0.01, len(years)))
            models.append({"model": name, "neg_log_lik": 100 + random.uniform(0, 3)})
            trajectories.append(pd.DataFrame({"model": name, "year": years, "value": biomass}))
            for series, (seen, units) in points.items():
                observed = units * np.exp(noise[series] - time)
                rows = {"year": years, "observed": observed, "predicted": units * biomass}
                fits.append(pd.DataFrame(rows)[seen].assign(model=name, series=series))
            keys = pd.MultiIndex.from_product(
                [[name], ["low", "high"], range(20), range(2020, 2024)],
                names=["model", "procedure", "sim", "year"],
            ).to_frame(index=False)
            level = random.normal(0, 0.2)
            projections.append(
                keys.assign(
                    b=random.lognormal(level, 0.3, len(keys)),
                    f=random.lognormal(-level, 0.3, len(keys)),
                )
            )
        parts = {"trajectories": trajectories, "index_fits": fits, "projections": projections}
        tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
        return {"models": pd.DataFrame(models), **tables}

    return make
