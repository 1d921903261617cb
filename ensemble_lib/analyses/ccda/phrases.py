"""Names and amounts as the cautions, the summary and the chapter write them."""

from collections.abc import Iterable

from ensemble_lib.wording import listing


def named(noun: str, names: Iterable[object]) -> str:
    """Names after their noun.

    >>> named("pivot", ["a"]), named("pivot", ["a", "b"])
    ('pivot a', 'pivots a and b')
    """
    items = list(names)
    return f"{noun}{'s' if len(items) > 1 else ''} {listing(items)}"


def with_units(quantity: str, label: str) -> str:
    """An axis label as it reads within a sentence.

    >>> with_units("escapement", "Escapement (t)"), with_units("OFL", "Limit (t)")
    ('escapement (t)', 'Limit (t)')
    """
    repeats = label.lower().startswith(quantity.lower())
    return quantity + label[len(quantity) :] if repeats else label


def level_text(risk_aversion: float) -> str:
    """A level of risk aversion, with a true minus sign."""
    return f"{risk_aversion:g}".replace("-", "−")


def amount(value: float) -> str:
    """A quantity in any units, to at least three significant digits."""
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e15 else f"{value:#.3g}"


def span(low: float, high: float) -> str:
    """Where estimates lie.

    >>> span(0.17, 1234.5678), span(2, 2)
    ('between 0.170 and 1,235', 'at 2.00')
    """
    ends = amount(low), amount(high)
    return f"at {ends[0]}" if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}"
