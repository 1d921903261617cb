"""The table of derived quantities, which Report.sso and ss_summary.sso print alike.

It is read in two steps. `find_derived` takes the reference points, and cuts out the rows of each
annual quantity as text. `convert` turns that text into numbers, for any number of runs at once.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from ensemble_lib.datasets.stock_synthesis.files import LARGEST, number, whole_number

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
_ANNUAL = ("SSB", "SPB", "F", "Bratio", "OFLCatch", "ForeCatch")
# One of three: the start of a row that is labelled NAME_YEAR; a reference point with its value and
# SD; or the logarithms of spawning biomass, of which the last year is captured.
_WANTED = re.compile(
    rf"\n *(?=[SFBOTal])(?:({'|'.join(_ANNUAL)})_([0-9]{{1,6}}) "
    r"|(S(?:SB|PB)_(?:Virgin|MSY)|annF_\S*|Fstd_\S*|Tot[bB]io_[uU]nfished) +(\S+) +(\S+)"
    r"|(?:ln\(S[SP]B\)_([0-9]{1,6}) .*\s*)+)"
)
_BLOCK_END = {name: re.compile(rf"\n(?!{name}_[0-9])") for name in _ANNUAL}
_COLUMNS = {"year": pa.int64(), "value": pa.float64(), "sd": pa.float64()}

# Rows of a year, a value and an SD, in order of year.
Annual = NDArray[np.float64]
YEAR, VALUE, SD = range(3)
MAX_YEAR = 999_999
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
        unconverted: The names and rows of annual quantities that are still text.
        printed_as: What the file calls each annual quantity.
        last_year: The last year before the forecast, if the labels imply it.
        has_hessian: Whether any standard deviation was estimated.
        conflicting: Whether a label is repeated with another value. The first is kept.
    """

    points: dict[str, Derived] = field(default_factory=dict)
    annual: dict[str, Annual] = field(default_factory=dict)
    unconverted: list[tuple[str, str]] = field(default_factory=list)
    printed_as: dict[str, str] = field(default_factory=dict)
    last_year: int | None = None
    has_hessian: bool = False
    conflicting: bool = False

    def get(self, label: str) -> Derived:
        """A reference point, or one year of an annual quantity (``SSB_2020``); NaN if absent."""
        if point := self.points.get(label):
            return point
        name, _, year = label.rpartition("_")
        if year.isdigit() and name in self.annual:
            rows = self.annual[name]
            at = rows[:, YEAR].searchsorted(int(year))
            if at < len(rows) and rows[at, YEAR] == int(year):
                return Derived(rows[at, VALUE], rows[at, SD], f"{self.printed_as[name]}_{year}")
        return Derived(math.nan, math.nan, label)

    def add_years(self, name: str, values: dict[int, float]) -> None:
        """Give an annual quantity values, without SDs, for years that it lacks."""
        added = [(year, value, math.nan) for year, value in values.items()]
        rows = np.vstack([self.annual.get(name, NO_YEARS), *added])
        self.annual[name] = rows[rows[:, YEAR].argsort()]
        self.printed_as.setdefault(name, name)

    def first_year(self, name: str) -> int | None:
        """The first year of an annual quantity, if it has any."""
        return int(self.annual[name][0, YEAR]) if name in self.annual else None


def find_derived(text: str) -> DerivedQuantities:
    r"""Find what is needed in rows of a label, a value and an SD, each after a line end.

    >>> derived = find_derived("\nSPB_2001 800 40\nSPB_2002 700 0\nOFLCatch_2003 90 9")
    >>> convert([derived])
    >>> float(derived.get("SSB_2001").sd), derived.last_year
    (40.0, 2002)
    """
    derived = DerivedQuantities()
    forecast = []
    position = 0
    while match := _WANTED.search(text, position):
        printed, year, label, value, sd, last_year = match.groups()
        position = match.end()
        if last_year:
            # These are printed for the first, middle and last years of the model. Fits to surveys
            # follow, labelled FLEET_YEAR, and a fleet may be called F or SSB.
            derived.last_year = int(last_year)
            break
        if label:
            point = Derived(number(value), _sd(sd), label)
            first = derived.points.setdefault(_RENAMED.get(label, label), point)
            derived.conflicting |= _conflict(first.value, point.value)
            derived.has_hessian |= first.sd > 0
            continue
        end = _BLOCK_END[printed].search(text, position)
        position = end.start() if end else len(text)
        if printed.endswith("Catch"):
            forecast.append(int(year))
        if printed == "ForeCatch":
            continue
        rows = text[match.start(2) : position].replace(f"\n{printed}_", "\n")
        name = _RENAMED.get(printed, printed)
        derived.printed_as.setdefault(name, printed)
        derived.unconverted.append((name, rows))
    if forecast:
        derived.last_year = min(forecast) - 1
    return derived


def convert(runs: Sequence[DerivedQuantities]) -> None:
    """Turn the text of these runs' annual quantities into numbers."""
    runs = [run for run in runs if run.unconverted]
    if not runs or _convert_regular(runs):
        return
    for run in runs:
        if len(runs) == 1 or not _convert_regular([run]):
            _convert_row_by_row(run)


def _convert_regular(runs: list[DerivedQuantities]) -> bool:
    """Convert with Arrow, which gives the same values as `float` in a fraction of the time.

    This does nothing, and returns False, unless each quantity is a single block of rising years,
    and each row is three numbers.
    """
    if any(len(run.unconverted) > len(run.printed_as) for run in runs):
        return False
    blocks = [(run, name, rows) for run in runs for name, rows in run.unconverted]
    try:
        parsed = csv.read_csv(
            pa.BufferReader("\n".join(rows for _, _, rows in blocks).encode()),
            csv.ReadOptions(column_names=list(_COLUMNS), use_threads=False),
            csv.ParseOptions(delimiter=" ", quote_char=False),
            csv.ConvertOptions(column_types=_COLUMNS, null_values=[]),
        )
    except pa.ArrowInvalid:
        return False
    lengths = [rows.count("\n") + 1 for _, _, rows in blocks]
    if len(parsed) != sum(lengths):
        return False
    table = np.stack([column.to_numpy() for column in parsed.columns]).T
    starts = np.cumsum([0, *lengths[:-1]])
    rises = np.diff(table[:, YEAR], prepend=0) > 0
    rises[starts] = True
    if not rises.all() or table[:, YEAR].max() > MAX_YEAR:
        return False
    table[np.abs(table) >= LARGEST] = np.nan
    estimated = table[:, SD] > 0
    table[:, SD] = np.where(estimated, table[:, SD], np.nan)
    has_sd = np.logical_or.reduceat(estimated, starts).tolist()
    for (run, name, _), start, length, sd in zip(
        blocks, starts.tolist(), lengths, has_sd, strict=True
    ):
        run.annual[name] = table[start : start + length]
        run.has_hessian |= sd
        run.unconverted = []
    return True


def _convert_row_by_row(run: DerivedQuantities) -> None:
    """Convert any rows: short ones and repeats are dropped, and placeholders are NaN."""
    found: dict[str, dict[int, tuple[int, float, float]]] = {}
    for name, rows in run.unconverted:
        for line in rows.split("\n"):
            words = line.split(None, 3)
            year = whole_number(words[YEAR])
            if len(words) > 2 and year is not None and year <= MAX_YEAR:
                row = (year, number(words[VALUE]), _sd(words[SD]))
                first = found.setdefault(name, {}).setdefault(row[0], row)
                run.conflicting |= _conflict(first[VALUE], row[VALUE])
                run.has_hessian |= first[SD] > 0
    for name, by_year in found.items():
        run.annual[name] = np.array([by_year[year] for year in sorted(by_year)])
    run.unconverted = []


def _sd(word: str) -> float:
    """An SD of 0 means that it was not estimated."""
    return sd if (sd := number(word)) > 0 else math.nan


def _conflict(first: float, later: float) -> bool:
    return first != later and not math.isnan(later)
