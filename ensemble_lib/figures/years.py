"""Axes of years."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator


def year_axis(axes: Axes, intervals: int = 5) -> None:
    """Mark whole, round years only, and few enough of them for a narrow panel."""
    locator = MaxNLocator(intervals, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    axes.xaxis.set_major_locator(locator)
