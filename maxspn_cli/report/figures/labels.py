"""Names beside the points of a scatter plot, placed where they cover nothing."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.textpath import TextPath

from maxspn_cli.report.counts.matrices import Reals
from maxspn_cli.report.figures.panels import FAINT

_FONT_SIZE = 7.0
_MARKER_RADIUS = 4.0  # lengths are in points
_SAME_PLACE = 2.0
_DISTANCES = (5.0, 11.0, 17.0, 24.0, 32.0, 42.0, 54.0)
_ANGLES = np.radians(np.arange(0, 360, 15))
_ROUNDS = 6


def label_points(axes: Axes, points: dict[str, tuple[float, float]], curves: list[Reals]) -> None:
    """Call it once the layout is final. A label set far from its point gets a line to it."""
    if not points:
        return
    to_points = 72 / axes.figure.dpi
    places = _join_coincident(list(points), axes.transData.transform(list(points.values())) * to_points)
    anchors = np.array(list(places.values()))
    frame = axes.get_window_extent().get_points() * to_points
    halves = np.array([(_width(name) / 2 + 1.8, _FONT_SIZE * 0.62) for name in places])
    on_curves = [
        np.linspace(start, stop, 30)
        for curve in (axes.transData.transform(curve) * to_points for curve in curves)
        for start, stop in itertools.pairwise(curve)
    ]
    centres = place(anchors, halves, frame, np.concatenate([np.empty((0, 2)), *on_curves]))
    to_data = axes.transData.inverted()
    for name, anchor, half, centre in zip(places, anchors, halves, centres, strict=True):
        x, y = to_data.transform(centre / to_points)
        axes.text(x, y, name, fontsize=_FONT_SIZE, ha="center", va="center_baseline", zorder=4)
        end = np.clip(anchor, centre - half, centre + half)
        if np.hypot(*(end - anchor)) > _DISTANCES[0] + 1:
            leader = to_data.transform(np.array([anchor, end]) / to_points)
            axes.plot(*leader.T, color=FAINT, linewidth=0.4, zorder=2, scalex=False, scaley=False)


def _join_coincident(names: list[str], anchors: Reals) -> dict[str, Reals]:
    """Two or three points that the eye cannot part share one label."""
    groups: list[list[int]] = []
    for index, anchor in enumerate(anchors):
        near = [g for g in groups if len(g) < 3 and np.hypot(*(anchors[g[0]] - anchor)) < _SAME_PLACE]
        if near:
            near[0].append(index)
        else:
            groups.append([index])
    return {", ".join(names[index] for index in group): anchors[group].mean(axis=0) for group in groups}


def _width(name: str) -> float:
    return float(TextPath((0, 0), "|" + name.replace("$", "0"), size=_FONT_SIZE).get_extents().width) - 1.5


def place(anchors: Reals, halves: Reals, frame: Reals, clutter: Reals) -> Reals:
    """The centre of each label, given half its width and height. Each in turn moves to its cheapest place."""
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    steps = np.concatenate([distance * directions for distance in _DISTANCES])
    lengths = np.hypot(*steps.T)
    # A label lies beyond the end of its step, centred on it where the step is level or upright.
    sides = np.clip(2 * steps / lengths[:, None], -1, 1)
    centres = np.full_like(anchors, 1e9)  # not placed yet
    leaders = np.full((len(anchors), 10, 2), 1e9)
    distances = np.linalg.norm(anchors[:, None] - anchors, axis=2)
    crowded_first = np.argsort(-(distances < 25).sum(axis=1), kind="stable")
    for label in np.tile(crowded_first, _ROUNDS):
        others = np.arange(len(anchors)) != label
        anchor, half = anchors[label], halves[label]
        options = anchor + steps + sides * half
        ends = np.clip(anchor, options - half, options + half)
        lines = anchor + (ends - anchor)[:, None] * np.linspace(0.25, 1, 10)[:, None]
        # Without a line, a label must be clearly nearer to its own point than to any other.
        nearest_other = np.linalg.norm(
            np.maximum(np.abs(options[:, None] - anchors[others]) - half, 0), axis=2
        ).min(axis=1, initial=np.inf)
        cost = (
            lengths
            + 2 * np.abs(sides).min(axis=1)
            + 30 * ((lengths < _DISTANCES[0] + 1) & (nearest_other < _DISTANCES[0] + 2.5))
            + 1000 * ((options - half < frame[0]) | (options + half > frame[1])).any(axis=1)
            + 300 * _touching(options, centres[others], half + halves[others])
            + 300 * _touching(options, anchors[others], half + _MARKER_RADIUS)
            + 40 * _touching(options, leaders[others].reshape(-1, 2), half)
            + 20 * np.minimum(_touching(options, clutter, half), 1)
            + 40 * _touching(lines, centres[others], halves[others]).sum(axis=1)
            + 4 * _touching(lines, anchors[others], np.array(_MARKER_RADIUS)).sum(axis=1)
            + 6 * _touching(lines, leaders[others].reshape(-1, 2), np.array(1.5)).sum(axis=1)
        )
        best = np.argmin(cost)
        centres[label], leaders[label] = options[best], lines[best]
    return centres


def _touching(points: Reals, things: Reals, reach: Reals) -> Reals:
    """For each point, how many things are within reach of it in both x and y."""
    near = np.abs(points[..., None, :] - things) < reach
    return (near[..., 0] & near[..., 1]).sum(axis=-1)
