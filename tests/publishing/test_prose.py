"""Numbers quoted by name in an author's text."""

from pathlib import Path

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from ensemble_lib import InputError
from ensemble_lib.publishing.prose import with_numbers

VALUES = {"n_models": 11, "stress": 0.012345, "pair": ["a|b", "<c>"]}
TABLES = {
    "weights": pd.DataFrame({"model": ["1.1", "1.10"], "aic": [0.25, 0.75]}),
    "risk": pd.DataFrame(
        {
            "weighting": ["equal", "equal", "aic"],
            "condition": ["b <= 1", "f > 1, or so", "b <= 1"],
            "year": [2020, 2020, 2021],
            "probability": [0.1, 0.2, 0.3],
        }
    ),
}


def fill(text):
    return with_numbers(text, values=VALUES, tables=TABLES, file=Path("summary.md"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{{ n_models }} and {{n_models}}", "11 and 11"),
        ("{{ stress }}, {{ stress:.1% }}", "0.0123, 1.2%"),
        ("{{ pair }}", r"a\|b and \<c\>"),
        ("{{ weights.aic[1.10] }}", "0.75"),
        ("{{ risk.probability[aic] }}", "0.3"),
        ("{{ risk.probability[equal, condition=b <= 1]:.0% }}", "10%"),
        ('{{ risk.probability[year=2020.0, "condition=f > 1, or so"] }}', "0.2"),
    ],
)
def test_quotations(text, expected):
    assert fill(text) == expected


@pytest.mark.parametrize("text", ["`{{ nothing }}`", r"$\frac{{a}}{b} + x^{{2}}$"])
def test_code_and_maths_keep_their_braces(text):
    assert fill(text) == text


@pytest.mark.parametrize(
    ("quote", "message"),
    [
        ("n_model", "Did you mean n_models"),
        ("weight.aic[1.1]", "Did you mean weights"),
        ("weights.bic[1.1]", "no column bic"),
        ("weights.aic[2]", "picks 0 rows"),
        ("risk.probability[equal]", "picks 2 rows.*condition"),
        ("stress:2q", "not a format"),
        ("__import__('os')", "not a quotation"),
    ],
)
def test_a_bad_quotation_names_its_line(quote, message):
    with pytest.raises(InputError, match=f"summary.md, line 2: .*{message}"):
        fill(f"First line.\n{{{{ {quote} }}}}")


def test_a_number_that_starts_a_line_does_not_start_a_list():
    text = with_numbers("It has\n{{ n }}. So {{ n }}.", values={"n": 1}, tables={}, file=Path("a"))
    assert MarkdownIt().render(text) == "<p>It has\n1. So 1.</p>\n"
