"""The cactus plot: how many problems each exact solver proves within a given time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from maxspn_cli.report.counts.histogram import UPPER_EDGES
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.figures.palette import looks_of
from maxspn_cli.report.figures.panels import FAINT, marker_style, solver_legend, split_panels, time_axis

CAPTION = (
    "Problems that each exact solver proves within a given time for each, without MAP2MAX. "
    "The dashed line is all the problems. A marker shows a solver's slowest proof."
)


def draw(summary: RunCounts) -> Figure | None:
    exact = summary.exact_columns
    used = np.flatnonzero(summary.total.proof_histogram[exact].any(axis=0))
    if not len(used):
        return None
    looks = looks_of(summary.names)
    figure, panels = split_panels(summary.splits, height=2.0 if len(summary.splits) > 1 else 3.0)
    first = panels[summary.splits[0]]
    # A curve runs on to the limit where the rest timed out, to show that no more were proved by then.
    limits = {c: summary.results.solvers[c].timeout for c in exact if summary.total.timeouts[c]}
    time_axis(first, [*UPPER_EDGES[used[[0, -1]]], *filter(np.isfinite, limits.values())], margin=0.2)
    most = max(summary.split_total(split).problems for split in summary.splits)
    first.set_ylim(-0.03 * most, 1.06 * most)
    first.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    first.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))

    for split, axes in panels.items():
        total = summary.split_total(split)
        axes.axhline(total.problems, color=FAINT, linewidth=0.7, linestyle=(0, (4, 3)))
        for column in exact:
            if not total.searched[column]:
                continue
            look, histogram = looks[summary.names[column]], total.proof_histogram[column]
            times, proved = [first.get_xlim()[0]], [0]
            if histogram.any():
                fastest, slowest = np.flatnonzero(histogram)[[0, -1]]
                bins = slice(max(fastest - 1, 0), slowest + 1)
                times, proved = UPPER_EDGES[bins].tolist(), np.cumsum(histogram)[bins].tolist()
                axes.plot(times[-1], proved[-1], zorder=4, **marker_style(look))
            if total.timeouts[column] and times[-1] < limits[column] < np.inf:
                times, proved = [*times, limits[column]], [*proved, proved[-1]]
            axes.plot(times, proved, color=look.colour, linewidth=1.4, zorder=3)
    solver_legend(figure, {summary.names[c]: looks[summary.names[c]] for c in exact}, lines=True)
    figure.supxlabel("Time allowed per problem")
    figure.supylabel("Problems proved")
    return figure
