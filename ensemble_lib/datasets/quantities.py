"""One spelling for each quantity, across the inputs and ``dataset.yml``."""

import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from ensemble_lib.datasets.inputs import FORMS
from ensemble_lib.datasets.spelling import loose

_SE = "_se"


def unify_quantities(tables: dict[str, pd.DataFrame], labels: Iterable[str], risks: str) -> None:
    """Respell heads that differ in case or spacing, as ``dataset.yml`` or the first input does."""
    words = [*re.findall(r"[^\s<>=!()]+", risks), *labels]
    spelling: dict[str, str] = {}
    for word in words:
        spelling.setdefault(loose(word), word)
    quantities = {
        name: [head for head in table.columns if head not in FORMS[name].columns]
        for name, table in tables.items()
        if FORMS[name].others == "quantity"
    }
    # Two quantities of one input, such as B and b, are two in every input.
    distinct = {
        key
        for heads in quantities.values()
        for key, count in Counter(map(loose, heads)).items()
        if count > 1
    }
    for name, heads in quantities.items():
        keys = [loose(head) for head in heads]
        names = {}
        for head in sorted(
            heads, key=lambda head: len(loose(head))
        ):  # a quantity before its standard error
            key = loose(head)
            if key in distinct:
                continue
            if key.endswith(_SE) and key.removesuffix(_SE) in keys:
                stem = key.removesuffix(_SE)
                names[head] = (head[: -len(_SE)] if stem in distinct else spelling[stem]) + _SE
            else:
                names[head] = spelling.setdefault(key, head)
        tables[name] = tables[name].rename(columns=names)
    if "correlations" in tables and "estimates" in tables:
        known = {loose(head): head for head in tables["estimates"].columns}
        known = {key: head for key, head in known.items() if key not in distinct}
        for column in ("quantity_a", "quantity_b"):
            cells = tables["correlations"][column]
            others = (cell for cell in cells.unique() if cell not in tables["estimates"])
            meant = {cell: known.get(loose(cell), cell) for cell in others}
            tables["correlations"] = tables["correlations"].assign(**{column: cells.replace(meant)})
