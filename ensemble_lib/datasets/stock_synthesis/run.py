"""What is kept of one run, whichever of its files it came from."""

import math
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ensemble_lib.datasets.stock_synthesis.files import number

# The labels of 3.24 and early 3.30, and the ones that replaced them.
_RENAMED = {
    "Fstd_MSY": "annF_MSY",
    "Fstd_Btgt": "annF_Btgt",
    "Fstd_F01": "annF_Btgt",
    "annF_F01": "annF_Btgt",
    "Fstd_SPR": "annF_SPR",
    "Fstd_SPRtgt": "annF_SPR",
    "TotBio_Unfished": "Totbio_unfished",
}
_WANTED = re.compile(
    r"(?:SSB|SPB|F|Bratio|OFLCatch|ForeCatch)_\d{1,6}$"
    r"|(?:SSB|SPB)_(?:Virgin|MSY)$|(?:annF|Fstd)_|Tot[bB]io_[uU]nfished$",
    re.ASCII,
)
# ss_summary.sso names three components differently from Report.sso.
_COMPONENTS = {"gen_size_comp": "sizefreq", "tag_data_1": "tag_comp", "tag_data_2": "tag_negbin"}
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_TIME = re.compile(rf"({'|'.join(_MONTHS)}) +(\d\d?) (\d\d):(\d\d):(\d\d) (\d{{4}})")
_CATCHABILITY = re.compile(r"(?:Ln)?Q_base_(.+)\(\d+\)$")
MAX_ROWS = 200_000


class Derived(NamedTuple):
    """A derived quantity; `sd` is NaN where it was not estimated."""

    value: float
    sd: float
    printed_as: str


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
        derived: The derived quantities that are needed, by their label in the current version.
        spawning: Spawning biomass by year, forecast included.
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
    derived: dict[str, Derived] = field(default_factory=dict)
    spawning: dict[int, float] = field(default_factory=dict)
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
    def has_hessian(self) -> bool:
        """Whether any standard deviation was estimated."""
        return any(entry.sd > 0 for entry in self.derived.values())

    def fits(self, kind: str, fleet: int) -> bool:
        """Whether a fleet's data of this kind (``surv`` or ``length``) have any weight."""
        weights = self.lambdas.get(kind, [])
        return not 0 < fleet <= len(weights) or weights[fleet - 1] != 0

    def take_likelihood(self, rows: Iterable[list[str]]) -> None:
        """Take the total and its components from rows of a label and a value."""
        for label, value, *_ in (row for row in rows if len(row) > 1):
            name = label.lower()
            if name in ("total", "total_logl"):
                self.neg_log_lik = number(value)
            elif (
                re.fullmatch(r"[a-z][a-z0-9_]{0,40}", name)
                and name not in ("label", "component", "sum_recdevs")
                and len(self.components) < 100
            ):
                self.components.setdefault(_COMPONENTS.get(name, name), number(value))

    def take_parameters(self, parameters: list[tuple[str, str]]) -> int | None:
        """Take what labels and values tell of the model; return its first forecast year, if any."""
        eggs = [(label, number(value)) for label, value in parameters if label.startswith("Eggs")]
        if len(eggs) >= 2:
            self.fecundity = (eggs[0][1], eggs[1][1])
            slope = eggs[1][0]
            self.spawning_is_biomass = ("slope_wt" in slope and self.fecundity == (1, 0)) or (
                "exp_wt" in slope and self.fecundity == (1, 1)
            )
        labels = [label for label, _ in parameters]
        if self.n_sexes is None and labels:
            self.n_sexes = 2 if any("_Mal" in label for label in labels) else 1
        # Version 3.24 has no parameter for a catchability that it solves for.
        if indices := {match[1] for label in labels if (match := _CATCHABILITY.match(label))}:
            self.data["the indices that they include"] = frozenset(indices)
        forecast = [re.fullmatch(r"ForeRecr_([0-9]{1,6})", x) for x in labels if x[:4] == "Fore"]
        return min((int(match[1]) for match in forecast if match), default=None)

    def take_derived(self, rows: Iterable[list[str]]) -> int | None:
        """Take rows of a label, a value and an SD; return the end year that they imply, if any."""
        end_year = None
        for row in rows:
            label = row[0]
            if label.startswith(("ln(SPB)_", "ln(SSB)_")):
                # Printed for the first, middle and last years of the model.
                end_year = int(label[8:]) if re.fullmatch("[0-9]{1,6}", label[8:]) else end_year
            elif end_year is not None:
                # Fits to surveys follow, labelled FLEET_YEAR, and a fleet may be called F or SSB.
                break
            elif len(row) > 2 and _WANTED.match(label):
                name = "SSB" + label[3:] if label[:4] == "SPB_" else _RENAMED.get(label, label)
                sd = number(row[2])
                entry = Derived(number(row[1]), sd if sd > 0 else math.nan, label)
                if self.derived.setdefault(name, entry).value != entry.value == entry.value:
                    self.notes.append(
                        f"{self.source} gives different values under one label, and the first "
                        "was used"
                    )
        self.spawning = {year: entry.value for year, entry in self.series("SSB").items()}
        forecast = [*self.series("ForeCatch"), *self.series("OFLCatch")]
        return min(forecast) - 1 if forecast else end_year

    def series(self, name: str) -> dict[int, Derived]:
        """A derived quantity by year."""
        start = len(name) + 1
        return {
            int(label[start:]): entry
            for label, entry in self.derived.items()
            if label.startswith(f"{name}_") and label[start:].isdigit()
        }


def start_time(line: str) -> tuple[int, ...] | None:
    """The time in a line such as ``StartTime: Tue Feb  9 14:57:20 2021``, in a form that sorts."""
    match = _TIME.search(line)
    if match is None:
        return None
    month, *rest, year = match.groups()
    return (int(year), _MONTHS.index(month) + 1, *map(int, rest))
