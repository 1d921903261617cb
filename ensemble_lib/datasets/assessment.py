"""The ``assessment`` section of ``dataset.yml``: the user's own models, for a CCDA.

This only describes the code and finds its files. Nothing here imports or runs it.
"""

import re
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_validator,
)

from ensemble_lib.datasets.settings.section import Section
from ensemble_lib.errors import InputError

_CLASS = re.compile(r"(.+\.py|[A-Za-z_][\w.]*):[A-Za-z_]\w*")


def _is_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # takes either kind of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _inside(name: str) -> str:
    if not _is_inside(name):
        raise ValueError(f"{name!r} must be a path inside the dataset's folder")
    return PureWindowsPath(name).as_posix()


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _arguments(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError("no shell is used, so give a list of arguments, such as [Rscript, fit.R]")
    return value


Patterns = Annotated[tuple[Annotated[str, AfterValidator(_inside)], ...], BeforeValidator(_listed)]
Command = Annotated[tuple[str, ...], BeforeValidator(_arguments), Field(min_length=1)]


class OwnModel(Section):
    """One model: a Python class, or a program that fits and one that simulates."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    python: str | None = None
    options: dict[str, JsonValue] = Field(default_factory=dict)
    fit: Command | None = None
    simulate: Command | None = None
    keep: Patterns = ()
    files: Patterns = ()
    version: str = ""
    prior_weight: NonNegativeFloat | None = None

    @field_validator("python")
    @classmethod
    def _names_a_class(cls, value: str | None) -> str | None:
        if value is None:
            return None
        if not _CLASS.fullmatch(value):
            raise ValueError("name a class as FILE.py:CLASS, or as MODULE:CLASS if it is installed")
        module, _, name = value.rpartition(":")
        return f"{_inside(module)}:{name}"

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.python and (self.fit or self.simulate or self.keep):
            raise ValueError("fit, simulate and keep belong to a program, not to a Python class")
        if not self.python and not (self.fit and self.simulate):
            raise ValueError("give either python, or both fit and simulate")
        if self.options and not self.python:
            raise ValueError("options belong to a Python class; give a program arguments instead")
        if self.simulate and not any("{seed}" in argument for argument in self.simulate):
            raise ValueError('one argument of simulate must hold "{seed}", in quotes')
        return self


class Assessment(Section):
    """The data set, the models that are fitted to it, and the limits on one fit."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    data: Annotated[Patterns, Field(min_length=1)]
    models: dict[str, OwnModel] = Field(min_length=1)
    files: Patterns = ()
    time_limit: PositiveFloat = Field(default=3600.0, le=30 * 86400)
    retry_failed: bool = False

    @model_validator(mode="after")
    def _all_or_no_prior_weights(self) -> Self:
        if len({model.prior_weight is None for model in self.models.values()}) > 1:
            raise ValueError("give every model a prior_weight, or none")
        return self

    def data_files(self, folder: Path) -> dict[str, Path]:
        """The files of the data set, by their names relative to the dataset's folder."""
        return _found(folder, self.data, "assessment.data")

    def model_files(self, folder: Path, name: str) -> dict[str, Path]:
        """The files of one model: those listed, and those that its class or arguments name."""
        model, place = self.models[name], f"assessment.models.{name}"
        files = _found(folder, self.files, "assessment.files")
        files |= _found(folder, model.files, f"{place}.files")
        module = (model.python or "").rpartition(":")[0]
        if module.endswith(".py"):
            files |= _found(folder, (module,), f"{place}.python")
        for argument in (*(model.fit or ()), *(model.simulate or ())):
            if _is_inside(argument) and _is_file(folder / _inside(argument)):
                files[_inside(argument)] = folder / _inside(argument)
        data = self.data_files(folder)
        return {key: files[key] for key in sorted(files) if key not in data}

    def paths(self, folder: Path) -> tuple[Path, ...]:
        """Every file that the fits depend on. All lie inside the dataset's folder."""
        files = self.data_files(folder)
        for name in self.models:
            files |= self.model_files(folder, name)
        return tuple(files[key] for key in sorted(files))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # an argument too long to be a file's name
        return False


def _found(folder: Path, patterns: tuple[str, ...], place: str) -> dict[str, Path]:
    """The files that names, folders or patterns stand for."""
    found: dict[str, Path] = {}
    for pattern in patterns:
        matches = [folder / pattern] if (folder / pattern).exists() else folder.glob(pattern)
        files = {
            name: path
            for match in matches
            for path in (match.rglob("*") if match.is_dir() else [match])
            if path.is_file()
            and "__pycache__"
            not in PurePosixPath(name := path.relative_to(folder).as_posix()).parts
        }
        if not files:
            raise InputError(
                f"there is no file {pattern}",
                file=folder / "dataset.yml",
                place=place,
                remedy="Give its path from the dataset's folder",
            )
        found |= files
    return dict(sorted(found.items()))
