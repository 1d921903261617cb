"""ss_summary.sso: likelihoods, parameters and derived quantities, from version 3.30.11 on."""

import re
from pathlib import Path

from ensemble_lib.datasets.stock_synthesis.files import SUMMARY, Text, UnreadableError
from ensemble_lib.datasets.stock_synthesis.run import MAX_ROWS, Run, start_time

# The headings that can follow the last of the derived quantities that are needed.
_ENDS = ("#_survey_stdev", "#_Biomass")
_F_BASIS = re.compile(r"#_F +Basis=(.*)")
_BIOMASS_BASIS = re.compile(r"#_Depletion +Basis=(.*)")
# Deviations of time-varying parameters are marked ACT, and all other parameters Act.
_ACTIVE = re.compile(r" A(?:ct|CT)\s")
_MAX_KEPT_BYTES = 20_000_000


def summary_start_time(path: Path) -> tuple[int, ...] | None:
    """When the run that wrote this summary began."""
    return _started(next(Text(path, SUMMARY).blocks(), ""))


def read_summary(path: Path) -> Run:
    """Read a summary, which must be whole up to the end of its derived quantities."""
    head, likelihood, parameters, derived = _parts(_whole_text(path))
    run = Run(source=SUMMARY, started=_started(head))
    run.take_likelihood(map(str.split, likelihood.split("\n")))
    run.n_parameters = len(_ACTIVE.findall(parameters))
    forecast = run.take_parameters(parameters)
    run.f_basis, run.biomass_basis = _basis(_F_BASIS, derived), _basis(_BIOMASS_BASIS, derived)
    run.last_year = run.take_derived(derived) or (forecast and forecast - 1)
    return run


def _whole_text(path: Path) -> str:
    text = Text(path, SUMMARY)
    blocks = []
    for block in text.blocks():
        if text.lines > MAX_ROWS or text.size > _MAX_KEPT_BYTES:
            raise UnreadableError(f"{SUMMARY} is far longer than any real one")
        blocks.append(block)
    return "\n".join(blocks).replace("\t", " ")


def _parts(text: str) -> tuple[str, str, str, str]:
    """The head, the likelihood, the parameters and the derived quantities."""
    head, found, rest = text.partition("#_LIKELIHOOD")
    if not found:
        raise UnreadableError(
            f"{SUMMARY} is empty, is cut off, or is not a Stock Synthesis summary"
        )
    likelihood, _, rest = rest.partition("#_PARAMETERS")
    parameters, _, rest = rest.partition("#_Derived_Quantities")
    for heading in _ENDS:
        if (end := rest.find(heading)) >= 0:
            return head, likelihood, parameters, rest[:end]
    raise UnreadableError(f"{SUMMARY} is cut off before the end of its derived quantities")


def _started(head: str) -> tuple[int, ...] | None:
    return start_time(head.partition("Run_Date:")[2].partition("\n")[0])


def _basis(pattern: re.Pattern[str], text: str) -> str:
    match = pattern.search(text)
    return "".join(match[1].split()) if match else ""
