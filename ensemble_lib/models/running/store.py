"""Finished fits and simulated data sets, kept in SQLite under digests of what they depend on."""

import contextlib
import math
import os
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

import platformdirs

from ensemble_lib.errors import InputError
from ensemble_lib.models.running.tasks import UNFINISHED, Outcome

VERSION = 1
_SCHEMA = """CREATE TABLE IF NOT EXISTS outcomes (
    key TEXT PRIMARY KEY, cause TEXT NOT NULL, estimate REAL, neg_log_lik REAL, max_gradient REAL,
    payload BLOB NOT NULL, log TEXT NOT NULL, time_limit REAL NOT NULL)"""
# The first to finish a task settles its outcome, so two builds at once agree.
_PUT = f"""INSERT OR REPLACE INTO outcomes SELECT :key, :cause, :estimate, :neg_log_lik,
    :max_gradient, :payload, :log, :time_limit
    WHERE NOT EXISTS (SELECT 1 FROM outcomes WHERE key = :key AND cause NOT IN {UNFINISHED})"""
_GET = """SELECT cause, estimate, neg_log_lik, max_gradient, payload, log, time_limit
    FROM outcomes WHERE key = ?"""


def default_folder() -> Path:
    """The user's data folder: a cache might be emptied, and fits can take days."""
    chosen = os.environ.get("ENSEMBLE_BOOK_CACHE")
    return Path(chosen or platformdirs.user_data_dir("ensemble-book", appauthor=False)) / "fits"


class Store:
    """The outcomes that a run with this time limit, and this wish to retry, may reuse."""

    def __init__(self, folder: Path | None, *, time_limit: float, retry_failed: bool) -> None:
        self.path = (folder or default_folder()) / "fits.sqlite"
        self._time_limit, self._retry_failed = time_limit, retry_failed
        with self._reported():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # The default journal, unlike a write-ahead log, works on the network disks of clusters.
            self._database = sqlite3.connect(self.path, timeout=600, isolation_level=None)
            try:
                self._prepare()
            except BaseException:
                self.close()
                raise

    def _prepare(self) -> None:
        self._database.execute("PRAGMA synchronous = FULL")
        with self._database:
            self._database.execute("BEGIN IMMEDIATE")
            (version,) = self._database.execute("PRAGMA user_version").fetchone()
            if version not in (0, VERSION):
                raise InputError(
                    f"the fit store has format {version}, and this version reads format {VERSION}",
                    file=self.path,
                    remedy="Upgrade ensemble-book, or name another folder with --store",
                )
            self._database.execute(_SCHEMA)
            self._database.execute(f"PRAGMA user_version = {VERSION}")

    def get(self, key: str) -> Outcome | None:
        """The stored outcome, unless the task is to be done again."""
        if (found := self._read(key)) is None:
            return None
        outcome, time_limit = found
        more_time = outcome.cause == "timed out" and self._time_limit > time_limit
        again = more_time or (self._retry_failed and outcome.cause in UNFINISHED)
        return None if again else outcome

    def put(self, outcomes: Sequence[tuple[str, Outcome]]) -> list[Outcome]:
        """Write outcomes to the disk, and give back those that now stand under their keys."""
        if not outcomes:
            return []
        rows = [{"key": k, "time_limit": self._time_limit, **vars(new)} for k, new in outcomes]
        with self._reported(), self._database:
            self._database.execute("BEGIN IMMEDIATE")
            self._database.executemany(_PUT, rows)
            return [(self._read(key) or (new,))[0] for key, new in outcomes]

    def close(self) -> None:
        self._database.close()

    def _read(self, key: str) -> tuple[Outcome, float] | None:
        with self._reported():
            row = self._database.execute(_GET, (key,)).fetchone()
        if row is None:
            return None
        estimate, neg_log_lik, max_gradient = (math.nan if n is None else n for n in row[1:4])
        return Outcome(row[0], estimate, neg_log_lik, max_gradient, row[4], row[5]), row[6]

    @contextlib.contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"the fit store cannot be used: {error}",
                file=self.path,
                remedy="Make room on its disk, move it away, or name another folder with --store",
            ) from error
