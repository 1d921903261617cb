"""What is particular to workbooks, Parquet and R files."""

import shutil
import subprocess
import zipfile

import openpyxl
import pandas as pd
import pytest

from ensemble_lib.datasets import read_table
from ensemble_lib.errors import InputError

SSB = [["model", "year", "value"], ["a", 2001, 1.5], ["a", 2002, 2.5]]
EXPECTED = {"model": ["a", "a"], "year": [2001, 2002], "value": [1.5, 2.5]}


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def read(book, folder, **options):
    book.save(folder / "t.xlsx")
    return read_table(folder / "t.xlsx", **options).to_dict("list")


def test_empty_and_hidden_sheets_and_notes_are_passed_over(tmp_path):
    book = workbook(Notes=[["Runs of May"], ["Author", "Us"]], Old=SSB[:2], SSB=SSB)
    book["Old"].sheet_state = "hidden"
    assert read(book, tmp_path) == EXPECTED


def test_one_of_several_tables_must_be_named(tmp_path):
    book = workbook(F=[["year", "a"], [2001, 0.5]], SSB=SSB)
    with pytest.raises(InputError, match="several tables: 'F' and 'SSB'"):
        read(book, tmp_path)
    assert read(book, tmp_path, sheet="ssb") == EXPECTED
    with pytest.raises(InputError, match="Did you mean 'SSB'"):
        read(book, tmp_path, sheet="SSB1")


def test_a_title_an_offset_and_merged_names(tmp_path):
    rows = [[], [None, "Biomass"], [], *([None, *row] for row in SSB)]
    book = workbook(SSB=rows)
    book["SSB"].merge_cells("B2:D2")
    book["SSB"].merge_cells("B5:B6")
    assert read(book, tmp_path) == EXPECTED


@pytest.mark.parametrize("cell", ["#DIV/0!", "=C2*2"])
def test_an_error_or_an_uncalculated_formula_is_no_missing_value(refusal, tmp_path, cell):
    workbook(SSB=[*SSB, ["a", 2003, cell]]).save(tmp_path / "t.xlsx")
    said = refusal("inputs: {trajectories: t.xlsx}")
    assert f"sheet SSB, row 4, column value: '{cell}' is not a number" in said


@pytest.mark.parametrize("cell", ["Z1000000", "XFD1048576"])
def test_a_stray_cell_far_away_is_refused(tmp_path, cell):
    book = workbook(SSB=SSB)
    book["SSB"][cell] = 1
    with pytest.raises(InputError, match="stray cell"):
        read(book, tmp_path)


def test_a_zip_archive_is_no_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", "a,b\n1,2\n")
    with pytest.raises(InputError, match="Unpack it"):
        read_table(tmp_path / "t.zip")


@pytest.mark.parametrize("index", [["model", "year"], pd.RangeIndex(2001, 2003, name="year")])
def test_the_index_of_a_parquet_file_is_kept(tmp_path, index):
    frame = pd.DataFrame(EXPECTED)
    frame = frame if isinstance(index, list) else frame.drop(columns="year")
    frame.set_index(index).to_parquet(tmp_path / "t")
    assert read_table(tmp_path / "t").to_dict("list") == EXPECTED


def test_a_column_of_lists_is_named(tmp_path):
    pd.DataFrame({"model": ["a"], "runs": [[1, 2]]}).to_parquet(tmp_path / "t")
    with pytest.raises(InputError, match="column runs"):
        read_table(tmp_path / "t")


SCRIPT = """
d <- data.frame(model = factor(c("a", "a")), year = 2001:2002, value = c(1.5, 2.5))
saveRDS(d, "plain.rds")
saveRDS(d, "old.rds", version = 2, compress = "xz")
saveRDS(d, "ascii.rds", ascii = TRUE)
saveRDS(rbind(d, d)[3:4, ], "subset.rds")
saveRDS(structure(d, class = c("tbl_df", "tbl", "data.frame")), "tibble.rds")
m <- matrix(c(1.5, 2.5), dimnames = list(2001:2002, "a"))
saveRDS(m, "matrix.rds")
save(d, m, file = "both.RData")
saveRDS(dist(c(a = 0, b = 3, c = 7)), "dist.rds")
saveRDS(data.frame(model = c("NA", "b"), ssb = c(NA, 2L)), "na.rds")
saveRDS(sum, "function.rds")
saveRDS(1:2e9, "endless.rds")
"""


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    folder = tmp_path_factory.mktemp("r")
    (folder / "write.R").write_text(SCRIPT, encoding="utf-8")
    subprocess.run(["Rscript", "write.R"], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", ["plain", "old", "ascii", "subset", "tibble", "matrix"])
def test_tables_that_r_wrote(load, from_r, name):
    dataset = load(f"inputs: {{trajectories: '{from_r / name}.rds'}}")
    assert dataset.tables["trajectories"].to_dict("list") == EXPECTED


def test_other_things_that_r_wrote(load, from_r):
    assert read_table(from_r / "both.RData", sheet="d").to_dict("list") == EXPECTED
    matrix = load(f"inputs: {{proximity: '{from_r / 'dist.rds'}'}}").tables["proximity"]
    assert matrix.loc["c"].to_dict() == {"a": 7, "b": 4, "c": 0}
    table = read_table(from_r / "na.rds")
    assert (list(table["model"]), list(table["ssb"].fillna(-1))) == (["NA", "b"], [-1, 2])


@pytest.mark.parametrize(
    ("name", "said"),
    [("both.RData", "several tables"), ("function.rds", "data frame"), ("endless.rds", "limit")],
)
def test_r_files_without_one_table(from_r, name, said):
    with pytest.raises(InputError, match=said):
        read_table(from_r / name)


def test_an_error_as_libreoffice_marks_it_is_no_missing_value(refusal, save, tmp_path):
    plain = save(pd.DataFrame({**EXPECTED, "value": [1.5, "#DIV/0!"]}), tmp_path / "plain.ods")
    marks = b'office:string-value="" calcext:value-type="error"'
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(tmp_path / "t.ods", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'office:string-value="#DIV/0!"', marks))
        assert marks in new.read("content.xml")
    assert "'#DIV/0!' is not a number" in refusal("inputs: {trajectories: t.ods}")
