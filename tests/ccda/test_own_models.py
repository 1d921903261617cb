"""A user's own models on this machine: the protocol, the store, and what can go wrong."""

import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import optimize

from ensemble_lib import InputError
from ensemble_lib.analyses.ccda import replay
from ensemble_lib.analyses.result_files import result_tables, write_result
from ensemble_lib.analyses.results import RunOptions
from ensemble_lib.analyses.runner import applicable, run_analyses
from ensemble_lib.datasets import load_dataset
from ensemble_lib.models.protocol import simulation_rng

EXAMPLES = Path(__file__).parents[2] / "examples"
SIMULATE = "import sys; open('values.txt', 'w').write(sys.argv[1])"


def drawn(pivot, sim):
    """The toy's simulated values."""
    return simulation_rng(1, pivot, sim).normal({"plain": 10, "high": 11}[pivot], 1, 3)


def program(toy, fit, *arguments):
    (toy.folder / "fit.py").write_text(fit, encoding="utf-8")
    simulate = ["{python}", "-S", "-c", SIMULATE, "{seed}"]
    toy.models = {"own": {"fit": ["{python}", "-S", "fit.py", *arguments], "simulate": simulate}}


def run_example(folder, tmp_path, simulations):
    dataset = load_dataset(
        folder, overrides=[f"ccda.simulations={simulations}", "ccda.resamples=0"]
    )
    results = run_analyses(
        dataset, options=RunOptions(trust=True, store=tmp_path / "store", jobs=1)
    )
    tables = results["ccda"].tables
    assert tables["cross_fits"]["converged"].mean() > 0.8
    assert tables["cross_fits"]["estimate"].is_unique
    return tables["ccda_base"].set_index("model")["estimate"]


def test_no_code_runs_without_trust(toy):
    (toy.folder / "mean.py").write_text(f"open({str(toy.journal)!r}, 'w')", encoding="utf-8")
    dataset = toy.write()
    assert [analysis.name for analysis in applicable(dataset)] == ["ccda"]
    with pytest.raises(InputError, match="--trust"):
        run_analyses(dataset)
    assert not toy.journal.exists()


def test_every_candidate_fits_the_same_data_and_only_new_fits_are_done(toy, assert_same):
    seen = []
    first = toy.run(3, options={"jobs": 3})
    for row in first["cross_fits"].itertuples():
        factor = {"plain": 1, "high": 1.1}[row.candidate]
        assert row.estimate == pytest.approx(factor * drawn(row.pivot, row.sim).mean())
    assert [len(toy.calls(kind)) for kind in ("base", "simulate", "fit")] == [2, 6, 12]
    assert_same(toy.run(3), first)
    assert toy.calls() == []
    toy.run(5, options={"progress": lambda *report: seen.append(report)})
    assert [len(toy.calls(kind)) for kind in ("base", "simulate", "fit")] == [0, 4, 8]
    counts = [report[1:] for report in seen if report[0] == "Cross fits"]
    assert (counts[0], counts[-1]) == ((12, 20), (20, 20))
    toy.models = {"low": toy.model(factor=0.9), **toy.models}
    toy.run(5)
    assert [len(toy.calls(kind)) for kind in ("base", "simulate", "fit")] == [1, 5, 45 - 20]


def test_nothing_is_reused_after_a_change(toy):
    toy.run(2)
    toy.models["high"] = toy.model(factor=1.2)
    toy.run(2)
    assert len(toy.calls("fit")) == 6  # all but plain's fits to plain's data
    for name in ("mean.py", "values.txt"):
        with (toy.folder / name).open("a", encoding="utf-8") as file:
            file.write("12\n")
        toy.run(2)
        assert len(toy.calls("fit")) == 8


def test_a_change_to_a_program_outside_the_folder_is_noticed(toy, tmp_path):
    script = tmp_path / "elsewhere.py"
    program(toy, "")
    toy.models["own"]["fit"][-1] = str(script)
    for estimate in (1, 2):
        script.write_text(
            f"open('result.csv', 'w').write('estimate\\n{estimate}')", encoding="utf-8"
        )
        assert list(toy.run(2)["cross_fits"]["estimate"]) == [estimate] * 2


@pytest.mark.parametrize(
    ("trouble", "cause", "log"),
    [
        ("raise", "crashed", "ZeroDivisionError: singular"),
        ("exit", "crashed", "ended with status 3"),
        ("hang", "timed out", "time limit of 4 s"),
        ("stall", "gradient", ""),
    ],
)
def test_a_failed_fit_is_recorded_and_its_data_set_left_out(toy, trouble, cause, log):
    toy.models = {"plain": toy.model(trouble=trouble), "low": toy.model(factor=0.5)}
    sims = 1 + next(sim for sim in range(1, 50) if drawn("plain", sim)[0] > 10.5)
    bad = [sim for sim in range(1, sims + 1) if drawn("plain", sim)[0] > 10.5]
    limit = 4 if trouble == "hang" else 600
    tables = toy.run(sims, time_limit=limit)
    assert tables["ccda_failures"].to_numpy().tolist() == [["plain", cause, len(bad)]]
    assert list(tables["ccda_pivots"]["usable"][:2]) == [sims - len(bad), sims]
    assert list(tables["ccda_logs"]["sim"]) == bad
    assert all("about to go wrong" in text and log in text for text in tables["ccda_logs"]["log"])
    assert "ensemble-book-fit" not in "".join(tables["ccda_logs"]["log"])
    if trouble in ("raise", "hang"):
        toy.run(sims, time_limit=limit)
        assert toy.calls() == []
        toy.run(sims, time_limit=limit + 0.1, retry_failed=trouble == "raise")
        assert len(toy.calls("fit")) == len(bad)


def test_a_negative_estimate_stops_the_run_at_once(toy):
    toy.models = {"plain": toy.model(), "high": toy.model(factor=1.1, trouble="negative")}
    with pytest.raises(InputError, match=r"models.high: .*simulation \d+ .* is negative \(-2\)"):
        toy.run(1000)
    assert len(toy.calls("fit")) < 200


def test_a_program_gets_a_fresh_folder_and_no_shell(toy):
    fit = (
        "import os, sys\n"
        "assert sorted(os.listdir()) == ['fit.py', 'values.txt'], os.listdir()\n"
        "assert sys.argv[1:] == ['a b; $HOME > x', '*']\n"
        "open('result.json', 'w').write('{\"estimate\": %s}' % open('values.txt').readline())\n"
    )
    program(toy, fit, "a b; $HOME > x", "*")
    seeds = [simulation_rng(1, "own", sim).integers(1, 2**31) for sim in (1, 2, 3)]
    assert list(toy.run(3)["cross_fits"]["estimate"]) == seeds


def test_a_program_that_times_out_is_ended_with_its_children(toy, wait_for_end):
    fit = (
        "import subprocess, sys, time\n"
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(300)'])\n"
        "open(sys.argv[1], 'w').write(str(child.pid))\n"
        "time.sleep(300)\n"
    )
    program(toy, fit, str(toy.journal))
    with pytest.raises(InputError, match=r"timed out. Raise assessment.time_limit"):
        toy.run(time_limit=5)
    with suppress(psutil.NoSuchProcess):
        wait_for_end([psutil.Process(int(toy.calls()[0]))])


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ("estimate,max_grad\n1,5", "may have only"),
        ("estimate,converged\n1,maybe", "converged is 'maybe'"),
        ('"","estimate","converged"\n"1",2,FALSE', "reported as not converged"),
        ("estimate,max_gradient\n1,NA", "gradient too large"),
        ("estimate\n-1", "negative"),
    ],
)
def test_a_doubtful_result_is_never_taken_as_converged(toy, result, message):
    program(toy, f"open('result.csv', 'w').write({result!r})")
    with pytest.raises(InputError, match=message):
        toy.run()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            {"fit": ["no-such-assessment"], "simulate": ["{python}", "{seed}"]},
            "no-such-assessment was not found",
        ),
        ({"python": "mean.py:Median"}, "(?s)could not be loaded.*Median"),
        ({"python": "mean.py:Fit", "options": {"estimate": 1}}, "has no method fit"),
    ],
)
def test_a_model_that_cannot_run_is_refused_before_any_fit(toy, model, message):
    toy.models["broken"] = model
    with pytest.raises(InputError, match=message) as refusal:
        toy.run()
    assert refusal.value.place == "assessment.models.broken"
    assert toy.calls() == []


def test_a_simulator_that_ignores_its_seed_is_refused(toy):
    program(toy, "open('result.csv', 'w').write('estimate\\n1')")
    toy.models["own"]["simulate"][3] = "pass"
    with pytest.raises(InputError, match="data sets are all the same"):
        toy.run(3)


def test_when_no_run_is_usable_the_refusal_shows_a_log(toy):
    program(toy, "open('result.csv', 'w').write('estimate\\n1')")
    toy.models["own"]["simulate"][3] = "raise SystemExit('no licence')"
    with pytest.raises(InputError, match=r"(?s)pivot own: no run is usable.*no licence"):
        toy.run(2)


def test_two_builds_can_share_a_store(toy, assert_same):
    dataset, options = toy.write(10), RunOptions(trust=True, store=toy.store, jobs=1)
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda _: run_analyses(dataset, options=options), range(2))
        assert_same(*(result_tables(dataset, results) for results in runs))


def test_a_store_of_another_format_is_refused(toy):
    toy.store.mkdir()
    with closing(sqlite3.connect(toy.store / "fits.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99"):
        toy.run()


def test_a_replay_gives_the_same_tables_and_runs_nothing(toy, tmp_path, assert_same):
    toy.models = {
        "plain": toy.model(trouble="raise") | {"prior_weight": 1},
        "=2": toy.model(factor=0.9) | {"prior_weight": 2},
    }
    tables = toy.run(12)
    assert len(tables["ccda_logs"])
    for name, table in tables.items():
        write_result(table, tmp_path / "results" / f"{name}.csv")
    toy.journal.unlink()
    dataset = replay(load_dataset(toy.folder), tmp_path / "results")
    assert_same(result_tables(dataset, run_analyses(dataset)), tables)
    assert toy.calls() == []
    with pytest.raises(InputError, match="not those of this dataset"):
        replay(toy.write(13), tmp_path / "results")


def test_the_shortcut_needs_only_the_base_fits(toy):
    (toy.folder / "last.csv").write_text("model,weight\nhigh,0.25\nplain,0.75\n", encoding="utf-8")
    toy.extra = {"inputs": {"previous_weights": "last.csv"}}
    assert list(toy.run(0)["ccda_shortcut"]["estimate"]) == pytest.approx([10.25, 10.25])
    assert len(toy.calls()) == 2


def test_the_examples_data_are_what_their_script_writes(tmp_path):
    subprocess.run([sys.executable, EXAMPLES / "simulate_data.py", tmp_path], check=True)
    written = list(tmp_path.glob("*/*.csv"))
    assert len(written) == 3
    for path in written:
        assert path.read_bytes() == (EXAMPLES / path.relative_to(tmp_path)).read_bytes()


def test_the_python_example_recovers_its_simulated_stock(tmp_path):
    biomass = 10_000
    for catch in pd.read_csv(EXAMPLES / "python-class" / "fishery.csv")["catch"]:
        biomass += 0.4 * biomass * (1 - biomass / 10_000) - catch
    estimates = run_example(EXAMPLES / "python-class", tmp_path, 3)
    assert estimates["Schaefer"] == pytest.approx(0.2 * biomass, rel=0.2)


def test_the_program_example_matches_a_regression(tmp_path):
    season = pd.read_csv(EXAMPLES / "external-program" / "season.csv")
    catch = season["catch"]
    (start,) = np.roots(np.polyfit(catch.cumsum() - catch / 2, catch / season["effort"], 1))
    estimates = run_example(EXAMPLES / "external-program", tmp_path, 3)
    assert estimates["Leslie"] == pytest.approx(start - catch.sum())


def test_the_tmb_example_matches_a_regression(tmp_path):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "find.package('TMB')"]):
        pytest.skip("R with TMB is not installed")
    folder = shutil.copytree(EXAMPLES / "r-tmb", tmp_path / "r-tmb")
    subprocess.run(["Rscript", "compile.R"], cwd=folder, check=True, capture_output=True)
    broods = pd.read_csv(folder / "broods.csv")
    line = np.polyfit(broods["spawners"], np.log(broods["recruits"] / broods["spawners"]), 1)
    peak = optimize.minimize_scalar(lambda s: s - s * np.exp(np.polyval(line, s)), bounds=(0, 200))
    assert run_example(folder, tmp_path, 2)["Ricker"] == pytest.approx(-peak.fun, rel=1e-5)
