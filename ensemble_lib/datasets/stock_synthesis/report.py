"""Report.sso: the six sections that are needed, found by name, and nothing of the others."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from ensemble_lib.datasets.stock_synthesis.derived import convert, find_derived
from ensemble_lib.datasets.stock_synthesis.files import (
    REPORT,
    Text,
    UnreadableError,
    column,
    number,
    whole_number,
)
from ensemble_lib.datasets.stock_synthesis.run import IndexPoint, Run, start_time

_HEAD = "the head of the file"
# How many leading words of each row are needed; the rest of the row stays unsplit.
_WORDS = {
    _HEAD: 8,
    "DEFINITIONS": 1000,
    "LIKELIHOOD": 1000,
    "Input_Variance_Adjustment": 1000,
    "PARAMETERS": 8,
    "DERIVED_QUANTITIES": 3,
    "TIME_SERIES": 12,
    "INDEX_2": 60,
}
# The list of contents has the same names, but each follows an X, Y or N.
_TITLE = re.compile(rf"\n ?({'|'.join(list(_WORDS)[1:])})(?![^\s])")
# These hold blank lines, and run on to the next title.
_LOOSE = (_HEAD, "DEFINITIONS", "LIKELIHOOD", "Input_Variance_Adjustment", "PARAMETERS")
_OTHER_TITLE = re.compile(r"report:\d+$")
_MAX_ROWS = 200_000
_MAX_WORDS = 2_000_000
_MAX_KEPT_BYTES = 50_000_000

Rows = list[list[str]]


@dataclass
class _Sections:
    """The rows of each section that has been met, and the section still being read."""

    rows: dict[str, Rows] = field(default_factory=lambda: {_HEAD: []})
    current: str | None = _HEAD
    words: int = 0
    size: int = 0

    def feed(self, block: str) -> None:
        first, *titled = _TITLE.split("\n" + block)
        self._extend(first)
        for title, text in zip(titled[::2], titled[1::2], strict=True):
            self.current = None if title in self.rows else title
            self.rows.setdefault(title, [])
            self._extend(text)

    def _extend(self, text: str) -> None:
        if self.current is None:
            return
        rows, most, loose = self.rows[self.current], _WORDS[self.current], self.current in _LOOSE
        for line in text.split("\n")[1:]:
            row = line.split(None, most)
            if not row:
                # Some versions leave a blank line between a section's notes and its header.
                if not loose and rows and not rows[-1][0].endswith(":"):
                    self.current = None
                    break
            elif len(row) > 1 and row[1][:7] == "report:" and _OTHER_TITLE.match(row[1]):
                self.current = None
                break
            else:
                rows.append(row[:most])
                self.words += len(row)
                self.size += len(line)
        if len(rows) > _MAX_ROWS or self.words > _MAX_WORDS or self.size > _MAX_KEPT_BYTES:
            raise UnreadableError(f"{REPORT} has a section far longer than any real one")


def read_report(path: Path) -> Run:
    """Read a full or reduced report; a section in which the file breaks off is not used."""
    text = Text(path, REPORT)
    sections = _Sections()
    for block in text.blocks():
        sections.feed(block)
    rows = sections.rows
    # A custom report can end with the derived quantities, which then reach their last labels.
    broken_off = sections.current is not None and not (
        sections.current == "DERIVED_QUANTITIES"
        and sum(row[0].startswith("ln(S") for row in rows["DERIVED_QUANTITIES"]) >= 3
    )
    if sections.current == "INDEX_2" and not text.cut:
        broken_off = not _has_every_index_point(rows)
    if len(rows) == 1:
        raise UnreadableError(f"{REPORT} is empty, is cut off, or is not a Stock Synthesis report")
    if broken_off and sections.current:
        del rows[sections.current]
    if "DERIVED_QUANTITIES" not in rows:
        fault = "is cut off before the end of" if broken_off or text.cut else "has no table of"
        raise UnreadableError(f"{REPORT} {fault} its derived quantities")

    run = Run(source=REPORT)
    if broken_off or text.cut:
        run.notes.append(f"{REPORT} is cut off, and only its complete tables were used")
    for row in rows[_HEAD]:
        if row[0] == "StartTime:":
            run.started = run.started or start_time(" ".join(row))
        elif row[0] == "Convergence_Level:" and len(row) > 1:
            run.gradient = abs(number(row[1]))
    end_year, retrospective = _definitions(run, rows.get("DEFINITIONS", []))
    _likelihood(run, rows.get("LIKELIHOOD", []))
    _variance_adjustments(run, rows.get("Input_Variance_Adjustment", []))
    _parameters(run, rows.get("PARAMETERS", []))
    implied = _derived(run, rows["DERIVED_QUANTITIES"])
    last_era = _time_series(run, rows.get("TIME_SERIES", []))
    run.last_year = end_year or last_era or implied
    if retrospective and run.last_year and retrospective < run.last_year:
        run.last_year = retrospective
        run.notes.append(f"the data after {retrospective} are ignored (a retrospective run)")
    _index(run, rows.get("INDEX_2", []))
    return run


def _stated(rows: Rows) -> dict[str, list[str]]:
    """The words after each row's first word, by that word in lower case; the first row wins."""
    return {row[0].rstrip(":_").lower(): row[1:] for row in reversed(rows) if len(row) > 1}


def _definitions(run: Run, rows: Rows) -> tuple[int | None, int | None]:
    stated = _stated(rows)

    def whole(name: str) -> int | None:
        return whole_number(stated[name][0]) if name in stated else None

    run.n_sexes = whole("n_sexes")
    if (empirical := whole("empirical_wt_at_age(0,1)")) is not None:
        run.empirical_weights = empirical > 0
    if (months := 12 * sum(map(number, stated.get("season_durations", [])))) > 0:
        run.months_in_year = months
    run.fleets = dict(enumerate(stated.get("fleet_names", []), start=1))
    name = None
    for row in rows:
        if row[0] == "Fleet":
            name = column(row, "fleet_name")
        elif name is not None and len(row) > name and (fleet := whole_number(row[0])):
            run.fleets[fleet] = row[name]
        else:
            name = None
    return whole("end_year"), whole("retro_year")


def _likelihood(run: Run, rows: Rows) -> None:
    by_fleet = next((i for i, row in enumerate(rows) if row[0] == "Fleet:"), len(rows))
    run.take_likelihood(rows[:by_fleet])
    for name, words in _stated(rows[by_fleet:]).items():
        values = [number(word) for word in words[1:]]
        # Sorted and without zeros, so that the order of fleets and any unused ones do not matter.
        in_use = tuple(sorted(value for value in values if value > 0))
        if name.endswith("_lambda"):
            kind = name.removesuffix("_lambda")
            run.lambdas[kind] = values
            if kind not in ("catch", "init_equ"):
                run.data[f"the weights (lambdas) of their {_kind(kind)} data"] = in_use
        elif name.endswith("_n_use"):
            run.data[f"their numbers of {_kind(name.removesuffix('_n_use'))} samples"] = in_use


def _kind(name: str) -> str:
    known = {"surv": "index", "disc": "discard", "mnwt": "mean weight", "sizeatage": "size-at-age"}
    return known.get(name, name if name in ("length", "age") else f"other ({name[:20]})")


def _variance_adjustments(run: Run, rows: Rows) -> None:
    changed = []
    for name, words in _stated(rows).items():
        if name.endswith("_extra_cv") or name.startswith("effn_mult"):
            neutral = 1.0 if name.startswith("effn_mult") else 0.0
            changed += [(name, x) for x in map(number, words) if x == x and x != neutral]
    if rows:
        run.data["their variance adjustments (data weights)"] = tuple(sorted(changed))


def _table(rows: Rows, *names: str) -> tuple[list[str], Rows]:
    """The first header that has one of these columns, and the rows after it."""
    for position, row in enumerate(rows[:20]):
        if column(row, *names) is not None:
            return row, rows[position + 1 :]
    return [], []


def _parameters(run: Run, rows: Rows) -> None:
    header, body = _table(rows, "label")
    label, value = column(header, "label"), column(header, "value")
    if label is not None and value is not None:
        width = max(label, value)
        run.take_parameters(
            "\n".join(f"{r[label]} {r[value]}" for r in body if len(r) > width and r[0].isdigit())
        )
    if count := _stated(rows[-10:]).get("active_count"):
        run.n_parameters = whole_number(count[0])
    elif (active := column(header, "active_cnt")) is not None:
        counts = [whole_number(r[active]) for r in body if len(r) > active and r[0].isdigit()]
        run.n_parameters = max(filter(None, counts), default=None)


def _derived(run: Run, rows: Rows) -> int | None:
    stated = _stated(rows[:10])
    run.biomass_basis = "".join(stated.get("b_ratio_denominator", []))
    run.f_basis = "".join(stated.get("f_report_basis", stated.get("f_std_report_basis", [])))
    header, body = _table(rows, "label")
    if [word.lower() for word in header] != ["label", "value", "stddev"]:
        raise UnreadableError(f"{REPORT} has derived quantities in a layout that is not known")
    run.derived = find_derived("".join(f"\n{' '.join(row)}" for row in body))
    convert([run.derived])
    return run.derived.last_year


def _time_series(run: Run, rows: Rows) -> int | None:
    """Fill in the years that the starter file left out of the derived quantities.

    Returns the last year before the forecast.
    """
    header, body = _table(rows, "era")
    era, year, biomass = (column(header, *x) for x in (["era"], ["yr", "year"], ["spawnbio"]))
    if era is None or year is None or biomass is None:
        return None
    width = max(era, year, biomass)
    totals: dict[int, float] = defaultdict(float)
    for row in body:
        if len(row) > width and row[era] == "TIME" and (when := whole_number(row[year])):
            # There is a row for each area and season, and only the spawning season has a value.
            totals[when] += 0.0 if row[biomass] == "_" else number(row[biomass])
    stated = {int(when): value for when, value, _ in run.spawning.tolist()}
    shared = totals.keys() & stated.keys()
    if totals and all(math.isclose(totals[when], stated[when], rel_tol=1e-4) for when in shared):
        run.derived.add_years("SSB", {when: totals[when] for when in totals.keys() - shared})
    return max(totals, default=None)


def _has_every_index_point(sections: dict[str, Rows]) -> bool:
    stated = _stated(sections.get("LIKELIHOOD", []))
    counts = stated.get("surv_n_use", [])[1:] + stated.get("surv_n_skip", [])[1:]
    return bool(counts) and sum(map(number, counts)) == len(_table(sections["INDEX_2"], "obs")[1])


def _index(run: Run, rows: Rows) -> None:
    header, body = _table(rows, "obs")
    fleet, year, observed, predicted = (
        column(header, *names) for names in (["fleet"], ["yr", "year"], ["obs"], ["exp"])
    )
    name, season = column(header, "fleet_name", "name"), column(header, "seas")
    use, like = column(header, "use"), column(header, "like")
    if fleet is None or year is None or observed is None or predicted is None:
        if run.components.get("survey"):
            run.notes.append(f"{REPORT} has no table of fits to the indices that could be read")
        return
    width = max(fleet, year, observed, predicted, name or 0, season or 0, like or 0)
    for row in body:
        if len(row) <= width:
            continue
        # Version 3.23 joins the fleet's number and name, as in 2_SURVEY1.
        code, _, joined_name = row[fleet].partition("_")
        which, when = whole_number(code), whole_number(row[year])
        if which is None or when is None:
            continue
        run.fleets.setdefault(which, joined_name if name is None else row[name])
        # The placeholders of a point that is not fitted do not always fill their columns.
        flag = (
            "1" if use is None else row[use - len(header)] if len(header) - use < len(row) else ""
        )
        used = number(flag) > 0 and (like is None or row[like] != "_") and run.fits("surv", which)
        run.index.append(
            IndexPoint(
                fleet=which,
                year=when,
                season=1 if season is None else whole_number(row[season]) or 1,
                observed=number(row[observed]),
                predicted=number(row[predicted]),
                used=used and (run.last_year is None or when <= run.last_year),
            )
        )
    run.data["the values of their indices"] = tuple(
        sorted((p.year, p.observed) for p in run.index if p.used and p.observed == p.observed)
    )
