"""The look that all figures share: sizes, a panel for each split, time axes and legends."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from maxspn_cli.report.figures.palette import Look
from maxspn_cli.report.notation import one_line

WIDTH = 7.0  # inches: the two columns of a conference paper
INK = "#1b1f24"
FAINT = "#6b747d"
_LONGEST_LABEL = 24

STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "figure.labelsize": 8.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8eaed",
    "grid.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "figure.constrained_layout.w_pad": 0.07,
    "figure.constrained_layout.h_pad": 0.06,
    "text.hinting": "none",  # so that text has one width in every format
    "legend.frameon": False,
    "text.parse_math": False,  # a name with dollar signs is still a name
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "maxspn",  # the same ids, and so the same bytes, every time
}


def short(name: str) -> str:
    half = _LONGEST_LABEL // 2 - 1
    return one_line(name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}")


def split_panels(splits: Sequence[str], height: float, across: int = 2) -> tuple[Figure, dict[str, Axes]]:
    """Panels of that height on shared axes, so that splits can be compared by eye."""
    columns = min(len(splits), across)
    rows = math.ceil(len(splits) / columns)
    figure = Figure(figsize=(WIDTH, rows * height + 0.7), layout="constrained")
    grid = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for index in range(len(splits), len(grid)):
        grid[index].remove()
        grid[index - columns].tick_params(labelbottom=True)
    panels = dict(zip(splits, grid, strict=False))
    for split, axes in panels.items():
        parts = re.fullmatch(r"Q([\d.]+)E([\d.]+)H([\d.]+)", split)
        axes.set_title(f"Q/E/H = {'/'.join(parts.groups())}" if parts else short(split))
    return figure, panels


def time_axis(axes: Axes, seconds: Iterable[float], most_ticks: int = 7, margin: float = 0.25) -> None:
    """A logarithmic x axis that holds these times and at least two ticks, with a margin in decades."""
    powers = [math.log10(time) for time in seconds]
    low, high = min(powers) - margin, max(powers) + margin
    if math.floor(high) <= math.ceil(low):
        low, high = math.floor(low) - 0.05, math.ceil(high) + 0.05
    decades = range(math.ceil(low), math.floor(high) + 1)
    step = math.ceil(len(decades) / most_ticks)
    axes.set_xscale("log")
    axes.set_xlim(10**low, 10**high)
    axes.xaxis.set_major_locator(FixedLocator([10.0**power for power in decades if power % step == 0]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: _round_time(time)))
    axes.xaxis.set_minor_locator(FixedLocator([10.0**power for power in decades]))
    axes.xaxis.set_minor_formatter(NullFormatter())


def _round_time(seconds: float) -> str:
    for unit, name in ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds > 0.99 * unit:
            return f"{seconds / unit:.0f} {name}"
    return f"{seconds * 1e9:g} ns"


def marker_style(look: Look, size: float = 5.5) -> dict[str, Any]:
    """The dark edge keeps pale colours visible on white."""
    return {
        "marker": look.marker,
        "markersize": size * {"*": 1.6, "D": 0.85, "s": 0.9}.get(look.marker, 1.1),
        "color": look.colour,
        "markerfacecolor": "none" if look.is_hollow else look.colour,
        "markeredgecolor": _outline(look.colour) if look.is_hollow else INK,
        "markeredgewidth": 1.0 if look.is_hollow else 0.4,
    }


def bar_style(look: Look) -> dict[str, Any]:
    if look.is_hollow:
        return {"facecolor": to_rgba(look.colour, 0.15), "edgecolor": _outline(look.colour), "linewidth": 1.0}
    return {"facecolor": look.colour, "edgecolor": INK, "linewidth": 0.4}


def _outline(colour: str) -> tuple[float, ...]:
    """A little darker, since a thin line of a pale colour would vanish."""
    return tuple(0.85 * part for part in to_rgba(colour)[:3])


def solver_legend(figure: Figure, looks: dict[str, Look], lines: bool = False) -> None:
    handles = [
        Line2D([], [], linestyle="-" if lines else "none", **marker_style(look)) for look in looks.values()
    ]
    labels = [short(name) for name in looks]
    most_columns = max(2, 95 // (max(map(len, labels)) + 6))
    columns = math.ceil(len(labels) / math.ceil(len(labels) / most_columns))
    figure.legend(
        handles, labels, loc="outside upper center", ncols=columns, handletextpad=0.4, columnspacing=1.5
    )
