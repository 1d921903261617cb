"""A DataFrame as a Markdown table, which every output format renders natively."""

import re
from collections.abc import Mapping
from numbers import Real

import numpy as np
import pandas as pd

from ensemble_lib.publishing.markup import escape, written

_LONGEST_HEAD = 9
_FIGURES = re.compile(r"([-−–+\d.,%() ]|to)*")


def pipe_table(frame: pd.DataFrame, formats: str | Mapping[str, str] = "") -> str:
    """The table without its index: numbers to the right, text to the left and escaped.

    `formats` is one format for all the fractions, or a format for each column by name.
    """
    columns = []
    for position, head in enumerate(frame.columns):
        values = frame.iloc[:, position].tolist()
        if isinstance(formats, str):
            whole = pd.api.types.is_integer_dtype(frame.iloc[:, position])
            spec = "" if whole else formats
        else:
            spec = formats.get(head, "")
        numeric = any(map(_is_number, values)) or (position and all(map(_is_figures, values)))
        spec = spec or _common_format(values)
        columns.append(
            [escape(head), "--:" if numeric else ":--", *(_cell(v, spec) for v in values)]
        )
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _cell(value: object, spec: str) -> str:
    """Where a column has no common format, a fraction keeps all three digits: 1.00, and not 1."""
    if not spec and isinstance(value, float) and 0 < abs(value) < 99.95:
        spec = "#.3g"
    return written(value, spec)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and value == value


def _is_figures(value: object) -> bool:
    """Numbers that were written out, such as ``0.58 (1)`` or ``2 to 3``, or a gap among them."""
    return (
        bool(_FIGURES.fullmatch(value)) if isinstance(value, str) else bool(pd.isna(value) is True)
    )


def _common_format(values: list[object]) -> str:
    """One number of decimals for a column of fractions, where their sizes allow it."""
    sizes = np.abs([value for value in values if isinstance(value, float) and np.isfinite(value)])
    if not sizes.any():
        return ""
    if (sizes == np.round(sizes)).all() and sizes.max() < 10_000:
        return ".0f"
    smallest, largest = sizes[sizes > 0].min(), sizes.max()
    if largest < 0.001 or largest / smallest > 1000:
        return ""
    return f",.{int(np.clip(2 - np.floor(np.log10(smallest)), 0, 4))}f"


def lower_triangle(matrix: pd.DataFrame, *, corner: str = "Model") -> pd.DataFrame:
    """A symmetric matrix as it is printed: labels in the first column, the upper half blank.

    Labels too long to head a column are numbered, and the numbers head the columns.

    >>> names = ["base", "low natural mortality"]
    >>> lower_triangle(pd.DataFrame([[0, 2], [2, 0]], names, names))
                           Model (1) (2)
    0                   (1) base   0
    1  (2) low natural mortality   2   0
    """
    cells = matrix.astype(object).where(np.tri(len(matrix), dtype=bool), "")
    labels = list(matrix.index)
    if max(len(str(label)) for label in labels) > _LONGEST_HEAD:
        cells.columns = pd.Index([f"({place})" for place in range(1, len(labels) + 1)])
        labels = [f"{head} {label}" for head, label in zip(cells.columns, labels, strict=True)]
    cells.insert(0, corner, labels, allow_duplicates=True)
    return cells.reset_index(drop=True)
