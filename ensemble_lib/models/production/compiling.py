"""Compiling the kernel once, and keeping it wherever there is room."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs

from ensemble_lib.models.production.lanes import njit

_HERE = Path(__file__).parent


def cached_kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that releases the GIL, and cache its machine code.

    The cache is where ``NUMBA_CACHE_DIR`` says, else beside the package, else in the user's cache
    folder. If none can be written, the function is compiled in every run.
    """
    # Numba watches only the function's own file, and names its cache after the function.
    digest = hashlib.sha256((_HERE / "lanes.py").read_bytes()).hexdigest()[:12]
    function.__qualname__ += f"_{digest}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    config: Any = numba.config
    chosen = config.CACHE_DIR
    if not chosen and not _writable(_HERE / "__pycache__"):
        folder = os.environ.get("ENSEMBLE_BOOK_CACHE") or platformdirs.user_cache_dir(
            "ensemble-book", appauthor=False
        )
        config.CACHE_DIR = str(Path(folder) / "kernel")
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # Numba found no folder to write to
        return njit(**options)(function)
    finally:
        config.CACHE_DIR = chosen


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
