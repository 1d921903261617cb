"""Performing a task in a host process, within its time limit."""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

from ensemble_lib.models.running import processes
from ensemble_lib.models.running.host import INTERRUPTED, Request
from ensemble_lib.models.running.tasks import NOT_SET_UP, Bundle, Code, Outcome, Task, unpack

_LOG_BYTES = 64_000
_LOADING_SECONDS = 300.0  # imports do not count against a fit's time limit
_PAUSE_SECONDS = 1.0
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
_START = "from ensemble_lib.models.running.host import serve; serve()"


class _Host:
    """One host process, with a folder of its own."""

    def __init__(self, run: str, code: Code) -> None:
        self.run, self.kind, self.loaded = run, _kind(code), set[str]()
        self._root = Path(tempfile.mkdtemp(prefix="ensemble-book-fit-")).resolve()
        (self._root / "code").mkdir()
        if code.recipe.python:
            processes.write_files(self._root / "code", code.files, executable=True)
        self._log = (self._root / "log").open("a+b", buffering=0)
        self._timed_out, self._calls = False, 0
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=self._root,
            env=_environment(),
            # Ctrl-C is for the client alone, or it would be recorded as a crash of the fit.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    @property
    def alive(self) -> bool:
        return not self._timed_out and self._process.poll() is None

    def perform(self, bundle: Bundle, task: Task) -> Outcome:
        code, self._calls = bundle.models[task.model], self._calls + 1
        folder = self._root / f"work-{self._calls}"
        folder.mkdir()
        try:
            processes.write_files(folder, code.files, executable=True)
            processes.write_files(folder, {**bundle.data, **unpack(task.changes)})
            if task.model not in self.loaded:
                loading = self._ask(Request(code.recipe, folder), _LOADING_SECONDS)
                if loading.cause:
                    cause = INTERRUPTED if loading.cause == INTERRUPTED else NOT_SET_UP
                    return replace(loading, cause=cause)
                self.loaded.add(task.model)
            base, call = bundle.bases.get(task.model), replace(task, changes=b"")
            request = Request(code.recipe, folder, call, tuple(bundle.data), base, bundle.seed)
            limit = _LOADING_SECONDS if task.kind == "describe" else bundle.time_limit
            return self._ask(request, limit)
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _ask(self, request: Request, seconds: float) -> Outcome:
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._log.truncate(0)
        self._log.seek(0)
        alarm = threading.Timer(seconds, self._time_out)
        alarm.daemon = True
        alarm.start()
        try:
            self._process.stdin.write(pickle.dumps(request))
            self._process.stdin.flush()
            outcome: Outcome = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = self._process.wait()
            cause = INTERRUPTED if processes.ended_from_outside(status) else "crashed"
            outcome = Outcome(cause, log=f"The model's process {processes.how_it_ended(status)}.")
        finally:
            alarm.cancel()
            alarm.join()
        if self._timed_out:
            outcome = Outcome("timed out", log=f"Stopped at the time limit of {seconds:g} s.")
        if outcome.cause:
            return replace(outcome, log=f"{self._tail(request.folder)}\n{outcome.log}".strip())
        return outcome

    def _tail(self, folder: Path) -> str:
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_BYTES))
        text = self._log.read().decode(errors="replace").replace("\r\n", "\n").replace("\0", "")
        for temporary in (folder, self._root / "code"):
            text = text.replace(f"{temporary}{os.sep}", "").replace(str(temporary), ".")
        return text.strip()

    def _time_out(self) -> None:
        self._timed_out = True
        self.kill()

    def kill(self) -> None:
        if self._process.returncode is None:
            processes.end_descendants(self._process.pid)
            processes.end_group(self._process.pid)
            self._process.kill()

    def close(self, *, just_died: bool = False) -> None:
        self.kill()
        if just_died:
            processes.end_group(self._process.pid)
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout, self._log):
            with contextlib.suppress(OSError):
                if pipe is not None:
                    pipe.close()
        shutil.rmtree(self._root, ignore_errors=True)


def _kind(code: Code) -> str:
    """Classes with the same files can share a host, and so can all programs."""
    return code.files_digest if code.recipe.python else ""


def _environment() -> dict[str, str]:
    """Each fit takes one core, since as many run at once as there are cores."""
    defaults = {f"{name}_NUM_THREADS": "1" for name in _THREAD_VARIABLES}
    environment = defaults | dict(os.environ) | {"PYTHONHASHSEED": "0", "PYTHONIOENCODING": "utf-8"}
    if paths := environment.get("PYTHONPATH"):
        absolute = (str(Path(path).absolute()) for path in paths.split(os.pathsep))
        environment["PYTHONPATH"] = os.pathsep.join(absolute)
    return environment


# The hosts of this process. A Dask worker keeps them from one task to the next.
_lock = threading.Lock()
_idle: list[_Host] = []
_busy: set[_Host] = set()
_released: set[str] = set()


def _take(run: str, code: Code) -> _Host:
    with _lock:
        if run in _released:
            raise RuntimeError("the run has ended")
        # A client that was killed never released its hosts.
        spare = [host for host in _idle if host.run != run or not host.alive]
        _idle[:] = [host for host in _idle if host not in spare]
        if host := next((host for host in _idle if host.kind == _kind(code)), None):
            _idle.remove(host)
        host = host or _Host(run, code)
        _busy.add(host)
    for other in spare:
        other.close()
    return host


def _attempt(bundle: Bundle, task: Task) -> Outcome:
    host, sound = _take(bundle.run, bundle.models[task.model]), False
    try:
        outcome = host.perform(bundle, task)
        sound = host.alive and outcome.cause not in (NOT_SET_UP, INTERRUPTED)
        return outcome
    finally:
        with _lock:
            _busy.discard(host)
            if sound := sound and bundle.run not in _released:
                _idle.append(host)
        if not sound:
            host.close(just_died=True)


def perform(bundle: Bundle, task: Task) -> Outcome:
    """Call a model. Its failure is an outcome; an exception is a fault of this machine."""
    outcome = _attempt(bundle, task)
    if outcome.cause == INTERRUPTED and bundle.run not in _released:
        # If this worker is being shut down, it goes during the pause and Dask moves the task.
        # A model that is killed twice, as for want of memory, has crashed.
        time.sleep(_PAUSE_SECONDS)
        outcome = _attempt(bundle, task)
    return replace(outcome, cause="crashed") if outcome.cause == INTERRUPTED else outcome


def release(run: str) -> None:
    """End a run's hosts, and whatever they are still doing."""
    with _lock:
        _released.add(run)
        idle = [host for host in _idle if host.run == run]
        _idle[:] = [host for host in _idle if host.run != run]
        for host in _busy:
            if host.run == run:
                host.kill()
    for host in idle:
        host.close()
