"""What an analysis is given and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ensemble_lib.analyses.ledger import LedgerEntry
from ensemble_lib.datasets.dataset import Dataset

WEIGHTINGS = ("equal", "distance", "uniqueness", "aic", "quality", "combined", "prior")


@dataclass(eq=False)
class Results:
    """The findings of one analysis.

    Attributes:
        tables: Written to ``results/DATASET/NAME.csv``, without the index. Tables of the same
            name from several analyses are stacked.
        values: Numbers, text, truth values and lists of them, which prose quotes by name. They
            are written to ``values.csv``.
        weights: The weightings that this analysis adds, each indexed by model and summing to 1.
        cautions: Plain sentences that the chapter and the command both print.
        ledger: The items of the inventory that this analysis accounts for.
        working: Whatever else a later analysis or a figure needs. It is never written out.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    weights: dict[str, "pd.Series[float]"] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    ledger: list[LedgerEntry] = field(default_factory=list)
    working: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class RunOptions:
    """How to run. No result depends on these.

    Attributes:
        jobs: How many cores to use; all of them by default.
        scheduler: The address of a Dask scheduler for the fits of a CCDA.
        trust: Whether code that the dataset names may run.
        store: The folder for stored fits, in place of the usual one.
        progress: Told what is being done, how much of it is finished, and the total.
    """

    jobs: int | None = None
    scheduler: str | None = None
    trust: bool = False
    store: Path | None = None
    progress: Callable[[str, int, int], None] | None = None


@dataclass(frozen=True, eq=False)
class Context:
    """A dataset, with the results of the analyses that have run on it so far."""

    dataset: Dataset
    earlier: Mapping[str, Results] = field(default_factory=dict)
    options: RunOptions = field(default_factory=RunOptions)

    @property
    def weights(self) -> pd.DataFrame:
        """The weightings so far: a row per model and a column per weighting."""
        found = {k: w for results in self.earlier.values() for k, w in results.weights.items()}
        names = [name for name in WEIGHTINGS if name in found]
        names += [name for name in found if name not in WEIGHTINGS]
        models = pd.Index(self.dataset.models, name="model")
        return pd.DataFrame({name: found[name].loc[models] for name in names}, index=models)


@dataclass(frozen=True)
class Analysis:
    """One chapter: which inputs it needs, and how its results are computed.

    Attributes:
        name: Names the chapter and its notebook, ``notebooks/NAME.py``.
        title: What the chapter is about, for ``check``.
        needs: The inputs that it needs, in words, for ``check``.
        applies: Whether a dataset has those inputs.
        run: The computation. It must be deterministic, and raise `InputError` on bad input.
        after: The analyses whose results it reads, where they apply. ``weights`` stands for all
            that add a weighting.
        methods: The pages of ``book/methods`` that its notebook refers to.
        summary: One or two plain sentences for the Summary of a working paper.
    """

    name: str
    title: str
    needs: str
    applies: Callable[[Dataset], bool]
    run: Callable[[Context], Results]
    after: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    summary: Callable[[Dataset, Results], str] | None = None
