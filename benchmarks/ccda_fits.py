"""The production model's kernel against TMB, and how the analysis grows with the simulations.

    python benchmarks/ccda_fits.py [SIMULATIONS_PER_PIVOT] [PEER_FOLDER]

The peer (R with TMB and nlminb; by default ../shared/peers/tmb) simulates indices from the eight
models of ccda-example and fits all eight to each. The kernel then fits the same indices, each from
the candidate's base fit as the peer does. Both times are CPU time, include the convergence check,
and leave out compiling and simulating. A fit is converged and interior by the same rule for both:
a gradient under 0.01, a positive definite Hessian, and logit v, logit a and ln b under 8 in size.

Growth is the CPU time of the whole analysis, from the base fits to the cross-validation, at 5,000
simulations over that at 500, with the kernel loaded. Memory is the peak of the process.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from ensemble_lib.analyses import RunOptions, run_analyses
from ensemble_lib.analyses.ccda.production import production_evidence
from ensemble_lib.datasets import load_dataset
from ensemble_lib.models import production
from ensemble_lib.models.production.fitting import BOUND, coordinates, fit_batch

HERE = Path(__file__).resolve().parent


def report(what, met):
    print(f"{'met   ' if met else 'MISSED'}  {what}")


def seconds(function, repeats, clock=time.process_time):
    times = []
    for _ in range(repeats):
        began = clock()
        function()
        times.append(clock() - began)
    return statistics.median(times)


def against_tmb(simulations, peer):
    if not shutil.which("Rscript") or not (peer / "time_fits.R").is_file():
        print(f"not run  the comparison with TMB, which needs Rscript and {peer}")
        return
    with tempfile.TemporaryDirectory() as folder:
        command = ["Rscript", HERE / "ccda_peer.R", peer / "time_fits.R", folder, str(simulations)]
        printed = subprocess.check_output(command, text=True)
        logs, theirs, ends = (
            pd.read_csv(Path(folder, f"{name}.csv"))
            for name in ("log_indices", "fits", "parameters")
        )
    their_time = float(printed.split("ms per fit:")[1].split()[0]) / 1000
    history = production.History.from_table(load_dataset("ccda-example").tables["production_data"])
    indices, unit = np.exp(logs.to_numpy()), history.unit
    models = [
        (coordinates(production.fit_history(history, z).state, unit), history.covariates[list(z)])
        for z in production.covariate_subsets(list(history.covariates)).values()
    ]
    arrays = [(start, history.catch, z.to_numpy(), unit) for start, z in models]

    def fit_all():
        batches = [fit_batch(indices, *model) for model in arrays]
        columns = [(batch.neg_log_lik, batch.codes == 0, batch.passes) for batch in batches]
        return [np.column_stack(part).ravel() for part in zip(*columns, strict=True)]

    our_time = seconds(lambda: [fit_all() for _ in range(5)], 9) / 5 / len(theirs)
    neg_log_lik, ours_usable, passes = fit_all()
    interior = (ends.assign(log_b=ends["log_b"] - np.log(unit)).abs() < BOUND).all(axis=1)
    converged = (theirs["max_gradient"] < 0.01) & (theirs["positive_definite"] == 1)
    both, ratio = ours_usable & converged, their_time / our_time
    no_worse = (neg_log_lik <= theirs["neg_log_lik"] + 0.001)[both].mean()
    report(
        f"{ratio:.0f} times less CPU per fit than TMB (target 100, aim 250): {our_time * 1e6:.1f} "
        f"against {their_time * 1e6:,.0f} microseconds, in {passes.mean():.1f} passes",
        ratio >= 100,
    )
    report(
        f"no worse an optimum in {no_worse:.2%} of {both.sum():,} (target 99%)", no_worse >= 0.99
    )
    count = (converged & interior).sum()
    report(
        f"{ours_usable.sum():,} converged interior fits of {len(theirs):,}, against TMB's {count:,}"
        f"; {(converged & interior & ~ours_usable).sum()} are TMB's alone",
        ours_usable.sum() >= count,
    )


def growth():
    small, large = (
        load_dataset("ccda-example", overrides=[f"ccda.simulations={n}"]) for n in (500, 5000)
    )
    run_analyses(small, only=["ccda"])
    wall = seconds(lambda: production_evidence(small, RunOptions(), "fitted"), 5, time.perf_counter)
    print(f"        base fits, simulations and 32,000 fits take {wall:.2f} s by the clock")
    peak, finished = [0], threading.Event()

    def watch():
        while not finished.wait(0.02):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    before = seconds(lambda: run_analyses(small, only=["ccda"]), 3)
    threading.Thread(target=watch, daemon=True).start()
    after = seconds(lambda: run_analyses(large, only=["ccda"]), 1)
    finished.set()
    report(
        f"5,000 simulations take {after / before:.1f} times as long as 500 (target 11): "
        f"{after:.1f} s against {before:.1f} s",
        after <= 11 * before,
    )
    report(f"peak memory {peak[0] / 1e6:.0f} MB (target 1,000)", peak[0] < 1e9)


if __name__ == "__main__":
    default_peer = HERE.parents[1] / "shared" / "peers" / "tmb"
    against_tmb(
        int(sys.argv[1]) if sys.argv[1:] else 50,
        Path(sys.argv[2]).resolve() if sys.argv[2:] else default_peer,
    )
    growth()
