"""What a reader should know about the length compositions and the search."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from ensemble_lib.analyses.lengths.series import Series
from ensemble_lib.methods.compositions import Proportions
from ensemble_lib.wording import counted, listing

_HELD = {
    "counts": "were counts",
    "percentages": "were percentages",
    "other totals": "did not sum to 1",
}
_DOUBTS = {
    "edge": "The best power lies at the edge of the range searched",
    "flat": "The CV hardly depends on the power",
    "few cells": "There are too few cells to trust the best power",
}


def about_inputs(proportions: Proportions) -> Iterator[str]:
    for (column, kind), rows in proportions.rescaled.groupby(["column", "kind"], sort=False):
        yield (
            f"The {column} values of {listing(rows['series'].unique(), most=4)} "
            f"{_HELD[str(kind)]}, and were normalised to proportions "
            f"({counted(int(rows['compositions'].sum()), 'composition')})."
        )
    if len(unsampled := proportions.unsampled):
        places = dict.fromkeys(_sample(row) for _, row in unsampled.iterrows())
        yield f"No fish were observed in {listing(places, most=4)}, so those cells are left out."


def _sample(row: "pd.Series[float]") -> str:
    return f"{row['series']} in {row['year']:g}" + (f" ({row['sex']})" if "sex" in row else "")


def about_search(found: Sequence[Series], shown: str) -> Iterator[str]:
    """Doubts are raised for the model shown; a series that is not searched is named for any."""
    own = [series for series in found if series.model == shown]

    def names(wanted: Callable[[Series], object]) -> str:
        return listing((series.name for series in own if wanted(series)), most=5)

    if constants := sorted({float(f"{s.constant:.3g}") for s in found if s.constant}):
        affected = dict.fromkeys(series.name for series in found if series.constant)
        yield (
            f"The proportions of {listing(affected, most=4)} held an added constant "
            f"({listing(f'{c:g}' for c in constants)}), which hid their zeros and was taken off. "
            "The results are for a likelihood without it; set cal.added_constant to 0 to keep it."
        )
    if unmatched := names(lambda series: not series.matched):
        yield (
            f"No groups bring sigma up to that of leaving out the zeros for {unmatched}. "
            "The nearest are proposed."
        )
    skipped: dict[tuple[str, str], list[str]] = {}
    for series in found:
        if series.skipped:
            skipped.setdefault((series.name, series.skipped), []).append(series.model)
    for (name, reason), models in skipped.items():
        where = "" if shown in models else f" in {listing(models, most=3)}"
        yield f"The series {name} was not searched{where}: {reason}."
    for flag, doubt in _DOUBTS.items():
        if flagged := [series.name for series in own if flag in series.flags]:
            yield f"{doubt} for {listing(flagged, most=5)}."
    searched = [series for series in own if series.search]
    doubtful = sum(bool(series.flags) for series in searched)
    if doubtful == len(searched):
        yield "No series gives a best power that can be trusted, so none is recommended."
    elif 2 * doubtful >= len(searched):
        yield (
            f"The recommended power rests on only {len(searched) - doubtful} of the "
            f"{len(searched)} series searched."
        )
