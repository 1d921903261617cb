"""ss_summary.sso: likelihoods, parameters and derived quantities, from version 3.30.11 on."""

from pathlib import Path

from ensemble_lib.datasets.stock_synthesis.files import SUMMARY, Text, UnreadableError
from ensemble_lib.datasets.stock_synthesis.run import MAX_ROWS, Run, start_time

_PARTS = ("#_LIKELIHOOD", "#_PARAMETERS", "#_Derived_Quantities")
# The headings that can follow the last of the derived quantities that are needed.
_ENDS = ("#_survey_stdev", "#_Biomass")
_MAX_KEPT_BYTES = 50_000_000


def summary_start_time(path: Path) -> tuple[int, ...] | None:
    """When the run that wrote this summary began."""
    head = next(Text(path, SUMMARY).blocks(), "")
    return start_time(head.partition("Run_Date:")[2].partition("\n")[0])


def read_summary(path: Path) -> Run:
    """Read a summary, which must be whole up to the end of its derived quantities."""
    run = Run(source=SUMMARY)
    parts: dict[str, list[list[str]]] = {}
    rows: list[list[str]] = []
    complete = False
    size = 0
    for count, line in enumerate(Text(path, SUMMARY)):
        size += len(line)
        if count > MAX_ROWS or size > _MAX_KEPT_BYTES:
            raise UnreadableError(f"{SUMMARY} is far longer than any real one")
        if complete or not (row := line.split(None, 4)):
            continue
        if row[0] in _PARTS:
            rows = parts.setdefault(row[0], [])
        elif row[0] in _ENDS:
            complete = True
        elif row[0] == "Run_Date:":
            run.started = start_time(line)
        elif row[:2] == ["#_F", "Basis="]:
            run.f_basis = "".join(row[2:]).strip()
        elif row[:2] == ["#_Depletion", "Basis="]:
            run.biomass_basis = "".join(row[2:]).strip()
        elif row[0][0] != "#":
            rows.append(row)
    if not parts:
        raise UnreadableError(
            f"{SUMMARY} is empty, is cut off, or is not a Stock Synthesis summary"
        )
    if not complete or len(parts) < len(_PARTS):
        raise UnreadableError(f"{SUMMARY} is cut off before the end of its derived quantities")

    likelihood, parameters, derived = (parts[name] for name in _PARTS)
    parameters = [row for row in parameters if len(row) > 3]
    run.take_likelihood(likelihood)
    # Deviations of time-varying parameters are marked ACT, and all other parameters Act.
    run.n_parameters = sum(row[3].lower() == "act" for row in parameters)
    forecast = run.take_parameters([(row[0], row[1]) for row in parameters])
    run.last_year = run.take_derived(derived) or (forecast and forecast - 1)
    return run
