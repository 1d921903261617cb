"""``check`` and ``tables``, and the exit status of bad input."""

import shutil

import pandas as pd

from ensemble_lib import shipped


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
