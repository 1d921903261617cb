"""Seeded properties: a table comes back as it was saved, and damage never gives a traceback."""

from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from ensemble_lib.datasets import read_table
from ensemble_lib.errors import InputError

AWKWARD = ["NA", "01", "1.1", "1.10", "<b>", "$x_1$", "a|b", "#1", "{x}", "`", "../x", "1e5", "a,b"]
AWKWARD += ["run#", "a//b", "Model 1", "year 2"]
LETTERS = "abzAZ019_-.,;|()'\"%#/é漢 "
names = st.sampled_from(AWKWARD) | st.text(LETTERS, min_size=1, max_size=8).map("m{}".format)
numbers = st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False)


@st.composite
def frames(draw, values=numbers):
    models = draw(st.lists(names.map(str.strip), min_size=1, max_size=6))
    column = st.lists(values | st.none(), min_size=len(models), max_size=len(models))
    return pd.DataFrame(
        {
            "model": models,
            "year": range(2001, 2001 + len(models)),
            **{name: pd.Series(draw(column), dtype=float) for name in ("ssb", "F/Fmsy")},
        }
    )


def assert_same(path, frame, **options):
    table = read_table(path, **options)
    assert_frame_equal(table.astype(frame.dtypes), frame, check_exact=True)


@pytest.mark.parametrize("kind", ["csv", "tsv", "txt", "csv.gz", "parquet", "rds"])
@given(frame=frames())
def test_round_trip(save, tmp_path, kind, frame):
    assert_same(save(frame, tmp_path / f"t.{kind}"), frame)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@settings(max_examples=8)
@given(frame=frames(st.integers(-(10**12), 10**12).map(lambda whole: whole / 1000)))
def test_round_trip_of_a_workbook(save, tmp_path, kind, frame):
    assert_same(save(frame, tmp_path / f"t.{kind}"), frame)


@settings(max_examples=150)
@given(
    frame=frames(),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Results", "Table 2: SSB, by year; 1,000 t"]),
    has_index=st.booleans(),
)
def test_round_trip_in_any_dialect(tmp_path, frame, marks, encoding, end, title, has_index):
    text = frame.to_csv(sep=marks[0], decimal=marks[1], lineterminator=end, index=has_index)
    (tmp_path / "t").write_bytes((title + end + text).encode(encoding))
    try:
        assert_same(tmp_path / "t", frame)
    except InputError as error:
        if "is ambiguous" not in error.problem:
            raise
        assert_same(tmp_path / "t", frame, decimal=marks[1])


PIECES = [b"", b'"', b"\n", b",", b";", b" ", b"\t", b"-", b"#", b"\xff", b"1e999", b"NA", b"0"]
YAML_PIECES = [*PIECES, *(bytes([mark]) for mark in b":[]{}*&!|>'%?\\"), b"null", b"\n  - "]


def damage(pieces):
    place = st.integers(0, 1000)
    change = st.tuples(place, st.integers(0, 6), st.sampled_from(pieces) | st.binary(max_size=4))
    return st.tuples(st.lists(change, min_size=1, max_size=4), st.none() | place)


def damaged(data, harm, *, keep_size=False):
    changes, cut = harm
    for place, length, new in changes:
        start = place * len(data) // 1001
        data = data[:start] + new + data[start + (len(new) if keep_size else length) :]
    return data if cut is None else data[: cut * len(data) // 1000]


TABLES = {
    "models": "model,neg_log_lik,h\na,1.5,x\nb,2.5,y\n",
    "trajectories": "year;a;b\n2001;1,5;2\n2002;3;4\n",
    "proximity": "  a b c\na 0\nb 1.5 0\nc 2 3 0\n",
    "index_fits": "model,series,year,obs,pred,use\na,s,2001,1,2,T\nb,s,2001,1,2,F\n",
    "estimates": "model,quantity,value,se\na,ssb,1,2\nb,ssb,3,4\n",
    "projections": "model,sim,year,ssb\na,1,2001,2\nb,1,2001,3\n",
}


def assert_clear(error):
    assert error.file
    assert len(error.problem) < 400


@pytest.mark.parametrize("name", TABLES)
@settings(max_examples=120)
@given(harm=damage(PIECES))
def test_damaged_text_gives_a_result_or_a_refusal(load, name, harm):
    try:
        dataset = load(f"inputs: {{{name}: t}}", {"t": damaged(TABLES[name].encode(), harm)})
    except InputError as error:
        assert_clear(error)
    else:
        assert len(dataset.tables[name])


FRAME = pd.DataFrame({"model": ["a", "b"], "year": [2001, 2002], "ssb": [1.5, 2.25]})


@pytest.mark.parametrize("kind", ["xls", "parquet", "rds"])
@given(harm=damage(PIECES))
def test_damaged_binary_files_give_a_result_or_a_refusal(save, tmp_path, kind, harm):
    path = save(FRAME, tmp_path / f"t.{kind}")
    path.write_bytes(damaged(path.read_bytes(), harm, keep_size=True))
    try:
        assert isinstance(read_table(path), pd.DataFrame)
    except InputError as error:
        assert_clear(error)


@pytest.mark.parametrize("kind", ["xlsx", "ods", "csv.gz"])
@settings(max_examples=15)
@given(harm=damage(PIECES))
def test_damage_under_a_checksum_never_changes_a_number(save, tmp_path, kind, harm):
    path = save(FRAME, tmp_path / f"t.{kind}")
    data = path.read_bytes()
    path.write_bytes(data[:4] + damaged(data[4:], harm, keep_size=True))
    with suppress(InputError):
        assert_same(path, FRAME)


YML = b"""format: 1
title: "Hake"
document: {authors: [A, B], date: 2027-03-01}
inputs:
  models: models
  trajectories:
    - {file: "traj*", columns: {year: Year}, drop: []}
exclude: {b: It failed}
settings:
  years: [2001, 2002]
  mds: {dimensions: 2}
"""


@settings(max_examples=300)
@given(harm=damage(YAML_PIECES))
def test_a_damaged_dataset_file_gives_a_result_or_a_refusal(load, harm):
    files = {"models": TABLES["models"], "trajectories": "model,year,value\na,1,2\nb,1,3\n"}
    try:
        assert load(damaged(YML, harm), files).tables
    except InputError as error:
        assert_clear(error)
