"""An external program as a `Model`. It runs in the current folder, which is fresh for each call."""

import csv
import json
import math
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ensemble_lib.models.protocol import DataFiles, Fit
from ensemble_lib.models.running.processes import ended_from_outside, how_it_ended, write_files
from ensemble_lib.models.running.tasks import EndedFromOutsideError, SetupError, digest
from ensemble_lib.wording import listing

_RESULTS = (Path("result.csv"), Path("result.json"))
_NUMBERS = ("estimate", "neg_log_lik", "max_gradient")
_FLAGS = ("converged", "positive_definite", "interior")
_MISSING = ("", "na", "nan", "none")
_TRUTH = {"true": True, "t": True, "1": True, "false": False, "f": False, "0": False}


class ProgramError(Exception):
    """A program failed, or did not leave what it should."""


class Program:
    """A command that fits and one that simulates, each a list of arguments."""

    def __init__(self, fit: tuple[str, ...], simulate: tuple[str, ...], keep: tuple[str, ...]):
        self._fit, self._simulate, self._keep = fit, simulate, keep

    def fingerprint(self) -> str:
        """A digest of the programs, and of any files that the arguments name by a full path."""
        paths = [
            Path(_located(argument) if position == 0 else argument)
            for command in (self._fit, self._simulate)
            for position, argument in enumerate(command)
            if argument != "{python}"
        ]
        return digest([path.read_bytes() for path in paths if _is_full_path_of_file(path)])

    def fit(self, data: DataFiles, start: Fit | None = None) -> Fit:
        """Run the program, read its result and, after a base fit, keep what `simulate` needs."""
        for stale in _RESULTS:
            stale.unlink(missing_ok=True)
        _run(self._fit, start)
        return Fit(**_result(), state=self._kept() if start is None else None)

    def simulate(self, fit: Fit, data: DataFiles, rng: np.random.Generator) -> DataFiles:
        """Run the program, which overwrites the data files."""
        seed = str(rng.integers(1, 2**31))  # fits the integers of R and ADMB
        _run(tuple(argument.replace("{seed}", seed) for argument in self._simulate), fit)
        return DataFiles({name: Path(name).read_bytes() for name in data})

    def _kept(self) -> dict[str, bytes]:
        kept: dict[str, bytes] = {}
        for pattern in self._keep:
            if not (paths := [path for path in Path().glob(pattern) if path.is_file()]):
                raise ProgramError(f"the program wrote no file {pattern} to keep")
            kept |= {path.as_posix(): path.read_bytes() for path in paths}
        return kept


def _is_full_path_of_file(path: Path) -> bool:
    try:
        return path.is_absolute() and path.is_file()
    except OSError:  # an argument too long to be a file's name
        return False


def _located(program: str) -> str:
    if program == "{python}":
        return sys.executable
    found = shutil.which(program, path=str(Path.cwd())) or shutil.which(program)
    if found is None:
        raise SetupError(
            f"the program {program} was not found. Install it on every machine that runs fits, "
            "give its full path, or put it in the dataset's folder"
        )
    return str(Path(found).absolute())


def _run(command: tuple[str, ...], base: Fit | None) -> None:
    if base is not None:
        write_files(Path(), {f"base/{name}": contents for name, contents in base.state.items()})
    arguments = [_located(command[0]), *command[1:]]
    try:
        status = subprocess.call(arguments, stdin=subprocess.DEVNULL, stdout=1, stderr=1)
    except OSError as error:
        raise SetupError(
            f"the program {command[0]} could not be started: {error.strerror}"
        ) from None
    if status:
        kind = EndedFromOutsideError if ended_from_outside(status) else ProgramError
        raise kind(f"{command[0]} {how_it_ended(status)}")


def _result() -> dict[str, Any]:
    written = [path for path in _RESULTS if path.is_file()]
    if len(written) != 1:
        raise ProgramError("the program must write one of result.csv and result.json")
    path = written[0]
    text = path.read_text(encoding="utf-8-sig")
    rows = (
        [json.loads(text)]
        if path.suffix == ".json"
        else list(csv.DictReader(text.strip().splitlines(), skipinitialspace=True, restval="?"))
    )
    if len(rows) != 1 or not isinstance(rows[0], dict) or None in rows[0]:
        raise ProgramError(f"{path} must hold one row of values under their names")
    # R writes its row names under an empty head.
    cells = {name.strip(): str(cell).strip().lower() for name, cell in rows[0].items() if name}
    if "estimate" not in cells or set(cells) - {*_NUMBERS, *_FLAGS}:
        raise ProgramError(
            f"{path} has {listing(cells)}; it must have estimate, and may have only "
            f"{listing([*_NUMBERS[1:], *_FLAGS])} besides"
        )
    values: dict[str, Any] = {}
    for name, cell in cells.items():
        try:
            if name in _FLAGS:
                values[name] = cell not in _MISSING and _TRUTH[cell]
            else:
                values[name] = math.nan if cell in _MISSING else float(cell)
        except (KeyError, ValueError):
            expected = "true or false" if name in _FLAGS else "a number"
            raise ProgramError(f"in {path}, {name} is {cell!r}, not {expected}") from None
    return values
