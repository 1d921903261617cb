"""Kernels of this very Python, on which papermill runs one notebook after another."""

import asyncio
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

from ensemble_lib.errors import BuildError
from ensemble_lib.publishing.blocks import RESULTS_VARIABLE
from ensemble_lib.wording import without_colours

_ENGINE = "ensemble-book"
_START_SECONDS = 180
# Every notebook starts from an empty namespace, in the folder where it will be saved.
_FRESH_START = """\
get_ipython().reset(new_session=True)
__import__("os").chdir({folder!r})
__import__("os").environ[{variable!r}] = {results!r}
"""

if sys.platform == "win32":  # ZeroMQ needs the selector loop, and papermill asks for it too late
    asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())


class _ThisPython(AsyncKernelManager):
    """Ignores the installed kernels, which may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*command, "--HistoryManager.enabled=False"], language="python")


class _RunningKernelEngine(Engine):  # type: ignore[misc]
    """Papermill's own client, on a kernel that is running already."""

    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> None:
        client = PapermillNotebookClient(
            nb_man, km=options["manager"], record_timing=False, iopub_timeout=_START_SECONDS
        )
        client.kc = options["client"]
        client.execute()


papermill_engines.register(_ENGINE, _RunningKernelEngine)


class Kernel:
    """A kernel for one thread. It exits by itself if the build that started it is killed."""

    def __init__(self) -> None:
        self._manager: _ThisPython | None = None
        self._client: Any = None
        self._killed = False
        # An empty profile keeps the user's start-up files and plot settings out of the paper.
        self._home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)

    def run(
        self,
        notebook: NotebookNode,
        *,
        name: str,
        parameters: Mapping[str, str],
        folder: Path,
        results: Path | None,
    ) -> NotebookNode:
        """Execute a notebook, handing it the results in the file `results`."""
        if self._client is None:
            self._start()
        fresh_start = _FRESH_START.format(
            folder=str(folder), variable=RESULTS_VARIABLE, results=str(results or "")
        )
        reply = run_sync(self._client.execute_interactive)(
            fresh_start, silent=True, allow_stdin=False, timeout=_START_SECONDS
        )
        if reply["content"]["status"] != "ok":
            raise BuildError(f"The kernel could not be prepared: {reply['content'].get('evalue')}")
        try:
            executed: NotebookNode = papermill.execute_notebook(
                notebook,
                None,
                parameters=dict(parameters),
                engine_name=_ENGINE,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                manager=self._manager,
                client=self._client,
            )
        except papermill.PapermillExecutionError as error:
            raise BuildError(
                f"The notebook {name} failed in code cell {error.exec_count}: "
                f"{error.ename}: {error.evalue}",
                details=without_colours("\n".join(error.traceback)),
            ) from None
        except DeadKernelError:
            raise BuildError(
                f"The kernel died in the notebook {name}. If memory ran out, use --jobs 1."
            ) from None
        return executed

    def kill(self) -> None:
        """End the process, from any thread. The thread that uses it must still call `close`."""
        self._killed = True
        process = getattr(self._manager and self._manager.provisioner, "process", None)
        if process is not None:
            with suppress(OSError):
                process.kill()

    def stop(self) -> None:
        """End the process; the next notebook starts another."""
        if self._client is not None:
            self._client.stop_channels()
        if self._manager is not None and self._manager.has_kernel:
            run_sync(self._manager.shutdown_kernel)(now=True)
        self._manager = self._client = None

    def close(self) -> None:
        """End the process and remove its files."""
        self.stop()
        self._home.cleanup()

    def _start(self) -> None:
        home = Path(self._home.name)
        (home / "matplotlibrc").touch()
        environment = os.environ | {
            "IPYTHONDIR": str(home),
            "MATPLOTLIBRC": str(home / "matplotlibrc"),
            "OPENBLAS_NUM_THREADS": "1",
        }
        # Another program can take a port between its being chosen and being opened.
        for _ in range(3):
            if self._killed:
                break
            self._manager = _ThisPython(connection_file=str(home / "kernel.json"))
            with (home / "log").open("wb") as log:
                run_sync(self._manager.start_kernel)(
                    env=environment, cwd=str(home), stdout=log, stderr=subprocess.STDOUT
                )
            self._client = self._manager.client()
            self._client.allow_stdin = False
            self._client.start_channels()
            with suppress(RuntimeError):
                run_sync(self._client.wait_for_ready)(timeout=_START_SECONDS)
                if not self._killed:
                    return
            self.stop()
        details = "" if self._killed else (home / "log").read_text("utf-8", errors="replace")
        raise BuildError("A Jupyter kernel could not be started.", details=details)
