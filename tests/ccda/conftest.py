"""Datasets, models and a Dask cluster for the tests of the CCDA."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from ensemble_lib import shipped
from ensemble_lib.analyses.result_files import result_tables
from ensemble_lib.analyses.results import RunOptions
from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset

# Estimates a mean with a bias. Every call is noted in a journal, and fits can be made to go wrong.
TOY = """
import os, pathlib, time
from ensemble_lib.models.protocol import Fit

class Mean:
    def __init__(self, journal, factor=1.0, seconds=0.0, trouble=""):
        self.journal, self.factor, self.seconds, self.trouble = journal, factor, seconds, trouble

    def note(self, text):
        with open(self.journal, "a") as file:
            file.write(text + "\\n")

    def fit(self, data, start=None):
        values = [float(line) for line in data["values.txt"].split()]
        self.note(f"{'fit' if start else 'base'} {self.factor} {values[0]!r}")
        time.sleep(self.seconds)
        if start and self.trouble and values[0] > 10.5:
            print("about to go wrong", flush=True)
            if self.trouble == "raise":
                raise ZeroDivisionError("singular")
            if self.trouble == "exit":
                os._exit(3)
            if self.trouble == "hang":
                time.sleep(60)
            return Fit(estimate=1.0, max_gradient=0.5)
        return Fit(estimate=self.factor * sum(values) / len(values), state=len(values))

    def simulate(self, fit, data, rng):
        self.note("simulate")
        drawn = rng.normal(fit.estimate, 1.0, fit.state).tolist()
        return data.replace("values.txt", "\\n".join(map(repr, drawn)))
"""


class Toy:
    """A dataset of two such models."""

    def __init__(self, folder):
        self.folder, self.journal, self.store = folder / "toy", folder / "journal", folder / "store"
        self.folder.mkdir(parents=True)
        (self.folder / "mean.py").write_text(TOY, encoding="utf-8")
        (self.folder / "values.txt").write_text("9\n10\n11\n", encoding="utf-8")
        self.models = {"plain": self.model(), "high": self.model(factor=1.1)}
        self.extra = {}

    def model(self, **options):
        return {"python": "mean.py:Mean", "options": {"journal": str(self.journal), **options}}

    def write(self, simulations=4, **assessment):
        ccda = {"simulations": simulations, "resamples": 0, "cross_validation_repeats": 0}
        spec = {
            "format": 1,
            "title": "Toy",
            "assessment": {"data": "values.txt", "models": self.models, **assessment},
            "settings": {"ccda": ccda},
            **self.extra,
        }
        text = yaml.safe_dump(spec, sort_keys=False)
        (self.folder / "dataset.yml").write_text(text, encoding="utf-8")
        return load_dataset(self.folder)

    def run(self, simulations=4, *, options=None, **assessment):
        self.journal.unlink(missing_ok=True)
        dataset = self.write(simulations, **assessment)
        chosen = RunOptions(**{"trust": True, "store": self.store, "jobs": 1, **(options or {})})
        return result_tables(dataset, run_analyses(dataset, options=chosen))

    def calls(self, kind=""):
        text = self.journal.read_text(encoding="utf-8") if self.journal.exists() else ""
        return [line for line in text.splitlines() if line.startswith(kind)]


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.fixture(scope="session")
def table_b1():
    return pd.read_csv(shipped.DATA / "ccda-example" / "ccda-tableB1-data.csv")


@pytest.fixture(scope="session")
def fits_table():
    def make(estimates):
        """A cross_fits table of an array by pivot, simulation and candidate."""
        pivot, sim, candidate = np.indices(np.shape(estimates)).reshape(3, -1)
        names = np.array(list("abcdefghij"))
        columns = {"pivot": names[pivot], "sim": sim + 1, "candidate": names[candidate]}
        return pd.DataFrame(columns).assign(estimate=np.ravel(estimates).astype(float))

    return make


@pytest.fixture
def analysed(tmp_path):
    def run(*, ccda=None, jobs=None, **tables):
        """The CCDA of these inputs, read from files as a user's would be."""
        for name, table in tables.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        quick = {"simulations": 20, "resamples": 0, "cross_validation_repeats": 0}
        spec = {
            "format": 1,
            "title": "Test",
            "inputs": {name: f"{name}.csv" for name in tables},
            "settings": {"ccda": quick | (ccda or {})},
        }
        (tmp_path / "dataset.yml").write_text(yaml.safe_dump(spec), encoding="utf-8")
        dataset = load_dataset(tmp_path)
        return run_analyses(dataset, only=["ccda"], options=RunOptions(jobs=jobs))["ccda"]

    return run


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)

    return wait


@pytest.fixture(scope="session")
def assert_same():
    def check(tables, expected):
        assert list(tables) == list(expected)
        for name, table in tables.items():
            assert table.to_csv() == expected[name].to_csv(), name

    return check


class Cluster:
    """A real `dask scheduler`, and `dask worker` processes in folders of their own, on loopback."""

    def __init__(self, folder):
        self.folder, self.started, self.workers = Path(folder), [], []
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self.start("scheduler", "--port", str(port))

    def start(self, *arguments):
        home = self.folder / f"process-{len(self.started)}"
        home.mkdir()
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (home / "log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *quiet],
                cwd=home,
                env=os.environ | dict.fromkeys(("TMPDIR", "TEMP"), str(home)),
                stdout=log,
                stderr=log,
            )
        self.started.append(process)
        return process

    def with_two_workers(self):
        from distributed import Client

        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self.start("worker", self.address, "--nthreads", "1", "--no-nanny"))
        with Client(self.address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        return self

    def stop(self):
        for process in reversed(self.started):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def started_cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.stop()


@pytest.fixture
def cluster(started_cluster):
    return started_cluster.with_two_workers()
