"""Conditions are parsed, and never run."""

import numpy as np
import pytest

from ensemble_lib.errors import InputError
from ensemble_lib.methods.conditions import Term, parse_condition


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("b_bmsy<1", [("b_bmsy", "<", 1)]),
        (" SSB/SSB_MSY > 1 AND F/F_MSY <= .5 ", [("SSB/SSB_MSY", ">", 1), ("F/F_MSY", "<=", 0.5)]),
        ("catch and discards (t) ≥ 1e3", [("catch and discards (t)", ">=", 1000)]),
        ("x > −2 and x < +2.", [("x", ">", -2), ("x", "<", 2)]),
        ("'fish > 40 cm' < 7", [("fish > 40 cm", "<", 7)]),
        ("__import__('os').getcwd() < 1", [("__import__('os').getcwd()", "<", 1)]),
    ],
)
def test_terms(text, terms):
    condition = parse_condition(text)
    assert condition.terms == tuple(Term(*term) for term in terms)
    assert condition.text == text


@pytest.mark.parametrize(
    "text",
    [
        *("", "b", "b <", "< 1", "b == 1", "b => 1", "b < f", "b < 1 or f > 1", "b < 1 and"),
        *("0 < b < 1", "b < 0,5", "b < nan", "b < 1e999", "b < 40%", "b < 1 + 1", "b < 1 f > 1"),
    ],
)
def test_what_cannot_be_read_is_refused(text):
    with pytest.raises(InputError, match="cannot read"):
        parse_condition(text)


@pytest.mark.parametrize(
    ("operator", "expected"),
    [("<", [1, 0, 0]), ("<=", [1, 1, 0]), (">", [0, 0, 1]), (">=", [0, 1, 1])],
)
def test_the_boundary(operator, expected):
    assert parse_condition(f"b {operator} 1").holds({"b": [0, 1, 2]}).tolist() == expected


def test_a_missing_value_is_not_counted_as_safe():
    with pytest.raises(InputError, match="b has missing values"):
        parse_condition("b < 1").holds({"b": [np.nan]})
