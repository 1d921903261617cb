"""Finding a run's files, and streaming their text in bounded memory."""

import gzip
import math
import os
import zlib
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ensemble_lib.errors import InputError

REPORT, SUMMARY = "Report.sso", "ss_summary.sso"
COMPOSITIONS, COVARIANCE = "CompReport.sso", "covar.sso"
# A folder with one of these and no output is a run that failed or never started.
TRACES = ("starter.ss", "warning.sso", "echoinput.sso")
_NAMES = {name.lower(): name for name in (REPORT, SUMMARY, COMPOSITIONS, COVARIANCE, *TRACES)}

MAX_BYTES = 1_000_000_000
MAX_LINES = 20_000_000
MAX_LINE_BYTES = 1_000_000
# A number beyond this is as good as infinite, and its square would be.
LARGEST = 1e150
_BLOCK_BYTES = 1 << 18
_GZIP_MAGIC = b"\x1f\x8b"


class UnreadableError(Exception):
    """A file that cannot be used. The message names it and holds no path."""


def run_files(folder: Path) -> dict[str, list[Path]]:
    """The files that a folder has under each name, in any letter case; plain before gzipped.

    Version 3.30 writes its output into a subfolder named ``sso`` if it finds one.
    """
    found: dict[str, list[Path]] = {}
    try:
        places = {folder: _entries(folder)}
        if any(e.name.lower() == "sso" for e in places[folder]) and (folder / "sso").is_dir():
            places = {folder / "sso": _entries(folder / "sso"), **places}
        for place, entries in places.items():
            for entry in entries:
                name = _NAMES.get(entry.name.lower().removesuffix(".gz"))
                if name and entry.is_file():
                    found.setdefault(name, []).append(place / entry.name)
    except OSError as error:
        raise InputError(
            f"This cannot be opened as a folder ({error.strerror})",
            file=folder,
            remedy="Name the folders that hold Report.sso or ss_summary.sso",
        ) from None
    return found


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        return sorted(entries, key=lambda entry: (len(entry.name), entry.name))


def is_run(folder: Path) -> bool:
    """Whether Stock Synthesis was run, or set up to be run, in this folder."""
    return folder.is_dir() and bool(run_files(folder))


class Text:
    """The whole lines of a plain or gzipped file.

    A last line without its line end is dropped, since a number cut short is still a number.

    Attributes:
        cut: Whether the file was seen to stop early; known once it has been read to its end.
        size: The bytes that have been read so far.
        lines: The lines that have been read so far.
    """

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name
        self.cut = False
        self.size = self.lines = 0

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split("\n") for block in self.blocks())

    def blocks(self) -> Iterator[str]:
        """Runs of whole lines, each without its last line end."""
        rest = b""
        self.size = self.lines = 0
        for chunk in self._chunks():
            self.size += len(chunk)
            # Several times as fast as bytes.count.
            self.lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            if self.size > MAX_BYTES or self.lines > MAX_LINES:
                raise UnreadableError(
                    f"{self.name} is past the limit of {MAX_BYTES / 1e6:,.0f} MB "
                    f"or {MAX_LINES:,} lines"
                )
            if b"\0" in chunk:
                raise UnreadableError(f"{self.name} is damaged, or is not plain text")
            whole, newline, rest = (rest + chunk).rpartition(b"\n")
            if len(rest) > MAX_LINE_BYTES:
                raise UnreadableError(f"{self.name} has a line of over {MAX_LINE_BYTES:,} bytes")
            if newline:
                try:
                    yield whole.decode("utf-8")
                except UnicodeDecodeError:
                    yield whole.decode("cp1252", errors="replace")
        self.cut = self.cut or bool(rest.strip())

    def _chunks(self) -> Iterator[bytes]:
        try:
            with self.path.open("rb", buffering=0) as raw:
                read: Callable[[int], bytes] = raw.read
                chunk = read(_BLOCK_BYTES)
                if chunk.startswith(_GZIP_MAGIC):
                    raw.seek(0)
                    read = gzip.GzipFile(fileobj=raw).read1
                    chunk = read(_BLOCK_BYTES)
                while chunk:
                    yield chunk
                    chunk = read(_BLOCK_BYTES)
        except EOFError:
            self.cut = True
        except (gzip.BadGzipFile, zlib.error):
            raise UnreadableError(f"{self.name} is a damaged gzip file") from None
        except OSError as error:
            raise UnreadableError(f"{self.name} cannot be read ({error.strerror})") from None


def number(word: str) -> float:
    """A finite number, or NaN for a placeholder or any compiler's spelling of nan and infinity.

    >>> number("8.5e-007"), number("_"), number("-nan(ind)"), number("1.#INF"), number("inf")
    (8.5e-07, nan, nan, nan, nan)
    """
    try:
        value = float(word)
    except ValueError:
        return math.nan
    return value if -LARGEST < value < LARGEST else math.nan


def whole_number(word: str) -> int | None:
    """A year, a count or a fleet's number; None for anything else."""
    return int(word) if word.isascii() and word.isdigit() and len(word) < 8 else None


def column(header: list[str], *names: str) -> int | None:
    """The position of the first of these names that a header has, in any letter case."""
    lowered = [word.lower() for word in header]
    return next((lowered.index(name) for name in names if name in lowered), None)
