"""The comparison of runs, and the published tables."""

from dataclasses import replace

import pandas as pd
import pytest

from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset
from ensemble_lib.errors import InputError


def lines(**last):
    rows = [
        (run, year, value)
        for run, end in last.items()
        for year, value in ((2000, 100), (2001, 80), (2002, end))
    ]
    return pd.DataFrame(rows, columns=["model", "year", "value"])


LINES = lines(a=50, b=40, c=20)
RUNS = pd.DataFrame({"model": list("abc"), "neg_log_lik": [10, 10.5, 30], "nll_length": [4, 5, 6]})


def test_models_with_components_are_compared(analyse):
    found = analyse("runs", models=RUNS, trajectories=LINES)
    summary = found.tables["run_summary"]
    assert summary["nll_other"].tolist() == [6, 5.5, 24]
    assert summary["b_bfirst"].tolist() == [0.5, 0.4, 0.2]
    (pair,) = found.tables["run_rivals"].to_dict("records")
    assert (pair["run_a"], pair["run_b"], pair["status_gap"]) == ("a", "b", pytest.approx(0.25))
    assert "Runs a and b have nearly the same likelihood" in found.cautions[0]


def test_a_plain_ensemble_gets_no_such_chapter(analyse):
    assert analyse("runs", models=RUNS.drop(columns="nll_length"), trajectories=LINES) is None


@pytest.mark.parametrize(
    ("runs", "trajectories"),
    [(RUNS, lines(a=50, b=48, c=20)), (RUNS.assign(power=[0.5, 0.35, 0.5]), LINES)],
)
def test_no_caution_for_a_like_status_or_another_likelihood(analyse, runs, trajectories):
    assert not analyse("runs", runs=runs, run_trajectories=trajectories).cautions


def test_each_stock_has_its_own_reference_points(analyse):
    both = pd.concat([lines(a=50, b=50, c=50).assign(stock=stock) for stock in "xy"])
    runs = RUNS.assign(unfished_x=200, unfished_y=100, b_msy_x=50, b_msy_y=[25, 50, 25])
    found = analyse("runs", runs=runs, run_trajectories=both)
    assert found.tables["run_summary"]["depletion"].tolist() == [0.25, 0.5] * 3
    assert found.tables["run_rivals"]["quantity"].tolist() == ["y B/BMSY"]


@pytest.mark.parametrize("spell", [str.upper, lambda name: name.replace("_", " ").title()])
@pytest.mark.parametrize("inputs", [("runs", "run_trajectories"), ("models", "trajectories")])
def test_headers_may_be_in_any_case(analyse, inputs, spell):
    runs = RUNS.assign(unfished=200, b_msy=50, power=[0.5, 0.35, 0.5], jitter_of=["c", None, None])
    found = analyse("runs", **{inputs[0]: runs.rename(columns=spell), inputs[1]: LINES})
    summary = found.tables["run_summary"]
    assert summary["depletion"].tolist() == [0.25, 0.2, 0.1]
    assert summary["b_bmsy"].tolist() == [1, 0.8, 0.4]
    assert summary["nll_other"].tolist() == [6, 5.5, 24]
    assert found.tables["run_jitters"]["improvement"].tolist() == [20]
    assert found.tables["run_rivals"].empty


def test_a_stock_in_a_header_may_be_in_any_case(analyse):
    runs = RUNS.assign(**{"UNFISHED M. CAPENSIS": 200})
    found = analyse("runs", runs=runs, run_trajectories=LINES.assign(stock="M. capensis"))
    assert found.tables["run_summary"]["depletion"].tolist() == [0.25, 0.2, 0.1]


@pytest.mark.parametrize("settings", [{"status_year": 2001}, {"projections": {"start_year": 2002}}])
def test_the_status_year(analyse, settings):
    found = analyse("runs", settings, models=RUNS, trajectories=LINES)
    assert found.tables["run_summary"]["biomass"].tolist() == [80] * 3


def test_the_models_own_estimates_give_the_status(analyse):
    estimates = pd.DataFrame({"model": list("cba"), "depletion": [0.1, 0.3, 0.31]})
    found = analyse("runs", models=RUNS, trajectories=LINES, estimates=estimates)
    assert found.tables["run_summary"]["depletion"].tolist() == [0.31, 0.3, 0.1]
    assert found.tables["run_rivals"].empty


def test_a_jitter_that_fits_better_is_reported(analyse):
    found = analyse("runs", runs=RUNS.assign(jitter_of=["c", "c", None]), run_trajectories=LINES)
    assert found.tables["run_jitters"]["n_minima"].tolist() == [3]
    assert "fits better than c, by 20.00" in found.cautions[-1]


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (RUNS.assign(jitter_of=["d", None, None]), "column jitter_of: there is no run d"),
        (RUNS.assign(b_msy=["1", "x", "1"]), "model b, column b_msy: 'x' is not a number"),
        (RUNS.assign(b_msy=[1, 0, 1]), "above zero"),
        (RUNS[:2], r"run_trajectories.csv.* c\b"),
    ],
)
def test_bad_runs_are_refused(analyse, runs, message):
    with pytest.raises(InputError, match=message):
        analyse("runs", runs=runs, run_trajectories=LINES)


def test_petrale_has_its_known_likelihoods(analyse, real):
    found = analyse("runs", stock_synthesis=str(real / "ss3/petrale/2023.a050.*"))
    assert found.tables["run_summary"]["neg_log_lik"].tolist() == [7271.6, 7281.38, 6393.9]


def test_table_2_holds_and_shows_the_papers_two_modes():
    found = run_analyses(load_dataset("hake-catch-at-length"))["cal_published"]
    assert [entry.status for entry in found.ledger] == ["transcribed"] * 2
    assert found.values["cal_published_n_holding"] == 11 * 5
    rivals = found.tables["cal_published_rivals"]
    assert set(zip(rivals["run_a"], rivals["run_b"], strict=True)) == {("2", "2c"), ("4a", "4b")}


@pytest.mark.parametrize(("column", "slip"), [("total_nll", 0.3), ("paradoxus_bsp2017_ksp", 0.02)])
def test_a_slip_in_table_2_would_be_caught(column, slip):
    dataset = load_dataset("hake-catch-at-length")
    runs = dataset.published["runs"].copy()
    runs.loc[3, column] += slip
    changed = replace(dataset, published={**dataset.published, "runs": runs})
    assert run_analyses(changed)["cal_published"].ledger[1].status == "differs"
