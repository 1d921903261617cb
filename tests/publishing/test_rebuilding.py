"""What the cache keeps and what it does not, and builds that fail, collide or are killed."""

import shutil
import time

import psutil
import pytest

from ensemble_lib import InputError, shipped
from ensemble_lib.analyses import RunOptions
from ensemble_lib.errors import BuildError
from ensemble_lib.publishing import cache, kernels
from ensemble_lib.publishing.build import build

SMALL = {"chapters": ["ensemble"]}


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_each_change_redoes_just_what_depends_on_it(tmp_path, make_dataset, monkeypatch):
    monkeypatch.setenv("ENSEMBLE_BOOK_CACHE", str(tmp_path / "cache"))
    for name in ("PACKAGE", "NOTEBOOKS", "BOOK", "DATA"):
        original = getattr(shipped, name)
        monkeypatch.setattr(shipped, name, shutil.copytree(original, tmp_path / original.name))
    shutil.copy(shipped.ROOT / "_config.yml", tmp_path)
    monkeypatch.setattr(shipped, "ROOT", tmp_path)
    folder = make_dataset(tmp_path / "stock", files={"summary.md": "First words."}, document=SMALL)

    def work(*overrides):
        done = build([folder], tmp_path / "out", formats=["html"], overrides=overrides)
        return done.analysed, done.executed, done.rendered

    assert work() == (1, 1, True)
    assert work() == (0, 0, False)
    edit(folder / "summary.md", "First", "Second")
    assert work() == (0, 0, True)
    assert b"Second words" in (tmp_path / "out" / "html" / "index.html").read_bytes()
    edit(shipped.NOTEBOOKS / "ensemble.py", "# # The models", "# # Our models")
    assert work() == (0, 1, True)
    edit(folder / "models.csv", "50.0", "49.0")
    assert work() == (1, 1, True)
    edit(shipped.PACKAGE / "methods" / "weights.py", "Akaike", "AIC")
    assert work() == (1, 1, True)
    assert work("uniqueness_radius=0.7") == (1, 1, True)


def test_a_damaged_entry_of_the_cache_is_a_miss():
    cache.store("entry", b"content")
    assert cache.fetch("entry") == b"content"
    (path,) = cache.cache_folder().rglob("entry")
    path.write_bytes(path.read_bytes()[:-1])
    assert cache.fetch("entry") is None


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("ssb.csv", "year,A,B,C\n1,1,1,5\n2,2,3,5\n3,4,4,5\n", r"ssb\.csv, model C: .*constant"),
        ("ssb.csv", "year,A,B,C\n1,1,1,\n2,2,3,\n3,,,5\n4,,,6\n", r"ssb\.csv.*no common years"),
        ("summary.md", "{{ n_model }}", r"summary\.md, line 1.*n_models"),
        ("summary.md", "\n{{ n_models } models", r"summary\.md, line 2.*not closed"),
        ("summary.md", "See[^a].\n\n[^b]: Else.", r"summary\.md, line 1.*footnote a"),
        ("summary.md", "So\n\n$$\n\\frac{a}{b\n$$", r"summary\.md, line 3.*maths"),
        ("references.bib", "@misc{a, title = ", r"references\.bib"),
    ],
)
def test_bad_input_is_refused_before_any_kernel(
    tmp_path, make_dataset, monkeypatch, file, text, message
):
    monkeypatch.delattr(kernels, "Kernel")
    with pytest.raises(InputError, match=message):
        build([make_dataset(tmp_path / "stock", files={file: text})], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_two_builds_at_once_then_failures_leave_the_output_whole(
    tmp_path, make_dataset, command, contents
):
    folder, out = make_dataset(tmp_path / "stock", document=SMALL), tmp_path / "out"
    arguments = ("build", folder, "--out", out, "--format", "html")
    with command.start(*arguments) as other:
        command(*arguments)
        other.communicate()
    assert other.returncode == 0
    command("verify", out)
    before = contents(out)

    (folder / "discussion.md").write_text("\nSee {numref}`tab-ensemble-model`.", encoding="utf-8")
    with pytest.raises(InputError, match=r"discussion\.md, line 2.*mean tab-ensemble-models"):
        build([folder], out)
    (folder / "own.py").write_text("1 / 0", encoding="utf-8")
    with pytest.raises(BuildError, match=r"own\.py.*ZeroDivisionError"):
        build(
            [folder], out, overrides=["document.notebooks=own.py"], options=RunOptions(trust=True)
        )
    assert contents(out) == before


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_killed_build_leaves_no_process_and_no_output(
    tmp_path, make_dataset, command, contents, ending
):
    started = tmp_path / "started"
    slow = f"import pathlib, time\npathlib.Path({str(started)!r}).touch()\ntime.sleep(600)"
    folder = make_dataset(
        tmp_path / "stock", files={"slow.py": slow}, document={"chapters": ["slow.py"]}
    )
    with command.start("build", folder, "--out", tmp_path / "out", "--trust") as process:
        while not started.exists():
            assert process.poll() is None, process.stdout.read()
            time.sleep(0.1)
        children = psutil.Process(process.pid).children(recursive=True)
        assert any("ipykernel_launcher" in child.cmdline() for child in children)
        getattr(process, ending)()

    def running():
        return [child for child in children if is_running(child)]

    for _ in range(600):
        if not running():
            break
        time.sleep(0.1)
    assert not running()
    assert contents(tmp_path / "out") == {}


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
