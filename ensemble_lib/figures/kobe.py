"""The Kobe plot, with its quadrant probabilities and marginal densities."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ensemble_lib.analyses.status import percent
from ensemble_lib.analyses.status.views import KobeView
from ensemble_lib.figures import style
from ensemble_lib.wording import WEIGHTING_NAMES

# Each quadrant's shade, and the corner of the panel that it lies in. They darken with the danger.
_QUADRANTS = {
    "green": ("#C9EBD9", 1, 0),
    "yellow": ("#FCF7BE", 0, 0),
    "orange": ("#F8D49B", 1, 1),
    "red": ("#EBA592", 0, 1),
}


def kobe_plot(
    view: KobeView,
    quadrants: pd.DataFrame,
    labels: Sequence[str],
    *,
    track: pd.DataFrame | None = None,
) -> Figure:
    """One weighting's plot. `quadrants` has its rows of ``kobe.csv``, `track` its medians."""
    figure, axes = style.single(5.2)
    _panel(axes, view, quadrants, scale=1)
    if track is not None:
        x, y = track.iloc[:, 0], track.iloc[:, 1]
        span = f"Median, {track.index[0]} (square) to {track.index[-1]} (star)"
        axes.plot(x, y, ".-", color=style.BLUE, markersize=3, linewidth=0.9, label=span, zorder=4)
        for end, marker, size in ((0, "s", 6), (-1, "*", 13)):
            axes.plot(
                x.iloc[end], y.iloc[end], marker, color=style.BLUE, ms=size, mec="w", zorder=5
            )
        axes.set_xlim(right=max(view.edges[0][-1], 1.14 * x.max()))
        axes.set_ylim(top=max(view.edges[1][-1], 1.08 * y.max()))
    axes.set(xlabel=labels[0], ylabel=labels[1])
    style.legend_below(figure, axes)
    return figure


def kobe_panels(
    views: Mapping[str, KobeView], table: pd.DataFrame, labels: Sequence[str]
) -> Figure:
    """The plot under each weighting. `table` is ``kobe.csv``."""
    columns = 2 if len(views) in (2, 4) else 3
    figure, grid = style.panels(len(views), columns=columns, row_height=5.6 / columns + 0.3)
    for axes, (name, view) in zip(grid, views.items(), strict=True):
        above = _panel(axes, view, table[table["weighting"] == name], scale=0.4)
        above.set_title(WEIGHTING_NAMES.get(name, name))
    figure.supxlabel(labels[0], fontsize="medium")
    figure.supylabel(labels[1], fontsize="medium")
    return figure


def _panel(axes: Axes, view: KobeView, quadrants: pd.DataFrame, *, scale: float) -> Axes:
    """Draw one plot, and return the margin above it."""
    chances = quadrants[quadrants["uncertainty"] != "model"].set_index("quadrant")["probability"]
    axes.set(xlim=(0, view.edges[0][-1]), ylim=(0, view.edges[1][-1]))
    far = 1e3 * max(view.edges[0][-1], view.edges[1][-1])
    for name, (shade, right, top) in _QUADRANTS.items():
        axes.fill_between([right * far, 1], top * far, 1, color=shade, linewidth=0)
        axes.text(
            0.015 + 0.97 * right,
            0.015 + 0.97 * top,
            percent(chances[name]).replace("under ", "<").replace("over ", ">"),
            transform=axes.transAxes,
            ha="right" if right else "left",
            va="top" if top else "bottom",
            fontsize=7 + 3 * (scale == 1),
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.2, "alpha": 0.85},
            zorder=6,
        )
    axes.axvline(1, color=style.BLACK, linewidth=0.6)
    axes.axhline(1, color=style.BLACK, linewidth=0.6)
    if len(view.cloud):
        x, y = view.cloud.T
        axes.scatter(x, y, 5 * scale, "#666666", alpha=0.25, linewidths=0, label="Estimation error")
    models = view.models.sort_values("weight", ascending=False)
    largest = np.clip(330 / np.sqrt(len(models)), 14, 110) * scale
    axes.scatter(
        models["biomass"],
        models["fishing"],
        np.maximum(largest * models["weight"] / models["weight"].max(), 6 * scale),
        "white",
        edgecolors=style.BLACK,
        linewidths=0.3 + 0.4 * scale,
        label="Models",
        zorder=3,
    )
    above = axes.inset_axes((0, 1.02, 1, 0.13), sharex=axes)
    beside = axes.inset_axes((1.02, 0, 0.11, 1), sharey=axes)
    above.stairs(view.densities[0], view.edges[0], fill=True, color=style.GREY)
    beside.stairs(
        view.densities[1], view.edges[1], fill=True, color=style.GREY, orientation="horizontal"
    )
    above.axvline(1, color=style.BLACK, linewidth=0.6)
    beside.axhline(1, color=style.BLACK, linewidth=0.6)
    above.set_axis_off()
    beside.set_axis_off()
    return above
