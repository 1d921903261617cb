"""The process that runs a user's models, one call at a time. `hosts` starts it and talks to it.

Whatever a model does here (print, hang, crash the interpreter) leaves the build and the Dask worker
unharmed. The process ends, with all that it has started, when its parent does.
"""

import importlib
import importlib.util
import inspect
import math
import os
import pickle
import queue
import random
import shutil
import sys
import threading
import traceback
from dataclasses import dataclass
from importlib.machinery import all_suffixes
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ensemble_lib.models.protocol import DataFiles, Fit, simulation_rng
from ensemble_lib.models.running.processes import end_descendants, end_group
from ensemble_lib.models.running.program import Program, ProgramError
from ensemble_lib.models.running.tasks import (
    NOT_SET_UP,
    EndedFromOutsideError,
    Outcome,
    Recipe,
    SetupError,
    Task,
    digest,
    pack,
)

INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Request:
    """A task whose files are ready in `folder`. Without a task, the model is only loaded."""

    recipe: Recipe
    folder: Path
    task: Task | None = None
    data: tuple[str, ...] = ()
    base: bytes | None = None
    seed: int = 0


def _module(reference: str, code: Path) -> Any:
    if not reference.endswith(".py"):
        return importlib.import_module(reference)
    # Under a name of its own, a file such as statistics.py cannot be mistaken for another module.
    name = f"own_model_{digest(reference)[:12]}"
    if name not in sys.modules:
        sys.path.insert(0, str((code / reference).parent))
        spec = importlib.util.spec_from_file_location(name, code / reference)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def _model(recipe: Recipe, code: Path) -> Any:
    """A new instance for every call, so that no result depends on the calls before it."""
    if recipe.python is None:
        return Program(recipe.fit or (), recipe.simulate or (), recipe.keep)
    reference, _, name = recipe.python.rpartition(":")
    try:
        model = getattr(_module(reference, code), name)(**recipe.options)
    except (Exception, SystemExit) as error:
        _print_traceback(error)
        lacking = isinstance(error, ModuleNotFoundError)
        advice = ". Install what it imports, or list it under files" if lacking else ""
        raise SetupError(f"{recipe.python} could not be loaded{advice}") from None
    for method in ("fit", "simulate"):
        if not callable(getattr(model, method, None)):
            raise SetupError(f"the class {name} has no method {method}")
    return model


def _fingerprint(recipe: Recipe, model: Any) -> str:
    """A digest of the code that is installed on this machine, and not among the model's files."""
    if recipe.python is None:
        return str(model.fingerprint())
    reference = recipe.python.rpartition(":")[0]
    if reference.endswith(".py"):
        return ""
    top = sys.modules[reference.partition(".")[0]]
    paths = [path for folder in getattr(top, "__path__", ()) for path in Path(folder).rglob("*")]
    suffixes = set(all_suffixes()) - {".pyc"}
    found = sorted(path for path in paths or [Path(top.__file__ or "")] if path.suffix in suffixes)
    return digest([path.read_bytes() for path in found])


def _perform(request: Request, code: Path) -> Outcome:
    task = request.task
    if task is not None:
        # A model that draws from a global generator is repeatable too.
        seed = int(digest(request.seed, task.kind, task.model, task.sim)[:8], 16)
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
    model = _model(request.recipe, code)
    if task is None:
        return Outcome()
    if task.kind == "describe":
        return Outcome(payload=_fingerprint(request.recipe, model).encode())
    data = DataFiles({name: Path(name).read_bytes() for name in request.data})
    base = None if request.base is None else pickle.loads(request.base)
    if task.kind == "simulate":
        drawn = DataFiles(
            model.simulate(base, data, simulation_rng(request.seed, task.model, task.sim))
        )
        if set(drawn) != set(data):
            raise ProgramError(f"simulate must return the files {list(data)}, not {list(drawn)}")
        return Outcome(payload=pack({n: drawn[n] for n in data if drawn[n] != data[n]}))
    starts = "start" in inspect.signature(model.fit).parameters
    fit = model.fit(data, start=base) if starts else model.fit(data)
    if not isinstance(fit, Fit):
        raise ProgramError(f"fit must return an ensemble_lib Fit, not a {type(fit).__name__}")
    numbers = (fit.estimate, fit.neg_log_lik, fit.max_gradient)
    estimate, neg_log_lik, max_gradient = (math.nan if n is None else float(n) for n in numbers)
    payload = pickle.dumps(fit) if task.kind == "base" else b""
    return Outcome(fit.cause, estimate, neg_log_lik, max_gradient, payload)


def _print_traceback(error: BaseException) -> None:
    """Print from the user's own code onwards."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith((__file__, "<frozen")):
        frames = frames.tb_next
    traceback.print_exception(type(error), error, frames)


def _answer(request: Request, root: Path) -> Outcome:
    os.chdir(request.folder)
    try:
        return _perform(request, root / "code")
    except SetupError as error:
        return Outcome(NOT_SET_UP, payload=str(error).encode())
    except (ProgramError, EndedFromOutsideError) as error:
        print(error, file=sys.stderr)
        return Outcome("crashed" if isinstance(error, ProgramError) else INTERRUPTED)
    except (Exception, SystemExit) as error:
        _print_traceback(error)
        return Outcome("crashed")
    finally:
        os.chdir(root)
        sys.stdout.flush()
        sys.stderr.flush()


def _listen(pipe: BinaryIO, requests: "queue.SimpleQueue[Request]", root: Path) -> None:
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:  # the parent has gone
        end_descendants(os.getpid())
        shutil.rmtree(root, ignore_errors=True)
        end_group(os.getpid())
        os._exit(0)


def serve() -> None:
    """Answer requests from standard input on standard output, which models then cannot reach."""
    root = Path.cwd()
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path.insert(0, str(root / "code"))
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests, root), daemon=True).start()
    while True:
        outgoing.write(pickle.dumps(_answer(requests.get(), root)))
        outgoing.flush()
