"""The table of derived quantities, which Report.sso and ss_summary.sso print alike."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ensemble_lib.datasets.stock_synthesis.files import LARGEST, number

# The labels of 3.24 and early 3.30, and the ones that replaced them.
_RENAMED = {
    "SPB": "SSB",
    "SPB_Virgin": "SSB_Virgin",
    "SPB_MSY": "SSB_MSY",
    "Fstd_MSY": "annF_MSY",
    "Fstd_Btgt": "annF_Btgt",
    "Fstd_F01": "annF_Btgt",
    "annF_F01": "annF_Btgt",
    "Fstd_SPR": "annF_SPR",
    "Fstd_SPRtgt": "annF_SPR",
    "TotBio_Unfished": "Totbio_unfished",
}
# Either a block of rows labelled NAME_YEAR, or one reference point with its value and SD.
_WANTED = re.compile(
    r"\n *(?:(SSB|SPB|F|Bratio|OFLCatch|ForeCatch|ln\(SSB\)|ln\(SPB\))_"
    r"([0-9]{1,6} .*(?:\n *\1_[0-9]{1,6} .*)*)"
    r"|(SSB_Virgin|SPB_Virgin|SSB_MSY|SPB_MSY|annF_\S*|Fstd_\S*|Tot[bB]io_[uU]nfished)"
    r" +(\S+) +(\S+))"
)

# Rows of a year, a value and an SD, in order of year.
Annual = NDArray[np.float64]
YEAR, VALUE, SD = range(3)
NO_YEARS: Annual = np.empty((0, 3))


class Derived(NamedTuple):
    """A derived quantity; `sd` is NaN where it was not estimated."""

    value: float
    sd: float
    printed_as: str


@dataclass
class DerivedQuantities:
    """The derived quantities that are needed, under their labels in the current version.

    Attributes:
        points: The reference points, such as ``SSB_MSY``.
        annual: The quantities that are given by year, such as ``SSB``.
        printed_as: What the file calls each annual quantity.
        last_year: The last year before the forecast, if the labels imply it.
        has_hessian: Whether any standard deviation was estimated.
        conflicting: Whether a label is repeated with another value. The first is kept.
    """

    points: dict[str, Derived] = field(default_factory=dict)
    annual: dict[str, Annual] = field(default_factory=dict)
    printed_as: dict[str, str] = field(default_factory=dict)
    last_year: int | None = None
    has_hessian: bool = False
    conflicting: bool = False

    def get(self, label: str) -> Derived:
        """A reference point, or one year of an annual quantity (``SSB_2020``); NaN if absent."""
        name, _, year = label.rpartition("_")
        if year.isdigit() and name in self.annual:
            rows = self.annual[name]
            at = rows[:, YEAR].searchsorted(int(year))
            if at < len(rows) and rows[at, YEAR] == int(year):
                return Derived(rows[at, VALUE], rows[at, SD], f"{self.printed_as[name]}_{year}")
        return self.points.get(label) or Derived(math.nan, math.nan, label)

    def add_years(self, name: str, values: dict[int, float]) -> None:
        """Give an annual quantity values, without SDs, for years that it lacks."""
        added = [(year, value, math.nan) for year, value in values.items()]
        rows = np.vstack([self.annual.get(name, NO_YEARS), *added])
        self.annual[name] = rows[rows[:, YEAR].argsort()]
        self.printed_as.setdefault(name, name)

    def first_year(self, name: str) -> int | None:
        """The first year of an annual quantity, if it has any."""
        return int(self.annual[name][0, YEAR]) if name in self.annual else None


def read_derived(text: str) -> DerivedQuantities:
    r"""Read rows of a label, a value and an SD, each after a line end and parted by spaces.

    >>> derived = read_derived("\nSPB_2001 800 40\nSPB_2002 700 0\nOFLCatch_2003 90 9")
    >>> float(derived.get("SSB_2001").sd), derived.last_year
    (40.0, 2002)
    """
    derived = DerivedQuantities()
    blocks: list[tuple[str, str]] = []
    for match in _WANTED.finditer(text):
        printed, rows, label, value, sd = match.groups()
        if label:
            error = number(sd)
            point = Derived(number(value), error if error > 0 else math.nan, label)
            first = derived.points.setdefault(_RENAMED.get(label, label), point)
            derived.conflicting |= _conflict(first.value, point.value)
            derived.has_hessian |= first.sd > 0
        elif printed.startswith("ln("):
            # Printed for the first, middle and last years of the model. Fits to surveys follow,
            # labelled FLEET_YEAR, and a fleet may be called F or SSB.
            derived.last_year = int(rows.rpartition(f"{printed}_")[2].partition(" ")[0])
            break
        else:
            name = _RENAMED.get(printed, printed)
            derived.printed_as.setdefault(name, printed)
            blocks.append((name, rows.replace(f"{printed}_", "").rstrip()))

    table, lengths = _in_bulk(blocks) or _row_by_row(blocks, derived)
    table[~(np.abs(table) < LARGEST)] = np.nan
    estimated = table[:, SD] > 0
    table[~estimated, SD] = np.nan
    derived.has_hessian |= bool(estimated.any())
    start = 0
    for name, length in lengths.items():
        derived.annual[name] = table[start : (start := start + length)]

    forecast = [derived.first_year(name) for name in ("ForeCatch", "OFLCatch")]
    derived.last_year = min((y - 1 for y in forecast if y is not None), default=derived.last_year)
    return derived


def _conflict(first: float, later: float) -> bool:
    return first != later and not math.isnan(later)


def _in_bulk(blocks: list[tuple[str, str]]) -> tuple[Annual, dict[str, int]] | None:
    """All rows, and how many each quantity has; None unless the blocks are regular.

    They are regular if each quantity has one, of three numbers for each year in succession.
    Arrow converts these several times as fast as `float`, to the same values.
    """
    lengths = {name: rows.count("\n") + 1 for name, rows in blocks}
    if not blocks or len(lengths) < len(blocks):
        return None
    text = pa.array([" ".join(rows for _, rows in blocks)], pa.string())
    try:
        numbers = pc.ascii_split_whitespace(text).values.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if len(numbers) != 3 * sum(lengths.values()):
        return None
    table = numbers.to_numpy().reshape(-1, 3).copy()
    starts = [int(rows[: rows.index(" ")]) for _, rows in blocks]
    years = [np.arange(y, y + n) for y, n in zip(starts, lengths.values(), strict=True)]
    return (table, lengths) if (table[:, YEAR] == np.concatenate(years)).all() else None


def _row_by_row(
    blocks: list[tuple[str, str]], derived: DerivedQuantities
) -> tuple[Annual, dict[str, int]]:
    """The same for any blocks: short rows and repeats are dropped, and placeholders are NaN."""
    found: dict[str, dict[int, tuple[int, float, float]]] = {}
    for name, rows in blocks:
        for words in (line.split(None, 3) for line in rows.split("\n")):
            if len(words) > 2:
                row = (int(words[YEAR]), number(words[VALUE]), number(words[SD]))
                first = found.setdefault(name, {}).setdefault(row[0], row)
                derived.conflicting |= _conflict(first[VALUE], row[VALUE])
    table = [by_year[year] for by_year in found.values() for year in sorted(by_year)]
    lengths = {name: len(by_year) for name, by_year in found.items()}
    return np.array(table, dtype=np.float64).reshape(-1, 3), lengths
