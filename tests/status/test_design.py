"""Building ensembles: formulas, trees, Monte Carlo draws, and the design file."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from ensemble_lib.analyses.design import design_table
from ensemble_lib.errors import InputError
from ensemble_lib.methods.formulas import parse_formula
from ensemble_lib.methods.monte_carlo import Beta, Lognormal, Normal, Uniform, monte_carlo

DRAWN = "monte_carlo: {size: 5, parameters: {k: {distribution: uniform, lower: 0.1, upper: 0.3}}}\n"


@pytest.fixture
def design(tmp_path):
    def build(text):
        path = tmp_path / "design.yml"
        path.write_text(
            text if text.startswith("format") else f"format: 1\n{text}", encoding="utf-8"
        )
        return design_table(path)

    return build


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4.118 k^0.73 Linf^-0.33", 4.118 * 0.2**0.73 * 160**-0.33),
        ("4.118*k**0.73 × Linf^(−0.33)", 4.118 * 0.2**0.73 * 160**-0.33),
        ("-k^2", -0.04),
        ("2^3^2", 512),
        ("8 / 4 / 2 - 3 - 1", -3),
        ("1 + 2 (k + 1e-1) / 3", 1.2),
        ("exp(1.46 - 1.01 ln(Linf))^2", math.exp(1.46 - 1.01 * math.log(160)) ** 2),
        ("sqrt(4) log10(1000)", 6),
    ],
)
def test_formulas_follow_the_rules_of_arithmetic(text, expected):
    assert parse_formula(text)({"k": 0.2, "Linf": 160}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "k +",
        "(k",
        "k)",
        "1/2 k",
        "2 3",
        "k.real",
        "abs('k')",
        "k[0]",
        "exp k",
        "0,5 k",
        "(" * 99,
    ],
)
def test_what_is_not_arithmetic_is_refused(text):
    with pytest.raises(InputError, match="cannot read the formula"):
        parse_formula(text)


@given(st.lists(st.sampled_from([*"k()+-*/^. 90²_e", "exp", "**"]), max_size=12).map("".join))
def test_any_text_gives_a_number_or_a_refusal(text):
    try:
        outcome = parse_formula(text)({"k": 2.0}).shape
    except InputError as error:
        outcome = error.problem
    assert outcome == () or "formula" in outcome


def test_weights_multiply_down_a_tree(design):
    table, notes = design(
        "tree:\n  cpue:\n    a: 0.4\n"
        "    b: {weight: 0.6, M: {1.10: 1/3, 1.1: {weight: 2/3, h: [no, 01]}}}"
    )
    assert table.drop(columns="prior_weight").fillna("").to_numpy().tolist() == [
        ["m1", "a", "", ""],
        ["m2", "b", "1.10", ""],
        ["m3", "b", "1.1", "no"],
        ["m4", "b", "1.1", "01"],
    ]
    assert_allclose(table["prior_weight"], [0.4, 0.2, 0.2, 0.2])
    assert "count as 3.6" in notes[0]


def test_implausible_combinations_are_dropped_and_reported(design):
    table, notes = design(
        "factorial: {M: [0.2, 0.4], k: [0.1, 0.2]}\nderived: {ratio: M / k}\nplausible: [ratio < 3]"
    )
    assert table["model"].tolist() == ["m1", "m2", "m4"]
    assert_allclose(table[["ratio", "prior_weight"]], [[2, 1 / 3], [1, 1 / 3], [2, 1 / 3]])
    assert "Censored 1 of 4 models" in notes[0]


def test_each_branch_gets_its_own_draws_and_keeps_its_weight(design):
    table, _ = design(
        "ad_hoc: {low: {c: 1, weight: 1}, high: {c: 2, weight: 3}}\n"
        f"{DRAWN}derived: {{M: c k}}\nplausible: [M < 0.3]"
    )
    assert table["model"].tolist()[4:6] == ["low-d5", "high-d1"]
    assert_allclose(table["M"], table["c"].astype(float) * table["k"])
    assert table["M"].max() < 0.3
    assert_allclose(table.groupby("c")["prior_weight"].sum(), [0.25, 0.75])


def test_draws_have_their_distributions_and_correlations():
    parameters = {
        "a": Lognormal(2, 0.3),
        "b": Normal(5, 2),
        "c": Uniform(1, 3),
        "d": Beta(0.8, 0.1, 0.2),
    }
    models = monte_carlo(parameters, size=50_000, correlations=[("b", "a", -0.7)]).models
    assert models["a"].median() == pytest.approx(2, rel=0.01)
    assert models["a"].std() / models["a"].mean() == pytest.approx(0.3, rel=0.02)
    assert_allclose(models[["b", "c", "d"]].mean(), [5, 2, 0.8], rtol=0.01)
    assert_allclose(models[["b", "c", "d"]].std(), [2, 2 / 12**0.5, 0.1], rtol=0.02)
    assert np.log(models["a"]).corr(models["b"]) == pytest.approx(-0.7, abs=0.01)
    assert abs(models["c"].corr(models["a"])) < 0.02


def test_censoring_truncates_and_a_larger_ensemble_extends_a_smaller():
    options = {"derived": {"root": "sqrt(x)"}, "plausible": ["root < 1"]}
    large = monte_carlo({"x": Normal(0, 1)}, size=20_000, **options)
    assert large.models["x"].mean() == pytest.approx(stats.truncnorm(0, 1).mean(), abs=0.01)
    shares = {test: count / large.drawn for test, count in large.censored.items()}
    assert shares == pytest.approx({"root is defined": 0.5, "root < 1": 0.1587}, abs=0.01)
    assert large.drawn - sum(large.censored.values()) == 20_000
    small = monte_carlo({"x": Normal(0, 1)}, size=30, **options)
    pd.testing.assert_series_equal(small.models["x"], large.models["x"].head(30))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("tree: {g: {a: 0.5, b: {weight: 0.5, M: {x: 0.5, y: 0.4}}}}", ["branch g = b > M", "0.9"]),
        ("tree: {g: {a: 1.5, b: -0.5}}", ["branch g = b", "negative"]),
        ("tree: {g: {a: 0.5, b: {M: [1, 2]}}}", ["branch g = b", "missing"]),
        ("tree: {g: {a: {weight: 1, g: [x]}}}", ["g is set twice"]),
        ("factorial: {M: [1, 1]}", ["branch M", "twice"]),
        ("factorial: {M: 0.2}", ["branch M", "no levels"]),
        ("factorial: {model: [a, b]}", ["model cannot name a factor"]),
        ("factorial: {M: [1]}\ntree: {M: [2]}", ["M is set twice"]),
        ("factorial: {" + ", ".join(f"{f}: {list(range(60))}" for f in "abcdef") + "}", ["limit"]),
        ("factorial: {M: [0, 1]}\nderived: {x: 1 / M}", ["model m1", "undefined"]),
        ("factorial: {M: [low]}\nderived: {x: 2 M}", ["parameter x", "M is not a number"]),
        ("factorial: {M: [1]}\nplausible: [M > 2]", ["no model"]),
        ("ad_hoc: {a: {weight: 1}, b: {weight: -1}}", ["model b", "negative"]),
        ("ad_hoc: {a: {weight: 1}, b: }", ["model b", "missing"]),
        (DRAWN + "derived: {M: 2 K}", ["parameter M", "no parameter K"]),
        (DRAWN + "plausible: [k > 1]", ["0 of", "k > 1"]),
        (DRAWN.replace("lower", "mean"), ["line 2", "parameters.k", "takes lower and upper"]),
        (DRAWN.replace("0.3", "0.05"), ["parameters.k", "below upper"]),
        (DRAWN.replace("size: 5", "size: 5, correlations: [[k, L, 0.5]]"), ["k and L"]),
        ("factorail: {M: [1]}", ["factorial"]),
        ("format: 2\nfactorial: {M: [1]}", ["format"]),
        ("", ["no ensemble"]),
    ],
)
def test_a_bad_design_names_the_place(design, text, words):
    with pytest.raises(InputError) as error:
        design(text)
    assert [word for word in ["design.yml", *words] if word not in str(error.value)] == []


def test_impossible_correlations_are_refused():
    pairs = [("a", "b", 0.9), ("a", "c", 0.9), ("b", "c", -0.9)]
    with pytest.raises(InputError, match="a, b and c is not positive semi-definite"):
        monte_carlo(dict.fromkeys("abc", Normal(0, 1)), size=5, correlations=pairs)


def test_the_examples_in_the_docs_give_the_models_they_say(design):
    page = (Path(__file__).parents[2] / "docs" / "design.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(format: 1 +# (\d+) models.*?)```", page, re.DOTALL)
    assert len(examples) == 4
    for text, count in examples:
        table, _ = design(text)
        assert (len(table), table["prior_weight"].sum()) == (int(count), pytest.approx(1))
