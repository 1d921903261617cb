"""Entries of the reproduction ledger."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Status = Literal["reproduced", "differs", "redrawn", "illustrated", "transcribed"]


@dataclass(frozen=True)
class LedgerEntry:
    """How one item of the inventory is accounted for.

    Attributes:
        label: The name of the table or figure that shows it in the analysis's own notebook, or
            ``ANALYSIS/NAME`` for one in another chapter on the same dataset.
        note: What was compared or shown and, for a difference, the reason as far as it is known.
    """

    paper: str
    item: str
    status: Status
    label: str
    note: str
    max_difference: float | None = None
    tolerance: float | None = None


def compared(
    paper: str,
    item: str,
    *,
    computed: ArrayLike,
    published: ArrayLike,
    tolerance: float,
    label: str,
    note: str,
    transcribed: bool = False,
) -> LedgerEntry:
    """Compare computed with published numbers, cell by cell; the outcome sets the status.

    Cells that the paper leaves blank are passed over, but a computed value that is missing where
    the paper has one is a difference. `transcribed` marks a copied table whose internal sums are
    all that can be checked: it stays ``transcribed`` if they hold.

    >>> compared("p", "T", computed=[1], published=[2], tolerance=0.1, label="t", note="").status
    'differs'
    """
    ours, theirs = np.asarray(computed, dtype=float), np.asarray(published, dtype=float)
    printed = ~np.isnan(theirs)
    if ours.shape != theirs.shape or not printed.any():
        raise ValueError(f"{paper} {item}: cannot compare shapes {ours.shape} and {theirs.shape}")
    gaps = np.abs(ours - theirs)[printed]
    largest = float("inf") if np.isnan(gaps).any() else float(gaps.max())
    # Printed decimals are not exact in binary: 0.3 - 0.2 must count as within 0.1.
    agrees = largest <= tolerance * (1 + 1e-9)
    status: Status = ("transcribed" if transcribed else "reproduced") if agrees else "differs"
    return LedgerEntry(paper, item, status, label, note, largest, tolerance)


def shown(
    paper: str,
    item: str,
    status: Literal["redrawn", "illustrated", "transcribed"],
    *,
    label: str,
    note: str,
) -> LedgerEntry:
    """Account for an item that has no published numbers to compare with."""
    return LedgerEntry(paper, item, status, label, note)
