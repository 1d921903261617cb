"""What is kept of one run, whichever of its files it came from."""

import math
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble_lib.datasets.stock_synthesis.derived import (
    NO_YEARS,
    YEAR,
    Annual,
    DerivedQuantities,
)
from ensemble_lib.datasets.stock_synthesis.files import number

# ss_summary.sso names these differently from Report.sso.
_COMPONENTS = {
    "total_logl": "total",
    "gen_size_comp": "sizefreq",
    "tag_data_1": "tag_comp",
    "tag_data_2": "tag_negbin",
}
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_TIME = re.compile(rf"({'|'.join(_MONTHS)}) +(\d\d?) (\d\d):(\d\d):(\d\d) (\d{{4}})")
# Each opens with plain text, which is searched for far faster than the start of a row.
_EGGS = re.compile(r"Eggs(?<!\SEggs)(\S*) +(\S+)")
_CATCHABILITY = re.compile(r"Q_base_(\S+)\([0-9]+\) ")


class IndexPoint(NamedTuple):
    """One observation of an index of abundance, and its fit."""

    fleet: int
    year: int
    season: int
    observed: float
    predicted: float
    used: bool


class Composition(NamedTuple):
    """One length sample; the rows of `cells` are sex (1 or 2), length, observed and predicted.

    `sexes` is Stock Synthesis's code: 0 unsexed, 1 females, 2 males, 3 both side by side.
    """

    fleet: int
    year: int
    season: int
    partition: int
    sexes: int
    cells: NDArray[np.float64]


@dataclass
class Run:
    """One fit of Stock Synthesis.

    Attributes:
        started: When the run began, which every one of its files states.
        last_year: The last year fitted to data; None until it is known.
        data: Facts about the data, by description, for comparing runs.
        notes: What a reader should know, each a clause that can follow "In run A, ".
    """

    source: str
    started: tuple[int, ...] | None = None
    neg_log_lik: float = math.nan
    components: dict[str, float] = field(default_factory=dict)
    n_parameters: int | None = None
    gradient: float = math.nan
    derived: DerivedQuantities = field(default_factory=DerivedQuantities)
    biomass_basis: str = ""
    f_basis: str = ""
    last_year: int | None = None
    months_in_year: float = 12.0
    fecundity: tuple[float, ...] | None = None
    spawning_is_biomass: bool = False
    empirical_weights: bool | None = None
    n_sexes: int | None = None
    fleets: dict[int, str] = field(default_factory=dict)
    lambdas: dict[str, list[float]] = field(default_factory=dict)
    index: list[IndexPoint] = field(default_factory=list)
    lengths: list[Composition] = field(default_factory=list)
    data: dict[str, Hashable] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def spawning(self) -> Annual:
        """Spawning biomass by year, forecast included."""
        return self.derived.annual.get("SSB", NO_YEARS)

    @property
    def fitted_spawning(self) -> Annual:
        """Spawning biomass by year, without the forecast."""
        rows = self.spawning
        return rows[: rows[:, YEAR].searchsorted(self.last_year or math.inf, side="right")]

    def fits(self, kind: str, fleet: int) -> bool:
        """Whether a fleet's data of this kind (``surv`` or ``length``) have any weight."""
        weights = self.lambdas.get(kind, [])
        return not 0 < fleet <= len(weights) or weights[fleet - 1] != 0

    def take_likelihood(self, rows: Iterable[list[str]]) -> None:
        """Take the total and its components from rows of a label and a value."""
        for row in rows:
            name = _component(row[0]) if len(row) > 1 else None
            if name == "total":
                self.neg_log_lik = number(row[1])
            elif name and len(self.components) < 100:
                self.components.setdefault(name, number(row[1]))

    def take_parameters(self, text: str) -> None:
        """Take what lines of a label and a value tell of the model."""
        if len(eggs := list(islice(_EGGS.finditer(text), 2))) == 2:
            self.fecundity = (number(eggs[0][2]), number(eggs[1][2]))
            slope = eggs[1][1]
            self.spawning_is_biomass = ("slope_wt" in slope and self.fecundity == (1, 0)) or (
                "exp_wt" in slope and self.fecundity == (1, 1)
            )
        if self.n_sexes is None and text:
            self.n_sexes = 2 if "_Mal" in text else 1
        # Version 3.24 has no parameter for a catchability that it solves for.
        if indices := _CATCHABILITY.findall(text):
            self.data["the indices that they include"] = frozenset(indices)


@lru_cache(maxsize=256)
def _component(label: str) -> str | None:
    """The name of the likelihood component with this label, or None if it is something else."""
    name = label.lower()
    if name in ("label", "component", "sum_recdevs") or not re.fullmatch(
        r"[a-z][a-z0-9_]{0,40}", name
    ):
        return None
    return _COMPONENTS.get(name, name)


def start_time(line: str) -> tuple[int, ...] | None:
    """The time in a line such as ``StartTime: Tue Feb  9 14:57:20 2021``, in a form that sorts."""
    match = _TIME.search(line)
    if match is None:
        return None
    month, *rest, year = match.groups()
    return (int(year), _MONTHS.index(month) + 1, *map(int, rest))
