"""Datasets, models and a Dask cluster for the tests of the CCDA."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml

from ensemble_lib import shipped
from ensemble_lib.analyses.result_files import result_tables
from ensemble_lib.analyses.results import RunOptions
from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset

# Estimates a mean with a bias. Every call is noted in a journal, and fits can be made to go wrong.
# While a file journal.hold exists, no fit after the 29th finishes.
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
        hold = pathlib.Path(self.journal + ".hold")
        while hold.exists() and pathlib.Path(self.journal).read_text().count("fit") >= 30:
            time.sleep(0.05)
        if start and self.trouble and values[0] > 10.5:
            print("about to go wrong", flush=True)
            if self.trouble == "raise":
                raise ZeroDivisionError("singular")
            if self.trouble == "exit":
                os._exit(3)
            if self.trouble == "hang":
                time.sleep(600)
            if self.trouble == "negative":
                return Fit(estimate=-2.0)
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


def wait(condition):
    """The limit is only there to end a test that has failed, however busy the machine."""
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="session")
def wait_for():
    return wait


@pytest.fixture(scope="session")
def wait_for_end():
    return lambda processes: wait(lambda: all(map(has_ended, processes)))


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
        self.scheduler = self.address = None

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

    def start_scheduler(self):
        """It chooses its own port, which no other test can then have taken."""
        file = self.folder / f"scheduler-{len(self.started)}.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)

        def written():
            assert self.scheduler.poll() is None, f"the scheduler failed; see {self.folder}"
            return file.exists() and file.read_text(encoding="utf-8").endswith("}")

        wait(written)
        self.address = json.loads(file.read_text(encoding="utf-8"))["address"]

    def with_two_workers(self):
        """Replace whatever an earlier test has ended."""
        from distributed import Client

        if self.scheduler is None or self.scheduler.poll() is not None:
            self.stop()
            self.start_scheduler()
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            options = ["--nthreads", "1", "--no-nanny", "--name", f"worker-{len(self.started)}"]
            self.workers.append(self.start("worker", self.address, *options))
        names = {f"worker-{self.started.index(worker)}" for worker in self.workers}
        with Client(self.address, timeout=180, set_as_default=False) as client:
            wait(lambda: {w["name"] for w in client.scheduler_info()["workers"].values()} == names)
        return self

    def stop(self):
        """Kill the processes that were started here, and the models' processes under them."""
        for process in reversed(self.started):
            if process.poll() is None:
                children = psutil.Process(process.pid).children(recursive=True)
                process.kill()
                process.wait()
                for child in children:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        child.kill()
                    wait(lambda child=child: has_ended(child))


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    shared = Cluster(tmp_path_factory.mktemp("cluster"))
    yield shared
    shared.stop()


@pytest.fixture
def cluster(shared_cluster):
    return shared_cluster.with_two_workers()
