"""``check`` and ``tables``, and the exit status of bad input."""

import shutil

import pandas as pd
import pytest

from ensemble_lib import InputError, shipped
from ensemble_lib.datasets import load_dataset


def test_check_names_the_chapters_and_what_the_others_need(tmp_path, make_dataset, command):
    output = command("check", make_dataset(tmp_path / "stock"))
    possible, _, missing = output.partition("Not possible")
    assert "nearness: Model nearness" in possible
    assert "projections: needs projections" in missing


def test_check_refuses_what_a_ccda_would(tmp_path, command):
    folder = shutil.copytree(shipped.DATA / "ccda-example", tmp_path / "stock")
    assert "Cautions" not in command("check", folder)
    table = pd.read_csv(folder / "ccda-tableB1-data.csv")
    table.loc[5, [name for name in table if "catch" in name]] = 1e9
    table.to_csv(folder / "ccda-tableB1-data.csv", index=False)
    assert "catch" in command("check", folder, status=2)


def test_an_unknown_setting_is_refused_with_the_nearest(tmp_path, command):
    arguments = ("--out", tmp_path / "out", "--set", "uniquenes_radius=1")
    assert "uniqueness_radius" in command("tables", "hake-reference-set", *arguments, status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"doi": "pending"}, "document.doi.*such as 10.1234/example"),
        ({"authors": "A. One, B. Two"}, "document.authors.*write a list"),
        ({"authors": ["A. One and B. Two"]}, "document.authors.*write a list"),
    ],
)
def test_a_slip_on_the_title_page_is_refused(tmp_path, make_dataset, document, message):
    with pytest.raises(InputError, match=message):
        load_dataset(make_dataset(tmp_path / "stock", document=document))


def test_one_author_and_the_address_of_a_doi_are_taken(tmp_path, make_dataset):
    given = {"authors": "One, A. B.", "doi": "https://doi.org/10.1234/x"}
    document = load_dataset(make_dataset(tmp_path / "stock", document=given)).document
    assert (document.authors, document.doi) == (("One, A. B.",), "10.1234/x")
