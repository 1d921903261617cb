"""A real Dask scheduler and two workers, on loopback."""

import socket
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress

import pandas as pd
import psutil
import pytest

from ensemble_lib import InputError
from ensemble_lib.analyses.result_files import result_tables
from ensemble_lib.analyses.results import RunOptions
from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset
from ensemble_lib.errors import BuildError

pytestmark = pytest.mark.xdist_group("cluster")
SIMULATIONS, FITS = 12, 48
CLIENT = "from ensemble_lib.cli import main; main()"


@pytest.fixture
def local(toy, tmp_path):
    """The tables of a local run, with a store of its own."""
    toy.models = {"plain": toy.model(seconds=0.05), "high": toy.model(factor=1.1, seconds=0.05)}
    return toy.run(SIMULATIONS, options={"store": tmp_path / "local", "jobs": 2})


def stored_estimates(toy):
    with closing(sqlite3.connect(toy.store / "fits.sqlite", timeout=60)) as database:
        query = "SELECT estimate FROM outcomes WHERE estimate NOT NULL AND length(payload) = 0"
        return [estimate for (estimate,) in database.execute(query)]


def test_the_built_in_model_gives_the_same_results(cluster, assert_same):
    from distributed import Client

    quick = ["ccda.simulations=10", "ccda.resamples=0", "ccda.cross_validation_repeats=0"]
    dataset = load_dataset("ccda-example", overrides=quick)
    here, there = (
        result_tables(dataset, run_analyses(dataset, only=["ccda"], options=options))
        for options in (RunOptions(), RunOptions(scheduler=cluster.address))
    )
    assert_same(there, here)
    with Client(cluster.address, timeout=180, set_as_default=False) as client:
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) >= 8


@pytest.mark.parametrize("how", ["not at all", "kill", "terminate with its fit"])
def test_losing_a_worker_changes_nothing(cluster, toy, local, assert_same, wait_for_end, how):
    victim, struck, orphans = cluster.workers[0], [], []

    def progress(what, done, total):
        if what == "Cross fits" and done >= FITS // 3 and not struck and how != "not at all":
            struck.append(done)
            orphans.extend(psutil.Process(victim.pid).children())
            if how == "kill":
                victim.kill()
            else:  # as a job scheduler does
                for process in [*orphans, victim]:
                    with suppress(psutil.NoSuchProcess):
                        process.terminate()
            victim.wait()

    tables = toy.run(SIMULATIONS, options={"scheduler": cluster.address, "progress": progress})
    assert_same(tables, local)
    assert tables["ccda_failures"].empty
    assert len(set(toy.calls("fit"))) == FITS
    assert struck[0] < FITS if how != "not at all" else len(toy.calls("fit")) == FITS
    wait_for_end(orphans)


def test_a_killed_client_resumes_and_repeats_no_stored_fit(
    cluster, toy, local, tmp_path, wait_for, assert_same
):
    from distributed import Client

    toy.journal.unlink()
    hold = toy.journal.with_suffix(".hold")
    hold.touch()
    options = ["--trust", "--scheduler", cluster.address, "--store", toy.store]
    command = [sys.executable, "-c", CLIENT, "tables", toy.folder, "--out", tmp_path / "out"]
    with subprocess.Popen([*command, *options]) as client:
        try:
            wait_for(lambda: client.poll() is not None or len(toy.calls("fit")) >= 30)
        finally:
            client.kill()
            client.wait()
            hold.unlink()
    with Client(cluster.address, timeout=180, set_as_default=False) as watcher:
        wait_for(
            lambda: not any(watcher.run(lambda dask_worker: len(dask_worker.state.tasks)).values())
        )
    stored = stored_estimates(toy)
    assert 0 < len(stored) < FITS
    assert_same(toy.run(SIMULATIONS, options={"scheduler": cluster.address}), local)
    assert len(toy.calls("fit")) == len(set(toy.calls("fit"))) == FITS - len(stored)
    assert pd.Series(stored_estimates(toy)).nunique() == FITS


def test_a_program_that_the_workers_lack_is_refused(cluster, toy):
    toy.models["admb"] = {"fit": ["no-such-assessment"], "simulate": ["{python}", "{seed}"]}
    with pytest.raises(InputError, match="no-such-assessment was not found"):
        toy.run(options={"scheduler": cluster.address})


def test_an_unreachable_scheduler_is_refused(toy):
    pytest.importorskip("distributed")
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            toy.run(options={"scheduler": address})
    assert toy.calls() == []


def test_losing_the_scheduler_keeps_what_was_stored(cluster, toy, local, assert_same):
    def progress(what, done, total):
        if what == "Cross fits" and done >= FITS // 3:
            cluster.scheduler.kill()

    with pytest.raises(BuildError, match="carry on"):
        toy.run(SIMULATIONS, options={"scheduler": cluster.address, "progress": progress})
    cluster.stop()
    stored = len(stored_estimates(toy))
    assert stored >= FITS // 3
    assert_same(toy.run(SIMULATIONS), local)
    assert len(toy.calls("fit")) == FITS - stored
