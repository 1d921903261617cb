"""From a dataset's folder to a `Dataset`."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ensemble_lib import shipped
from ensemble_lib.datasets import limits, membership
from ensemble_lib.datasets.dataset import MODEL_COLUMNS, Dataset, Found
from ensemble_lib.datasets.inputs import FORMS
from ensemble_lib.datasets.patterns import name_matches, natural
from ensemble_lib.datasets.quantities import unify_quantities
from ensemble_lib.datasets.reading import Reader
from ensemble_lib.datasets.selection import Selection, respelled
from ensemble_lib.datasets.spec import FILE_NAME, declared, read_spec
from ensemble_lib.datasets.spelling import quoted, suggestion, tidy
from ensemble_lib.datasets.suspicions import suspicions
from ensemble_lib.errors import InputError
from ensemble_lib.wording import listing

_RUNS = "stock_synthesis"


def load_dataset(source: str | PathLike[str], *, overrides: Iterable[str] = ()) -> Dataset:
    """Read a dataset and check its form.

    Args:
        source: A folder with a ``dataset.yml``, that file, or the name of a shipped dataset.
        overrides: Settings to change, as ``KEY=VALUE`` with a dotted key and a YAML value.

    Raises:
        InputError: With the file, the place and the remedy, for any bad input.

    >>> hake = load_dataset("hake-reference-set", overrides=["mds.dimensions=2"])
    >>> hake.models[:3], hake.settings.mds.dimensions
    (['RS1', 'RS2', 'RS3'], 2)
    """
    overrides = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    path = _locate(source)
    spec, yaml = read_spec(path, overrides)
    folder = path.parent
    spec.document.files(folder)  # refuses one that is missing
    code = spec.assessment.paths(folder) if spec.assessment else ()
    selection = Selection(tuple(map(tidy, spec.include)), spec.exclude)
    reader = Reader(spec, yaml, folder, selection)
    inputs = _Inputs(reader)
    tables = inputs.read()
    published = {name: reader.published(name) for name in spec.published}
    if not (tables or published or spec.assessment):
        raise yaml.error(
            ("inputs",), "there are no inputs", "Name one, as `inputs: {trajectories: ssb.csv}`"
        )
    name = tidy(folder.name) or "dataset"
    runs = inputs.runs
    return Dataset(
        name=name,
        title=spec.title or name,
        folder=folder,
        tables=tables,
        settings=spec.settings,
        document=spec.document,
        sources=reader.sources,
        files=tuple(dict.fromkeys([*reader.files, *code])),
        cautions=tuple(dict.fromkeys(selection.cautions)),
        left_out={
            model: selection.left_out[model] for model in sorted(selection.left_out, key=natural)
        },
        different_data=spec.different_data or (runs.different_data if runs else None),
        simulated=spec.simulated,
        labels={**inputs.labels, **spec.labels},
        papers=spec.papers,
        published=published,
        overrides=overrides,
        assessment=spec.assessment,
        notes={name: tuple(notes) for name, notes in reader.notes.items()},
        declared=declared(spec) | {"title": spec.title or name},
        found=tuple(reader.found),
    )


def _locate(source: str | PathLike[str]) -> Path:
    path, is_shipped = Path(source), str(source) in shipped.dataset_names()
    try:
        if path.is_file() and path.suffix.lower() in {".yml", ".yaml"}:
            return path.parent.resolve() / path.name
        if (path / FILE_NAME).is_file():
            return path.resolve() / FILE_NAME
        if is_shipped:
            return shipped.DATA / path / FILE_NAME
        exists = path.exists()
        misnamed = sorted(path.glob("[dD]ataset*.[yYtT]*")) if path.is_dir() else []
    except OSError as error:
        raise InputError(
            f"it cannot be read ({error.strerror})", file=path, remedy="Check the path"
        ) from None
    if misnamed:
        raise InputError(
            f"the file must be named {FILE_NAME}", file=misnamed[0], remedy="Rename it"
        )
    if exists:
        raise InputError(
            f"there is no {FILE_NAME} here" if path.is_dir() else f"this is not a {FILE_NAME}",
            file=path,
            remedy=f'Write one with: ensemble-book new DIR --from "{path}"',
        )
    raise InputError(
        "there is no such folder or shipped dataset",
        file=path,
        remedy=suggestion(path.name, shipped.dataset_names(), "shipped datasets"),
    )


class _Inputs:
    """Reads the inputs in the order that lets a model be left out before its rows are read."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self.spec, self.selection = reader, reader.spec, reader.selection
        self.tables: membership.Tables = {}
        self.runs: Any = None
        self.labels: dict[str, str] = {}
        self.filled: set[str] = set()  # by Stock Synthesis

    def read(self) -> membership.Tables:
        given = [name for name in FORMS if getattr(self.spec.inputs, name)]
        if "models" in given:
            models = self.tables["models"] = self.reader.read("models")
            factors = models.set_index("model").drop(columns=list(MODEL_COLUMNS), errors="ignore")
            self.reader.factors = {name: factors[name].to_dict() for name in factors.columns}  # type: ignore[misc]
        if self.spec.inputs.stock_synthesis:
            self._read_runs(given)
        else:
            self._apply_gradient(self.tables.get("models"))
        for name in given:
            if name != "models":
                self.tables[name] = self._tidied(name, self.reader.read(name))
        self._check_choices()
        return self._matched()

    def _tidied(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        form = FORMS[name]
        if name.endswith("trajectories"):
            self.reader.notes[name] += ["the median over sim"] * ("sim" in table)
            return membership.one_series_each(table, self.selection if form.members else None)
        if name == "proximity" and "models" in self.tables:
            names = pd.Index(respelled(table.index, self.tables["models"]["model"]), dtype="str")
            return table.set_axis(names.rename("model"), axis=0).set_axis(names, axis=1)
        if form.others == "quantity" and len(table) and set(table) <= set(form.columns):
            raise InputError(
                "there is no column of numbers to take as a quantity",
                file=self.reader.sources[name],
                place="header",
                remedy="Give each quantity a column, such as b_bmsy",
            )
        return table

    def _apply_gradient(self, models: pd.DataFrame | None) -> None:
        limit = self.spec.settings.max_gradient
        if limit is None:
            return
        if models is None or "max_gradient" not in models:
            raise self.reader.yaml.error(
                ("settings", "max_gradient"),
                "the input models has no column max_gradient to apply this to",
                "Name it there, as `columns: {max_gradient: Gradient}`, or remove the setting",
            )
        membership.leave_out_unconverged(models, limit, self.selection)

    def _read_runs(self, given: list[str]) -> None:
        from ensemble_lib.datasets.stock_synthesis import read_runs

        reader, selection = self.reader, self.selection
        places = [("inputs", _RUNS, n) for n in range(len(self.spec.inputs.stock_synthesis))]
        found = [
            reader.matches(keys, pattern, folders=True)
            for keys, pattern in zip(places, self.spec.inputs.stock_synthesis, strict=True)
        ]
        folders: dict[str, Path] = {}
        for path in (path for matches in found for path in matches.paths):
            if folders.setdefault(tidy(path.name), path) != path:
                raise reader.yaml.error(
                    ("inputs", _RUNS),
                    f"two runs are named {quoted(path.name)}: "
                    f"{folders[tidy(path.name)]} and {path}",
                    "Rename one of the folders, or narrow the pattern",
                )
        with reader.at(places[0]):
            limits.check(len(folders), limits.MODELS, "models")

        def read() -> pd.DataFrame:
            wanted = [path for name, path in folders.items() if selection.wants(name)]
            if not wanted:
                self._check_choices()
                raise self._no_models()
            with reader.at(places[0]):
                self.runs = read_runs(wanted, status_year=self.spec.settings.status_year)
            reader.files += self.runs.files
            for model, reason in self.runs.left_out.items():
                selection.leave_out(model, reason)
            return self._with_own_columns(self.runs.tables["models"])

        models, before = read(), len(selection.left_out)
        self._apply_gradient(models)
        if len(selection.left_out) > before:  # they must not decide the year of the status
            unread = self.runs.left_out
            selection.cautions += [c for c in self.runs.cautions if any(m in c for m in unread)]
            models = read()
        selection.cautions += self.runs.cautions
        reader.notes[_RUNS] = list(getattr(self.runs, "notes", ()))
        for keys, matches in zip(places, found, strict=True):
            inside = set(matches.paths)
            files = (file for file in dict.fromkeys(reader.files) if file.parent in inside)
            reader.found.append(Found(keys, matches, tuple(files)))
        replaced = {*given, *(["correlations"] if "estimates" in given else [])}
        self.filled = set(self.runs.tables) - replaced
        self.tables |= {name: self.runs.tables[name] for name in self.filled} | {"models": models}
        for name in self.filled:
            reader.sources[name] = reader.sources[_RUNS]
        self.labels = {k: v for k, v in self.runs.labels.items() if k not in given}

    def _with_own_columns(self, models: pd.DataFrame) -> pd.DataFrame:
        """The runs' own table of models, with the columns of the user's added or preferred."""
        if "models" not in self.tables:
            return models
        own = membership.restricted("models", self.tables["models"], self.selection)
        sources = (self.reader.sources[_RUNS], self.reader.sources["models"])
        membership.refuse_lacking(models["model"], own["model"], *sources)
        membership.refuse_lacking(own["model"], models["model"], *sources[::-1])
        joined = own.merge(models[["model", *(c for c in models if c not in own)]], on="model")
        return joined[list(dict.fromkeys([*models.columns, *own.columns]))]

    def _check_choices(self) -> None:
        """A name under include or exclude that no model has is a slip."""
        met = [*self.selection.met, *self.selection.passed_over]
        for key, names in (("include", self.selection.include), ("exclude", self.spec.exclude)):
            for name in names:
                if not any(name_matches(model, name) for model in met):
                    raise self.reader.yaml.error(
                        (key, name) if key == "exclude" else (key,),
                        f"there is no model {quoted(name)}",
                        suggestion(name, met, "models"),
                    )

    def _no_models(self) -> InputError:
        left_out = self.selection.left_out
        example = next((f". {model}: {reason}" for model, reason in left_out.items()), "")
        return self.reader.yaml.error(
            ("inputs",),
            f"no model is left after leaving out {listing(left_out, most=3) or 'all'}{example}",
            "Check include, exclude and the setting max_gradient",
        )

    def _matched(self) -> membership.Tables:
        tables = {
            name: membership.restricted(name, self.tables[name], self.selection)
            for name in FORMS
            if name in self.tables
        }
        sources = self.reader.sources
        for name in () if self.runs else tables:
            named = membership.members(name, tables[name])
            membership.check_no_summaries(named, sources[name], self.selection)
        models = membership.check_same_models(
            tables, sources, reference="models" if "models" in tables else None, partial=self.filled
        )
        if self.selection.met and not models:
            raise self._no_models()
        if len(models) > limits.MODELS:
            with self.reader.at(("inputs", next(iter(self.reader.yaml.data["inputs"])))):
                limits.check(len(models), limits.MODELS, "models")
        if models and "models" not in tables:
            columns = {
                factor: [levels[model] for model in models]
                for factor, levels in self.reader.factors.items()
                if all(model in levels for model in models) and factor not in MODEL_COLUMNS
            }
            tables = {"models": pd.DataFrame({"model": models, **columns}, dtype="str"), **tables}
        tables = {k: membership.in_order(k, v, models) for k, v in tables.items() if len(v)}
        own = {name: table for name, table in tables.items() if name not in self.filled}
        for name, table in own.items():
            self.selection.cautions += suspicions(name, table)
        unify_quantities(own, self.spec.labels, " ".join(self.spec.settings.risks))
        return tables | own
