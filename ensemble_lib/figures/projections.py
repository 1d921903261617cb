"""Projections in the papers' panel style, their risks, and the key statistics side by side."""

import textwrap
from collections.abc import Collection, Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ensemble_lib.figures.grids import fixed_grid
from ensemble_lib.figures.style import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    RED,
    WEIGHTING_STYLES,
    legend_below,
    panels,
    series_style,
    short_names,
)
from ensemble_lib.figures.years import year_axis
from ensemble_lib.wording import WEIGHTING_NAMES

QUANTITIES_PER_FIGURE = 6
MOST_PROCEDURES = 8


def against_equal(
    quantiles: pd.DataFrame,
    weighting: str,
    labels: Mapping[str, str],
    levels: Mapping[str, Collection[float]],
    start: float | None,
) -> Figure:
    """One procedure, with a panel for each quantity in `labels`: equal weights against another."""
    figure, grid = panels(len(labels), row_height=3.0 if len(labels) == 1 else 1.75)
    for axes, (quantity, label) in zip(grid, labels.items(), strict=True):
        rows = quantiles[quantiles["quantity"] == quantity]
        _draw(axes, rows, weighting, _name(weighting), levels[quantity], start)
        axes.set_ylabel(_wrapped(label, 24))
    for axes in grid[-2:]:
        axes.set_xlabel("Year")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def against_each(
    quantiles: pd.DataFrame,
    weightings: Sequence[str],
    labels: Mapping[str, str],
    levels: Mapping[str, Collection[float]],
    start: float | None,
) -> Figure:
    """One procedure, with a row for each quantity in `labels` and a column for each weighting."""
    figure, grid = fixed_grid(
        len(labels), len(weightings), row_height=1.2, left=0.95, top=0.25, gaps=(0.12, 0.15)
    )
    for line, (quantity, label) in zip(grid, labels.items(), strict=True):
        rows = quantiles[quantiles["quantity"] == quantity]
        for axes, weighting in zip(line, weightings, strict=True):
            ticks = 4 if len(weightings) < 6 else 2
            _draw(axes, rows, weighting, "Weighted", levels[quantity], start, ticks)
            axes.set_xlim(quantiles["year"].min() - 0.5, quantiles["year"].max() + 0.5)
            axes.locator_params(axis="y", nbins=4)
            axes.tick_params(labelleft=axes is line[0], labelbottom=line is grid[-1], labelsize=6.5)
        line[0].set_ylabel(_wrapped(label, 18), fontsize=7.5)
    for top, bottom, weighting in zip(grid[0], grid[-1], weightings, strict=True):
        top.set_title(_name(weighting), y=1)
        bottom.set_xlabel("Year")
    figure.legend(*grid[0][0].get_legend_handles_labels(), loc="lower center", ncols=4)
    return figure


def _draw(
    axes: Axes,
    rows: pd.DataFrame,
    weighting: str,
    name: str,
    levels: Collection[float],
    start: float | None,
    ticks: int = 5,
) -> None:
    """The scale covers every weighting, so that panels of one quantity can be compared."""
    rows = rows[rows["probability"] <= 0.5]
    lines = {"equal": ("Equal", {"color": BLUE, "linewidth": 2.2, "alpha": 0.55})}
    lines.setdefault(weighting, (name, {"color": RED, "linewidth": 1.1}))
    for key, (label, style) in lines.items():
        for probability, what, dashes in ((0.5, "median", "-"), (0.05, "lower 5%", "--")):
            line = rows[(rows["weighting"] == key) & (rows["probability"] == probability)]
            axes.plot(
                line["year"].to_numpy(),
                line["value"].to_numpy(),
                linestyle=dashes,
                marker="o" if len(line) == 1 else "",
                label=f"{label}: {what}",
                **style,  # type: ignore[arg-type]
            )
    if start is not None:
        axes.axvline(start, color=BLACK, linestyle=":", linewidth=0.9)
    for level in sorted(levels):
        axes.axhline(level, color=GREY, linestyle=":", linewidth=0.9)
    if len(rows):
        low, high = min(0.0, rows["value"].min()), max(0.0, rows["value"].max())
        axes.set_ylim(1.08 * low, 1.08 * high if high > low else 1)
    year_axis(axes, ticks)


def risk_by_year(risks: pd.DataFrame, start: float | None) -> Figure:
    """One condition, with a panel for each procedure and a line for each weighting."""
    by_procedure = risks.groupby("procedure", sort=False)
    count = by_procedure.ngroups
    figure, grid = panels(
        count,
        columns=2 if count in (2, 4) else 3,
        row_height=2.8 if count == 1 else 2.0,
        sharey=True,
    )
    titles = short_names(risks["procedure"].unique(), most=26)
    for axes, title, (_, rows) in zip(grid, titles, by_procedure, strict=True):
        for position, (weighting, line) in enumerate(rows.groupby("weighting", sort=False)):
            colour, marker = WEIGHTING_STYLES.get(str(weighting), (GREY, "."))
            step = max(1, len(line) // 4)
            axes.plot(
                line["year"].to_numpy(),
                line["probability"].to_numpy(),
                color=colour,
                linewidth=2.6 if weighting == "equal" else 0.9,
                marker="" if weighting == "equal" and len(line) > 1 else marker,
                markevery=(position % step, step),
                markerfacecolor="none",
                markersize=4,
                label=_name(str(weighting)),
            )
        if start is not None:
            axes.axvline(start, color=BLACK, linestyle=":", linewidth=0.9)
        axes.set(title=title if count > 1 else "", xlabel="Year")
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("Probability")
        year_axis(axes, 4)
    top = max(0.05, float(risks["probability"].max()))
    grid[0].set_ylim(-0.02 * top, 1.05 * top)
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=7, columnspacing=1
    )
    return figure


def side_by_side(summary: pd.DataFrame) -> Figure:
    """A panel for each ``title``, and a line per procedure. Lines cross where a ranking changes."""
    by_statistic = summary.groupby("title", sort=False)
    count = by_statistic.ngroups
    figure, grid = panels(count, columns=2 if count in (2, 4) else 3, row_height=2.4)
    for axes, (title, rows) in zip(grid, by_statistic, strict=True):
        for position, (procedure, line) in enumerate(rows.groupby("procedure", sort=False)):
            axes.plot(
                line["value"].to_numpy(),
                marker=MARKERS[position % len(MARKERS)],
                color=COLOURS[position % len(COLOURS)],
                linestyle=series_style(position)["linestyle"],
                markerfacecolor="none",
                label=procedure,
            )
        names = [_name(weighting) for weighting in rows["weighting"].unique()]
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
        axes.set_title(_wrapped(str(title), 28), fontsize=8)
        axes.margins(x=0.08, y=0.1)
    if summary["procedure"].nunique() > 1:
        legend_below(figure, grid[0])
    return figure


def _name(weighting: str) -> str:
    return WEIGHTING_NAMES.get(weighting, weighting)


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=4, placeholder="…")
