"""A stored result table against one that has just been computed."""

from collections.abc import Iterator
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ensemble_lib.analyses.result_files import read_result
from ensemble_lib.wording import counted

RELATIVE, ABSOLUTE = 1e-6, 1e-9
_MOST_LISTED = 25
_UNCOMPARED = {("ccda_logs", "log")}  # a user's program may print times


def table_differences(path: Path, computed: pd.DataFrame, *, relative: float) -> Iterator[str]:
    """Each cell that differs, by its row as a spreadsheet counts them and its column.

    Columns that only the computed table has are passed over: later releases add some.
    """
    try:
        stored = read_result(path)
    except (ValueError, StopIteration):
        yield "which cannot be read as a table"
        return
    if len(stored) != len(computed):
        yield f"{counted(len(stored), 'row')} in the build, {len(computed):,} when computed again"
    rows = min(len(stored), len(computed))
    places = dict(zip(_numbered(computed.columns), range(computed.shape[1]), strict=True))
    count = 0
    for place, head in enumerate(_numbered(stored.columns)):
        if head not in places:
            yield f"column {head[0]}: the inputs no longer give it"
        elif (path.stem, head[0]) not in _UNCOMPARED:
            old, new = stored.iloc[:rows, place], computed.iloc[:rows, places[head]]
            differing = np.flatnonzero(~_agree(old, new, relative))
            for row in differing[: max(0, _MOST_LISTED - count)]:
                then, now = old.iloc[row] or "blank", _text(new.iloc[row]) or "blank"
                where = f"row {row + 2} ({stored.iloc[row, 0]}), column {head[0]}"
                yield f"{where}: {then} in the build, {now} now"
            count += len(differing)
    if count > _MOST_LISTED:
        yield f"and {counted(count - _MOST_LISTED, 'more cell')}"


def _numbered(heads: "pd.Index[Any]") -> list[tuple[str, int]]:
    """Heads with a count of their repeats, since a model can be called ``model``."""
    names = pd.Series([str(head) for head in heads], dtype=object)
    return list(zip(names, names.groupby(names).cumcount(), strict=True))


def _agree(
    stored: "pd.Series[str]", computed: "pd.Series[Any]", relative: float
) -> NDArray[np.bool_]:
    """Only computed fractions are compared as numbers: 1.1 and 1.10 can name two models."""
    if pd.api.types.is_float_dtype(computed):
        fractions, same = computed, np.zeros(len(computed), dtype=bool)
    else:
        values = computed.astype(object).tolist()
        fractions = pd.Series(
            [value if _is_fraction(value) else np.nan for value in values], dtype=float
        )
        same = stored.to_numpy(dtype=object) == np.array([_text(v) for v in values], dtype=object)
    old = pd.to_numeric(stored, errors="coerce").to_numpy(dtype=float)
    new = fractions.to_numpy(dtype=float, na_value=np.nan)
    both_blank = (stored == "").to_numpy() & computed.isna().to_numpy()
    return np.asarray(same | both_blank | np.isclose(old, new, rtol=relative, atol=ABSOLUTE))


def _is_fraction(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, int | np.integer)


def _text(value: Any) -> str:
    return "" if pd.isna(value) else str(value)
