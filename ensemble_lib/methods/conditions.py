"""Conditions such as ``b_bmsy < 1 and f_fmsy > 1``. They are parsed, and never run as code."""

import math
import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ensemble_lib.errors import InputError

__all__ = ["Condition", "Term", "parse_condition"]

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SYNONYMS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-"})
_TERM = re.compile(
    r"""(?: (?P<quote>["'`]) (?P<quoted>.+?) (?P=quote) \s* | (?P<bare>[^<>=≤≥]+) )
        (?P<operator> [<>]=? | [≤≥] ) \s*
        (?P<number> [-+−]? (?: \d+ (?:\.\d*)? | \.\d+ ) (?: e[-+]?\d+ )? )
        (?: \s+ and \s+ (?=\S) | \Z )""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Term:
    """One comparison of a quantity with a number, by ``<``, ``<=``, ``>`` or ``>=``.

    >>> Term("b_bmsy", "<", 1.0).holds([0.5, 1.0]).tolist()
    [True, False]
    """

    quantity: str
    operator: str
    threshold: float

    def holds(self, values: ArrayLike) -> NDArray[np.bool_]:
        """Whether each value meets the term. A missing value is refused, not counted as false."""
        numbers = np.asarray(values, dtype=float)
        if np.isnan(numbers).any():
            raise InputError(
                f"{self.quantity} has missing values", remedy="Fill them in, or remove their rows"
            )
        return np.asarray(_COMPARISONS[self.operator](numbers, self.threshold))


@dataclass(frozen=True)
class Condition:
    """Terms that must all hold, with the text that they were parsed from.

    >>> parse_condition("b < 1 and f > 1").holds({"b": [0.5, 0.5], "f": [2, 1]}).tolist()
    [True, False]
    """

    text: str
    terms: tuple[Term, ...]

    @property
    def quantities(self) -> tuple[str, ...]:
        """The quantities that the terms name, each once."""
        return tuple(dict.fromkeys(term.quantity for term in self.terms))

    def holds(self, table: pd.DataFrame | Mapping[str, ArrayLike]) -> NDArray[np.bool_]:
        """Whether each row of a table, or each element of arrays by name, meets every term."""
        met = np.array(True)
        for term in self.terms:
            if term.quantity not in table:
                raise InputError(
                    f"there is no quantity {term.quantity!r}",
                    place=f"condition {self.text!r}",
                    remedy=f"Use one of {', '.join(map(str, table))}",
                )
            met = met & term.holds(table[term.quantity])
        return met


def parse_condition(text: str) -> Condition:
    """Parse comparisons of a quantity with a number, joined by ``and``.

    A name may hold any character. One that holds ``<``, ``>`` or ``=`` must be in quotes.

    >>> parse_condition("SSB/SSB_MSY >= 0.4").terms
    (Term(quantity='SSB/SSB_MSY', operator='>=', threshold=0.4),)
    """
    terms: list[Term] = []
    rest = text.strip()
    while rest or not terms:
        match = _TERM.match(rest)
        threshold = float(match["number"].translate(_SYNONYMS)) if match else math.nan
        if match is None or not math.isfinite(threshold):
            raise InputError(
                f"cannot read {rest!r} as a quantity, then <, <=, > or >=, then a number",
                place=f"condition {text!r}" if terms else None,
                remedy="Write it like 'b_bmsy < 1', and join several with 'and'",
            )
        quantity = match["quoted"] or match["bare"].strip()
        terms.append(Term(quantity, match["operator"].translate(_SYNONYMS), threshold))
        rest = rest[match.end() :]
    return Condition(text, tuple(terms))
