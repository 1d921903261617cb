"""Figures of the trajectories, their proximities, and the fit of the common space."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ensemble_lib.figures.style import (
    BLUE,
    GREY,
    MOST_NAMED,
    RED,
    legend_below,
    log_scale,
    panels,
    series_style,
    short_names,
    single,
)


def trajectories(
    series: pd.DataFrame, label: str, *, standing_out: Sequence[str] = (), mark: float | None = None
) -> Figure:
    """A line per model; among many, only those `standing_out` are named. `mark` is a year."""
    figure, axes = single(3.7)
    named = list(series.columns) if series.shape[1] <= MOST_NAMED else list(standing_out)
    others = series.drop(columns=named)
    if others.shape[1]:
        lines = [
            np.column_stack([line.index, line]) for line in (others[m].dropna() for m in others)
        ]
        axes.add_collection(
            LineCollection(lines, colors="0.6", linewidths=0.4, alpha=0.6, label="Other models")
        )
    for position, model in enumerate(named):
        line = series[model].dropna()
        axes.plot(line.index, line.to_numpy(), label=model, **series_style(position))  # type: ignore[arg-type]
    if mark is not None:
        axes.axvline(mark, color=GREY, linestyle=":")
    axes.autoscale_view()
    if series.min().min() >= 0:
        axes.set_ylim(bottom=0)
    axes.set(xlabel="Year", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    legend_below(figure, axes)
    return figure


def distance_map(distances: pd.DataFrame, order: Sequence[str], label: str) -> Figure:
    """A matrix too large to print, as shades."""
    figure, axes = single(4.2)
    ordered = distances.loc[list(order), list(order)].to_numpy()
    edge = len(order) + 0.5
    image = axes.imshow(ordered, cmap="cividis", extent=(0.5, edge, edge, 0.5))
    figure.colorbar(image, ax=axes, label=label, shrink=0.8)
    if len(order) <= 30:
        places = range(1, len(order) + 1)
        names = short_names(order, most=28)
        axes.set_yticks(places, [f"{name}  {n}" for n, name in enumerate(names, 1)], fontsize=7)
        axes.set_xticks(places, [str(place) for place in places], fontsize=6)
    else:
        axes.set_ylabel("Model, in order along dimension 1")
    axes.set_xlabel("Model, in order along dimension 1")
    return figure


def scree(stress: pd.DataFrame, elbow: int) -> Figure:
    """Stress against the number of dimensions, on natural and log scales."""
    positive = stress[stress["stress"] > 1e-10]
    figure, grid = panels(2 if len(positive) > 1 else 1, row_height=2.4)
    for axes, table in zip(grid, (stress, positive), strict=False):
        axes.plot(table["dimensions"], table["stress"], "o-", color=BLUE, clip_on=False)
        axes.axvline(elbow, color=RED, linestyle=":", label="Suggested elbow")
        axes.set(xlabel="Dimensions", ylabel="Normalised raw stress", xticks=stress["dimensions"])
    grid[0].set_ylim(0, max(1.05 * stress["stress"].max(), 1e-6))
    if len(grid) > 1:
        log_scale(grid[1])
        grid[1].set_ylabel("Stress (log scale)")
    legend_below(figure, grid[0])
    return figure


def shepard(proximity: pd.DataFrame, distances: pd.DataFrame) -> Figure:
    """Each pair's distance in the common space against its scaled proximity."""
    figure, axes = single(2.7)
    lower = np.tri(len(proximity), k=-1, dtype=bool)
    x, y = proximity.to_numpy()[lower], distances.to_numpy()[lower]
    many = len(x) > 1000
    axes.axline((0, 0), slope=1, color=GREY, linestyle="--", label="Perfect agreement")
    axes.plot(
        x,
        y,
        "." if many else "o",
        color=BLUE,
        markersize=1 if many else 4,
        markerfacecolor=BLUE if many else "none",
        label="A pair of models",
    )
    axes.set(xlabel="Scaled proximity", ylabel="Distance in the common space", aspect="equal")
    legend_below(figure, axes)
    return figure
