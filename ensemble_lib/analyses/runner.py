"""Running a dataset's analyses in order."""

import importlib
from collections.abc import Iterable

from threadpoolctl import threadpool_limits

from ensemble_lib.analyses.results import Analysis, Context, Results, RunOptions
from ensemble_lib.datasets.dataset import Dataset

# In the order of computation, which is also the default order of the chapters. Each is a module
# of this package with an ANALYSIS.
NAMES = (
    "ensemble",
    "nearness",
    "quality",
    "radii",
    "projections",
    "status",
    "lengths",
    "runs",
    "ccda",
    "hake_published",
    "cal_published",
    "capam_published",
    "ccda_published",
)
WEIGHTING_ANALYSES = ("ensemble", "nearness", "quality")


def analysis(name: str) -> Analysis:
    """The analysis of this name."""
    found: Analysis = importlib.import_module(f"ensemble_lib.analyses.{name}").ANALYSIS
    return found


def all_analyses() -> list[Analysis]:
    """Every analysis, in order."""
    return [analysis(name) for name in NAMES]


def applicable(dataset: Dataset) -> list[Analysis]:
    """The analyses that the inputs of a dataset allow, in order."""
    return [found for found in all_analyses() if found.applies(dataset)]


def prerequisites(name: str) -> set[str]:
    """The names of all analyses whose results this one may read."""
    direct = {
        earlier
        for entry in analysis(name).after
        for earlier in (WEIGHTING_ANALYSES if entry == "weights" else (entry,))
        if NAMES.index(earlier) < NAMES.index(name)
    }
    return direct.union(*map(prerequisites, direct))


def run_analyses(
    dataset: Dataset, *, only: Iterable[str] | None = None, options: RunOptions | None = None
) -> dict[str, Results]:
    """Run every analysis that a dataset allows, or `only` these and what they depend on."""
    options = options or RunOptions()
    wanted = set(NAMES) if only is None else {n for o in only for n in {o, *prerequisites(o)}}
    chosen = [found for found in applicable(dataset) if found.name in wanted]
    done: dict[str, Results] = {}
    # A threaded BLAS sums in an order that depends on the number of cores.
    with threadpool_limits(limits=1, user_api="blas"):
        for found in chosen:
            readable = prerequisites(found.name)
            earlier = {name: results for name, results in done.items() if name in readable}
            done[found.name] = found.run(Context(dataset, earlier, options))
    return done
