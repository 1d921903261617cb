"""ss_summary.sso: likelihoods, parameters and derived quantities, from version 3.30.11 on."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ensemble_lib.datasets.stock_synthesis.derived import find_derived
from ensemble_lib.datasets.stock_synthesis.files import SUMMARY, Text, UnreadableError
from ensemble_lib.datasets.stock_synthesis.run import Run, start_time

_PARTS = ("#_LIKELIHOOD", "#_PARAMETERS", "#_Derived_Quantities")
# The headings that can follow the last of the derived quantities that are needed.
_ENDS = ("#_survey_stdev", "#_Biomass")
# Two of the longest blocks of derived quantities.
_NOT_NEEDED = ("#_Recruitment", "#_SPR")
_FORECAST = re.compile(r"ForeRecr_([0-9]{1,6}) ")
_MAX_BYTES = 10_000_000
_MAX_LINES = 200_000
_MAX_HEADINGS = 10_000


def summary_start_time(path: Path) -> tuple[int, ...] | None:
    """When the run that wrote this summary began."""
    return _started(next(Text(path, SUMMARY).blocks(), ""))


def read_summary(path: Path) -> Run:
    """Read a summary, which must be whole up to the end of its derived quantities.

    The annual quantities are left for `convert`.
    """
    text = _whole_text(path)
    run = Run(source=SUMMARY, started=_started(text[: text.find(_PARTS[0])]))
    parts: dict[str, list[str]] = {}
    part: list[str] = []
    complete = False
    for section in islice(_sections(text), _MAX_HEADINGS):
        if complete := section.startswith(_ENDS):
            break
        if section.startswith(_PARTS):
            part = parts.setdefault(next(filter(section.startswith, _PARTS)), [])
        elif section.startswith("#_F "):
            run.f_basis = _basis(section)
        elif section.startswith("#_Depletion "):
            run.biomass_basis = _basis(section)
        if _PARTS[-1] not in parts or not section.startswith(_NOT_NEEDED):
            part.append(section)
    if not parts:
        raise UnreadableError(
            f"{SUMMARY} is empty, is cut off, or is not a Stock Synthesis summary"
        )
    if not complete or len(parts) < len(_PARTS):
        raise UnreadableError(f"{SUMMARY} is cut off before the end of its derived quantities")

    likelihood, parameters, derived = ("".join(parts[name]) for name in _PARTS)
    run.take_likelihood(map(str.split, likelihood.split("\n")))
    # Deviations of time-varying parameters are marked ACT, and all other parameters Act.
    run.n_parameters = parameters.count(" Act ") + parameters.count(" ACT ")
    run.take_parameters(parameters)
    run.derived = find_derived(derived)
    run.last_year = run.derived.last_year or min(
        (int(year) - 1 for year in _FORECAST.findall(parameters)), default=None
    )
    return run


def _whole_text(path: Path) -> str:
    text = Text(path, SUMMARY)
    blocks = []
    for block in text.blocks():
        if text.size > _MAX_BYTES or text.lines > _MAX_LINES:
            raise UnreadableError(f"{SUMMARY} is far longer than any real one")
        blocks.append(block)
    return "\n".join(blocks).replace("\t", " ")


def _sections(text: str) -> Iterator[str]:
    """The text from each # to the next."""
    start = text.find("#")
    while (end := text.find("#", start + 1)) >= 0:
        yield text[start:end]
        start = end
    yield text[start:]


def _basis(section: str) -> str:
    return "".join(section.partition("\n")[0].partition("=")[2].split())


def _started(head: str) -> tuple[int, ...] | None:
    return start_time(head.partition("Run_Date:")[2].partition("\n")[0])
