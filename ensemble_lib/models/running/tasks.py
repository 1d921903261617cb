"""What passes between the client, the workers and the processes that run the models."""

import hashlib
import io
import json
import math
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

# Raise it whenever the same model and data could give another result, as with new seed streams.
PROTOCOL = 1
UNFINISHED = ("crashed", "timed out")
NOT_SET_UP = "not set up"  # a fault of the machine or the settings, never recorded against a fit


class SetupError(Exception):
    """A model cannot run at all."""


class EndedFromOutsideError(Exception):
    """A process was ended by a signal, as when its machine is taken away."""


@dataclass(frozen=True)
class Recipe:
    """How to call one model; the fields are those of ``dataset.yml``."""

    python: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    fit: tuple[str, ...] | None = None
    simulate: tuple[str, ...] | None = None
    keep: tuple[str, ...] = ()
    version: str = ""


@dataclass(frozen=True, eq=False)
class Code:
    """A model with its files, so that a worker needs no shared disk."""

    recipe: Recipe
    files: Mapping[str, bytes]
    files_digest: str


@dataclass(frozen=True, eq=False)
class Bundle:
    """What all the tasks of a run share. `bases` holds each model's pickled base fit."""

    run: str
    models: Mapping[str, Code]
    data: Mapping[str, bytes]
    seed: int
    time_limit: float
    bases: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Task:
    """One call of a model. `changes` are the packed files in which a simulated data set differs."""

    kind: Literal["describe", "base", "simulate", "fit"]
    model: str
    sim: int = 0
    changes: bytes = b""


@dataclass(frozen=True)
class Outcome:
    """The result of a task. `cause` is empty on success; `payload` depends on the task's kind."""

    cause: str = ""
    estimate: float = math.nan
    neg_log_lik: float = math.nan
    max_gradient: float = math.nan
    payload: bytes = b""
    log: str = ""


def digest(*parts: Any) -> str:
    """A fingerprint of bytes and of anything that JSON can hold."""
    text = json.dumps(parts, sort_keys=True, default=lambda raw: hashlib.sha256(raw).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()


def pack(files: Mapping[str, bytes]) -> bytes:
    """Files as a zip archive that depends on nothing but their names and contents."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def unpack(packed: bytes) -> dict[str, bytes]:
    """The inverse of `pack`."""
    if not packed:
        return {}
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
