"""The user's cache of results and executed notebooks, keyed on content.

An entry is one file that starts with the checksum of the rest and is renamed into place, so builds
can share the cache, and one that is killed leaves nothing that passes for an entry.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

_MOST_BYTES = 2**30


def cache_folder() -> Path:
    """``ENSEMBLE_BOOK_CACHE``, or else the system's usual place."""
    chosen = os.environ.get("ENSEMBLE_BOOK_CACHE")
    return Path(chosen) if chosen else platformdirs.user_cache_path("ensemble-book", False)


def fetch(key: str) -> bytes | None:
    """What was stored under this key, unless it is absent or damaged."""
    path = _entries() / key
    try:
        entry = path.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        path.touch()
    return entry[32:] if hashlib.sha256(entry[32:]).digest() == entry[:32] else None


def store(key: str, content: bytes) -> None:
    """Store an entry. A cache that cannot be written only costs time."""
    with suppress(OSError):
        _entries().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=_entries(), delete=False) as file:
            file.write(hashlib.sha256(content).digest())
            file.write(content)
        Path(file.name).replace(_entries() / key)


def prune() -> None:
    """Keep the most recently used gigabyte."""
    with suppress(OSError):
        kept = 0
        for path in sorted(_entries().iterdir(), key=lambda entry: -entry.stat().st_mtime):
            kept += path.stat().st_size
            if kept > _MOST_BYTES:
                path.unlink()


def _entries() -> Path:
    return cache_folder() / "builds"
