"""How often each solver reaches the proved optimum, and how far short it falls when it does not."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from maxspn_cli.report.counts.histogram import quantiles
from maxspn_cli.report.counts.matrices import Counts
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.figures.palette import Look, looks_of
from maxspn_cli.report.figures.panels import FAINT, INK, WIDTH, bar_style, short
from maxspn_cli.report.notation import counted, percent

CAPTION = (
    "Each solver on the problems whose optimum is proved. Left: how often it reaches the optimum. Right: "
    "the gap in log score of its other possible answers, as median, quartiles, and 5th to 95th percentile."
)
_SHARES = [0.05, 0.25, 0.5, 0.75, 0.95]


def draw(summary: RunCounts) -> Figure | None:
    total = summary.total
    columns = [column for column in summary.columns if total.tried_proved[column]]
    if len(columns) < 2:
        return None
    looks = looks_of(summary.names)
    # The last bin has the answers of probability zero, whose infinite gap has no place on the axis.
    misses = total.miss_histogram[:, :-1]
    figure = Figure(figsize=(WIDTH, 0.85 + 0.22 * len(columns)), layout="constrained")
    shares, gaps = figure.subplots(1, 2, sharey=True)
    for row, column in enumerate(columns):
        look, hits, tried = looks[summary.names[column]], total.hits[column], total.tried_proved[column]
        shares.barh(row, hits / tried, height=0.62, **bar_style(look))
        shares.text(hits / tried + 0.015, row, percent(hits, tried), va="center_baseline", fontsize=7)
        if misses[column].any():
            _box(gaps, row, misses[column], look)
        else:
            note = "no misses" if hits == tried else "misses only by giving no answer, or an impossible one"
            place = gaps.get_yaxis_transform()
            gaps.text(0.02, row, note, transform=place, va="center_baseline", fontsize=7, color=FAINT)

    shares.set_yticks(range(len(columns)), [short(summary.names[column]) for column in columns])
    shares.set(ylim=(len(columns) - 0.4, -0.6), xlim=(0, 1.14), xticks=[0, 0.25, 0.5, 0.75, 1])
    shares.set(title="Optimum reached", xlabel=f"Share of {counted(total.proved, 'proved problem')}")
    shares.xaxis.set_major_formatter(PercentFormatter(1))
    ends = [end for own in misses if own.any() for end in quantiles(own, _SHARES)] or [1]
    gaps.set(title="Gap when it is missed", xlabel="Optimum's log score minus the solver's", xscale="log")
    gaps.set_xlim(
        10 ** math.floor(math.log10(min(ends)) - 0.05), 10 ** math.ceil(math.log10(max(ends)) + 0.05)
    )
    gaps.xaxis.set(major_locator=LogLocator(numticks=8), minor_locator=NullLocator())
    gaps.xaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{gap:g}".replace("e-0", "e-")))
    for axes in (shares, gaps):
        axes.grid(axis="y", visible=False)
        axes.tick_params(axis="y", length=0)
    return figure


def _box(axes: Axes, row: int, histogram: Counts, look: Look) -> None:
    low, lower, median, upper, high = quantiles(histogram, _SHARES)
    axes.hlines([row, row], [low, upper], [lower, high], color=INK, linewidth=0.7, zorder=2)
    axes.barh(row, upper - lower, left=lower, height=0.62, zorder=3, **bar_style(look))
    axes.plot(
        median, row, "o", color="white", markersize=3.5, markeredgecolor=INK, markeredgewidth=0.6, zorder=4
    )
