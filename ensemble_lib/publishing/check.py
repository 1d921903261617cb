"""``check``: what a dataset holds, and what a build would make of it."""

from collections.abc import Iterator
from dataclasses import replace

from ensemble_lib.analyses.result_files import cautions
from ensemble_lib.analyses.runner import all_analyses, run_analyses
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.datasets.describe import describe_inputs
from ensemble_lib.publishing.study import chosen_chapters


def check_report(dataset: Dataset) -> Iterator[str]:
    """The report's lines. The analyses run too, since they refuse what makes no sense.

    A CCDA's simulations are left out, since they can take long, and so is the dataset's code.
    """
    yield f"{dataset.title} ({dataset.name})"
    yield from _section("Read", describe_inputs(dataset))
    own_files = dataset.document.files(dataset.folder)
    yield from _section(
        "Your own files", [f.relative_to(dataset.folder).as_posix() for f in own_files]
    )
    analyses = {found.name: found for found in all_analyses()}
    possible = [name for name, found in analyses.items() if found.applies(dataset)]
    missing = [
        f"{found.name}: needs {found.needs}"
        for found in analyses.values()
        if found.name not in possible and not found.name.endswith("_published")
    ]
    chapters = [
        f"{chapter.name}: {'your notebook' if chapter.own else analyses[chapter.name].title}"
        for chapter in (chosen_chapters(dataset) if possible else [])
    ]
    yield from _section("Chapters", chapters or ["none"])
    yield from _section("Not possible with these inputs", missing)
    skipped = ["ccda_published", "ccda"] if dataset.assessment else ["ccda_published"]
    quick = [name for name in possible if name not in skipped]
    if dataset.has("production_data"):
        ccda = dataset.settings.ccda.model_copy(update={"simulations": 0})
        dataset = replace(dataset, settings=dataset.settings.model_copy(update={"ccda": ccda}))
    found_cautions = cautions(dataset, run_analyses(dataset, only=quick))
    yield from _section("Cautions", [text for _, text in found_cautions])


def _section(title: str, lines: list[str]) -> Iterator[str]:
    if lines:
        yield f"\n{title}:"
        yield from (f"  {line}" for line in lines)
