"""Figures of the weights over a radius, and of its perfect-model test."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ensemble_lib.figures.style import (
    BLACK,
    BLUE,
    GREY,
    RED,
    legend_below,
    log_scale,
    panels,
    series_style,
    style_places,
)
from ensemble_lib.methods.calibration import Calibration


def weight_curves(
    curves: pd.DataFrame, kind: str, in_force: float, named: Sequence[str], ensemble: Sequence[str]
) -> Figure:
    """Each model's weight against the radius, and the effective number of models beside it.

    `curves` has a row per radius and a column per model. Models that are not `named` are grey.
    """
    figure, (left, right) = panels(2, row_height=3.1)
    radii, others = curves.index.to_numpy(), curves.drop(columns=list(named))
    if others.shape[1]:
        lines = [np.column_stack([radii, others[model]]) for model in others]
        left.add_collection(
            LineCollection(lines, colors="0.65", linewidths=0.4, zorder=1, label="Other models")
        )
    for model, position in style_places(named, ensemble).items():
        left.plot(radii, curves[model].to_numpy(), label=model, **series_style(position))  # type: ignore[arg-type]
    right.plot(radii, 1 / (curves.to_numpy() ** 2).sum(axis=1), color=BLACK)
    left.set(ylabel=f"{kind.capitalize()} weight", ylim=(0, 1.05 * curves.to_numpy().max()))
    right.set(ylabel="Effective number of models", ylim=(0, 1.05 * curves.shape[1]))
    for axes in (left, right):
        axes.axvline(in_force, color=GREY, linewidth=3, alpha=0.4, label="Radius in force")
        axes.set(xlim=(radii[0], radii[-1]), xlabel=f"{kind.capitalize()} radius (log scale)")
        log_scale(axes, "x")
    legend_below(figure, left)
    return figure


def coverage(
    tests: Mapping[str, Calibration], in_force: Mapping[str, float], needed: float
) -> Figure:
    """A panel per radius: the share of turns covered, against what is needed and possible."""
    figure, grid = panels(len(tests), row_height=2.8, sharey=True)
    for axes, (kind, found) in zip(grid, tests.items(), strict=True):
        radii = found.coverage.index.to_numpy()
        axes.plot(radii, found.coverage.to_numpy(), color=BLUE, zorder=3, label="Coverage")
        axes.axhline(needed, color=RED, linestyle="--", label="Needed")
        axes.axhline(found.ceiling, color=BLACK, linestyle=":", label="Most possible")
        axes.axvline(in_force[kind], color=GREY, linewidth=3, alpha=0.4, label="Radius in force")
        if found.radius is not None:
            passed = found.coverage.loc[found.radius]
            label = "Smallest that passes"
            axes.plot(found.radius, passed, "o", color=BLACK, zorder=4, label=label, clip_on=False)
        axes.set(
            xlim=(min(radii[0], in_force[kind]), max(radii[-1], in_force[kind])),
            ylim=(-0.02, 1.02),
            xlabel=f"{kind.capitalize()} radius (log scale)",
        )
        log_scale(axes, "x")
    grid[0].set_ylabel("Turns in which the truth is covered")
    grid[0].yaxis.set_major_formatter(PercentFormatter(1))
    legend_below(figure, max(grid, key=lambda axes: len(axes.lines)))
    return figure
