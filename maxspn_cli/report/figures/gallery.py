"""Draws every figure that a run has the records for, as bytes that depend on nothing else."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from maxspn_cli.atomic import replacing
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.figures import cactus, gaps, runtimes, tradeoff
from maxspn_cli.report.figures.panels import FAINT, STYLE

_FIGURES = {"tradeoff": tradeoff, "cactus": cactus, "gaps": gaps, "runtimes": runtimes}
_WITHOUT_DATES: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
SUFFIXES = tuple(_WITHOUT_DATES)
_PNG_DOTS_AN_INCH = 200


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    files: dict[str, bytes]  # by suffix


def draw_pictures(summary: RunCounts, suffixes: Sequence[str]) -> list[Picture]:
    pictures = []
    # "default" sets aside the user's matplotlibrc.
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        for name, module in _FIGURES.items():
            if (figure := module.draw(summary)) is None:
                continue
            figure.draw_without_rendering()
            figure.set_layout_engine("none")  # or each format would shift the layout for the next
            if summary.total.missing.any():
                figure.text(0.005, 0.005, "partial run", va="bottom", color=FAINT, style="italic")
            pictures.append(
                Picture(name, module.CAPTION, {suffix: _save(figure, suffix) for suffix in suffixes})
            )
    return pictures


def write_figures(summary: RunCounts, folder: Path, suffixes: Sequence[str] = SUFFIXES) -> list[str]:
    """Returns the names of the figures written."""
    pictures = draw_pictures(summary, suffixes)
    with replacing(folder, "the figures") as draft:
        for picture in pictures:
            for suffix, content in picture.files.items():
                draft(f"{picture.name}.{suffix}").write(content)
    return [picture.name for picture in pictures]


def _save(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=_PNG_DOTS_AN_INCH, metadata=_WITHOUT_DATES[suffix])
    return buffer.getvalue()
