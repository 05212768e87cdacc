"""The paper's Figure 3: mean runtime against winning count, with a panel for each split."""

import math
import re

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from maxspn_cli.report.counts.paper import PAPER_PROBLEMS
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.figures.labels import label_points
from maxspn_cli.report.figures.palette import looks_of
from maxspn_cli.report.figures.panels import marker_style, short, split_panels, time_axis

CAPTION = (
    "Mean runtime against winning count over all networks; up and to the left is better. "
    "A line joins one method at growing K, and a hollow marker is +ls. A timeout counts as its limit."
)

Points = dict[str, tuple[float, float]]


def draw(summary: RunCounts) -> Figure | None:
    points = {split: _points(summary, split) for split in summary.splits}
    every = [point for panel in points.values() for point in panel.values()]
    if len(summary.names) < 2 or not every:
        return None
    looks = looks_of(summary.names)
    is_crowded = len(looks) > 14
    figure, panels = split_panels(summary.splits, height=3.3 if len(points) == 1 or is_crowded else 2.45)
    first = panels[summary.splits[0]]
    time_axis(first, [seconds for seconds, _ in every], margin=0.45)
    lowest = min(900, 100 * math.floor(min(wins for _, wins in every) / 100))
    span = PAPER_PROBLEMS - lowest
    ticks = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(lowest, PAPER_PROBLEMS)
    first.set_yticks([tick for tick in ticks if lowest <= tick <= PAPER_PROBLEMS])
    headroom = (0.22 if is_crowded else 0.15) * span  # for labels above 1000
    first.set_ylim(lowest - 0.06 * span, PAPER_PROBLEMS + headroom)
    figure.supxlabel("Mean time per problem")
    figure.supylabel("Winning count per 1000 problems")

    curves = {}
    for split, axes in panels.items():
        axes.spines["left"].set_bounds(lowest - 0.06 * span, PAPER_PROBLEMS)
        axes.grid(axis="x", visible=False)
        families = _families(points[split])
        curves[split] = [np.array([points[split][name] for name in family]) for family in families]
        for family, curve in zip(families, curves[split], strict=True):
            axes.plot(
                *curve.T, color=looks[family[len(family) // 2]].colour, linewidth=1, alpha=0.55, zorder=1.8
            )
        for name, point in points[split].items():
            axes.plot(*point, zorder=3, **marker_style(looks[name]))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for split, axes in panels.items():
        label_points(axes, {short(name): point for name, point in points[split].items()}, curves[split])
    return figure


def _points(summary: RunCounts, split: str) -> Points:
    total = summary.split_total(split)
    return {
        name: (total.mean_seconds[c], PAPER_PROBLEMS * total.wins[c] / total.records[c])
        for c, name in enumerate(summary.names)
        if total.mean_seconds[c] > 0
    }


def _families(points: Points) -> list[list[str]]:
    """bsK and kbtK in order of K, where bt is kbt1."""
    members: dict[str, list[tuple[int, str]]] = {}
    for name in points:
        if parts := re.fullmatch(r"(bs|kbt)(\d+)", "kbt1" if name == "bt" else name):
            members.setdefault(parts[1], []).append((int(parts[2]), name))
    return [[name for _, name in sorted(family)] for family in members.values() if len(family) > 1]
