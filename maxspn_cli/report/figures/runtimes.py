"""Each solver's mean time on each network, which shows where a run's time goes."""

from matplotlib.figure import Figure

from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.figures.palette import looks_of
from maxspn_cli.report.figures.panels import marker_style, short, solver_legend, split_panels, time_axis

CAPTION = "Mean time of each solver on each network, without MAP2MAX. A timeout counts as its limit."


def draw(summary: RunCounts) -> Figure | None:
    times = [time for tally in summary.tallies.values() for time in tally.mean_seconds if time > 0]
    if not times:
        return None
    looks, datasets = looks_of(summary.names), summary.datasets
    # Several solvers need wider panels, and are staggered so that equal times do not hide each other.
    many, lanes = len(looks) > 1, 3 if len(looks) <= 14 else 5
    row_height = min(0.36, max(0.19 * lanes / 3, 1.8 / len(datasets))) if many else 0.16
    figure, panels = split_panels(summary.splits, 0.35 + row_height * len(datasets), across=2 if many else 4)
    first = panels[summary.splits[0]]
    time_axis(first, times, most_ticks=7 if many or len(panels) <= 2 else 3)
    first.set_yticks(range(len(datasets)), map(short, datasets))
    first.set_ylim(len(datasets) - 0.4, -0.6)
    for split, axes in panels.items():
        rows = summary.rows(split)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y", visible=False)
        for row in range(0, len(datasets), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f5f7", linewidth=0, zorder=0)
        for column, look in enumerate(looks.values()):
            shift = 0.81 / lanes * (column % lanes - lanes // 2) if many else 0.0
            seconds = [tally.mean_seconds[column] for tally in rows.values()]
            heights = [datasets.index(dataset) + shift for dataset in rows]
            axes.plot(seconds, heights, linestyle="none", **marker_style(look, size=4.2))
    solver_legend(figure, looks)
    figure.supxlabel("Mean time per problem")
    return figure
