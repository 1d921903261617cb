"""Executing a build's notebooks: side by side, and only those that the cache lacks."""

import json
import queue
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ensemble_lib.datasets.document import read_prose
from ensemble_lib.errors import InputError
from ensemble_lib.publishing import cache
from ensemble_lib.publishing.fingerprints import digest, file_digest

Notebook = dict[str, Any]
_KERNELSPEC = {"name": "python3", "display_name": "Python 3", "language": "python"}
_MOST_KERNELS = 8  # each holds its own copy of the results


@dataclass(frozen=True)
class Job:
    """One notebook to execute.

    Attributes:
        source: A notebook, or a script in the percent format.
        target: Where the executed notebook is saved.
        context: A digest of all that its output depends on, besides its own source.
        results: The file of results that its kernel is handed.
        own: An author's notebook shares its kernel with no other.
    """

    source: Path
    target: Path
    context: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    results: Path | None = None
    own: bool = False

    @property
    def key(self) -> str:
        return digest("notebook", file_digest(self.source), self.context, dict(self.parameters))


def read_notebook(path: Path) -> Any:
    """A notebook without outputs, whether it was saved as one or as a script."""
    import jupytext

    text = read_prose(path)
    try:
        notebook = jupytext.reads(text, fmt="ipynb" if path.suffix == ".ipynb" else "py:percent")
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
    except Exception as error:  # jupytext and nbformat have no common class of error
        raise InputError(
            f"this is not a notebook ({str(error).splitlines()[0][:80]})",
            file=path,
            remedy="Save it again from JupyterLab",
        ) from None
    notebook.metadata = {"kernelspec": _KERNELSPEC}
    return notebook


def execute(jobs: Sequence[Job], *, workers: int, progress: Callable[[int, int], None]) -> int:
    """Save every executed notebook at its target, and return how many had to be run."""
    waiting: queue.SimpleQueue[tuple[Job, str]] = queue.SimpleQueue()
    # The longest notebooks go first, so that no worker is left alone with one at the end.
    for job in sorted(jobs, key=lambda job: (job.results is None, -job.source.stat().st_size)):
        job.target.parent.mkdir(parents=True, exist_ok=True)
        key = job.key
        if (stored := cache.fetch(key)) is not None:
            job.target.write_bytes(stored)
        else:
            waiting.put((job, key))
    needed = waiting.qsize()
    finished = [None] * (len(jobs) - needed)
    progress(len(finished), len(jobs))
    if not needed:
        return 0
    from ensemble_lib.publishing.kernels import Kernel

    def work(kernel: Kernel) -> None:
        try:
            while True:
                try:
                    job, key = waiting.get_nowait()
                except queue.Empty:
                    return
                content = _executed(job, kernel)
                job.target.write_bytes(content)
                cache.store(key, content)
                finished.append(None)
                progress(len(finished), len(jobs))
        finally:
            kernel.close()

    kernels = [Kernel() for _ in range(min(workers, needed, _MOST_KERNELS))]
    with ThreadPoolExecutor(len(kernels)) as pool:
        try:
            running = {pool.submit(work, kernel) for kernel in kernels}
            while running:  # with a timeout, or Windows would not deliver Ctrl+C
                ended, running = wait(running, timeout=0.2, return_when=FIRST_EXCEPTION)
                for worker in ended:
                    worker.result()
        except BaseException:
            for kernel in kernels:
                kernel.kill()
            raise
    return needed


def _executed(job: Job, kernel: Any) -> bytes:
    import nbformat

    if job.own:
        kernel.stop()
    notebook = kernel.run(
        read_notebook(job.source),
        name=f"{job.source.name} (on {job.target.parent.name})",
        parameters=job.parameters,
        folder=job.target.parent,
        results=job.results,
    )
    if job.own:
        kernel.stop()
    # Times, random identifiers and warnings that quote paths would differ from build to build.
    notebook.metadata = {"kernelspec": _KERNELSPEC, "language_info": {"name": "python"}}
    notebook.nbformat_minor = 5
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return str(nbformat.writes(notebook)).encode() + b"\n"  # type: ignore[no-untyped-call]


def load_executed(path: Path) -> Notebook:
    """An executed notebook as plain JSON."""
    notebook: Notebook = json.loads(path.read_bytes())
    return notebook
