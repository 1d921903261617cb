"""Bad input gives status 2 and the file, the place and the remedy, before any kernel."""

import sys

import pytest

from ensemble_lib import cli

HEAD = "model,year,value\n"
A = "a,2001,1\na,2002,2\na,2003,4\n"
B = "b,2001,3\nb,2002,1\nb,2003,2\n"
YML = "inputs:\n  trajectories: ssb.csv\n"

CASES = {
    "a missing file": (
        {"dataset.yml": YML, "sbs.csv": ""},
        ["dataset.yml, line 2", "no file ssb.csv", "Did you mean 'sbs.csv'?"],
    ),
    "a missing column": (
        {"ssb.csv": "model,season,value\n" + A + B},
        ["ssb.csv, header", "no column 'year'", "columns: {year:"],
    ),
    "text in a number column": (
        {"ssb.csv": HEAD + A + B + "b,2004,n.d.\n"},
        ["ssb.csv, row 8, column value", "'n.d.' is not a number", "Correct it"],
    ),
    "duplicate rows": (
        {"ssb.csv": HEAD + A + B + "a,2002,2\n"},
        ["ssb.csv, rows 3 and 8", "model 'a' and year 2002", "Remove one"],
    ),
    "a constant trajectory": (
        {"ssb.csv": HEAD + A + B + "c,2001,5\nc,2002,5\nc,2003,5\n"},
        ["ssb.csv", "constant"],
    ),
    "no common years": (
        {"ssb.csv": HEAD + A + B.replace("200", "199")},
        ["ssb.csv", "no common years"],
    ),
    "an asymmetric matrix": (
        {"dataset.yml": "inputs: {proximity: d.csv}", "d.csv": ",a,b\na,0,1\nb,2,0\n"},
        ["d.csv, row 3, column a", "not symmetric", "Correct one"],
    ),
    "a model only among the models": (
        {
            "dataset.yml": YML + "  models: m.csv",
            "m.csv": "model\na\nb\nc\n",
            "ssb.csv": HEAD + A + B,
        },
        ["ssb.csv, model 'c'", "m.csv", "exclude"],
    ),
    "a model only among the trajectories": (
        {"dataset.yml": YML + "  models: m.csv", "m.csv": "model\na\nB\n", "ssb.csv": HEAD + A + B},
        ["m.csv, model 'b'", "ssb.csv", "Is 'b' the same as 'B'?"],
    ),
    "an unknown setting": (
        {"dataset.yml": YML + "settings:\n  uniqueness_raduis: 1", "ssb.csv": HEAD + A + B},
        ["dataset.yml, line 4", "Did you mean 'uniqueness_radius'?"],
    ),
    "a file cut off in a row": (
        {"ssb.csv": HEAD + A + B + "b,20"},
        ["ssb.csv, row 8", "stops in the middle", "Write the file again"],
    ),
    "decimal commas after numbered models": (
        {"dataset.yml": "inputs: {estimates: e.csv}", "e.csv": "model,ssb\n1,7,5\n2,8,5\n"},
        ["e.csv, row 2", "3 cells and the header has 2"],
    ),
    "decimal commas between commas": (
        {"ssb.csv": HEAD + "a,2001,1,5\na,2002,2,5\n"},
        ["ssb.csv, row 2", "4 cells and the header has 3", "Put quotes"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_bad_input(tmp_path, monkeypatch, capsys, case):
    files, said = CASES[case]
    for name, text in {"dataset.yml": YML, **files}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    out = tmp_path / "out"
    monkeypatch.setattr(sys, "argv", ["ensemble-book", "build", str(tmp_path), "--out", str(out)])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(
        "subprocess.Popen.__init__", lambda *_, **__: pytest.fail("it ran a kernel")
    )
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    message = capsys.readouterr().err.rpartition("Error: ")[2].replace(str(tmp_path), "")
    assert stopped.value.code == 2
    assert [part for part in said if part not in message] == []
    assert len(message) < 350
    assert not out.exists()
