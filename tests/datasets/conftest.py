"""Writing small datasets, and tables in every format, with other libraries than the reader's."""

import gzip
import warnings

import pandas as pd
import pytest

from ensemble_lib.datasets import load_dataset
from ensemble_lib.errors import InputError


def _save(frame, path):
    kind = path.name.partition(".")[2]
    if kind in {"xlsx", "ods"}:
        frame.to_excel(path, index=False, engine="odf" if kind == "ods" else "openpyxl")
    elif kind == "xls":
        import xlwt

        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
        for row, values in enumerate([list(frame), *frame.astype(object).to_numpy().tolist()]):
            for column, value in enumerate(values):
                if not pd.isna(value):
                    sheet.write(row, column, value)
        book.save(str(path))
    elif kind == "parquet":
        frame.to_parquet(path)
    elif kind == "rds":
        import rdata

        text = dict.fromkeys(frame.select_dtypes("str"), pd.StringDtype("python"))
        with warnings.catch_warnings(action="ignore"):
            rdata.write_rds(path, frame.astype(text), compression=None)
    else:
        separator = {"tsv": "\t", "txt": " "}.get(kind, ",")
        data = frame.to_csv(index=False, sep=separator, na_rep="NA").encode()
        path.write_bytes(gzip.compress(data, mtime=0) if kind.endswith(".gz") else data)
    return path


@pytest.fixture(scope="session")
def save():
    """Save a frame in the format that the path's suffix names."""
    return _save


@pytest.fixture
def load(tmp_path):
    """Write a dataset.yml and some files, given as text or bytes, and load them."""

    def write_and_load(yml, files=None, **options):
        for name, contents in {"dataset.yml": yml, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            data = contents.encode() if isinstance(contents, str) else contents
            (tmp_path / name).write_bytes(data)
        return load_dataset(tmp_path, **options)

    return write_and_load


@pytest.fixture
def refusal(load):
    """The message with which loading is refused."""

    def message(*args, **options):
        with pytest.raises(InputError) as caught:
            load(*args, **options)
        assert len(caught.value.problem + (caught.value.remedy or "")) < 450
        return str(caught.value)

    return message
