"""The copy of a dataset in a build stands on its own, and gives the same dataset."""

from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from ensemble_lib import shipped
from ensemble_lib.datasets import bundle_dataset, load_dataset
from ensemble_lib.datasets.scaffold import new_dataset

REAL_DATASETS = sorted(path.parent for path in Path(__file__).parents[1].glob("real/*/dataset.yml"))
# All that an analysis may read, besides the tables.
FACTS = [
    "title",
    "settings",
    "document",
    "cautions",
    "left_out",
    "different_data",
    "simulated",
    "labels",
    "papers",
]


def assert_reloads(dataset, folder):
    bundle_dataset(dataset, folder / "first")
    moved = (folder / "first").rename(folder / "moved")
    copy = load_dataset(moved)
    assert all(file.is_relative_to(moved.resolve()) for file in copy.files)
    assert str(dataset.folder) not in (moved / "dataset.yml").read_text(encoding="utf-8")
    for fact in FACTS:
        assert getattr(copy, fact) == getattr(dataset, fact)
    for ours, theirs in ((copy.tables, dataset.tables), (copy.published, dataset.published)):
        assert list(ours) == list(theirs)
        for name in ours:
            assert_frame_equal(ours[name], theirs[name], check_exact=True)


@pytest.mark.parametrize("name", shipped.dataset_names())
def test_shipped_datasets(tmp_path, name):
    assert_reloads(load_dataset(name, overrides=["seed=7"]), tmp_path)


@pytest.mark.parametrize("folder", REAL_DATASETS, ids=lambda folder: folder.name)
def test_real_datasets(real, tmp_path, folder):
    assert_reloads(load_dataset(folder), tmp_path)


@pytest.mark.parametrize("name", ["namibian-hake", "ss3/petrale", "ss3/yellowtail", "ss3/swoiotc"])
def test_what_new_writes(real, tmp_path, name):
    new_dataset(tmp_path / "new", [real / name])
    assert_reloads(load_dataset(tmp_path / "new"), tmp_path)


def test_awkward_names_and_runs_that_were_left_out(load, tmp_path_factory):
    names = ["1.10", "a [b]", "é {x}", "#1", "no"]
    files = {f"runs/{name}/t.csv": f"year,value\n2001,{n}\n" for n, name in enumerate(names)}
    yml = "inputs: {trajectories: runs/*/t.csv}\nexclude: {no: 'It is: bad'}\ntitle: 1.10"
    dataset = load(yml, files | {"runs/empty/t.csv": ""})
    assert set(dataset.left_out) == {"no", "empty"}
    assert_reloads(dataset, tmp_path_factory.mktemp("bundle"))
