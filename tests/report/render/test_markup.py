"""Markdown and LaTeX."""

import re
import shutil
import subprocess

import pytest

from maxspn_cli.bundled import TITLES
from maxspn_cli.report.counts.run_counts import summarise
from maxspn_cli.report.render import latex, markdown
from maxspn_cli.report.render.formats import render_run
from tests.report.runs import awkward_run, random_run, worked_run


def test_markdown_has_the_best_in_bold():
    text = render_run(summarise(worked_run()), "markdown")
    assert "| whole | 5 | 2 (1–4) | 1! (0–3) | **4** (2–5) |" in text
    assert r"| holes | **1.00s** | - | **1.00s**\* |" in text


def test_names_stay_text_in_markdown():
    assert markdown.escape("<b>[a](b)|*c* _d_ pumsb_star") == r"\<b\>\[a\](b)\|\*c\* \_d\_ pumsb_star"
    text = render_run(summarise(awkward_run()), "markdown")
    assert not re.search(r"(?<!\\)<", text)
    for table in (block for block in text.split("\n\n") if block.startswith("|")):
        assert len({re.sub(r"\\.", "", line).count("|") for line in table.splitlines()}) == 1


def test_latex_has_the_best_in_bold():
    text = render_run(summarise(worked_run()), "latex")
    assert r"hard & \textbf{12.3$\mu$s} & $\times$ & 10.0s\rlap{$^{{\dagger}}$} \\" in text


def test_names_stay_text_in_latex():
    assert latex.escape(r"\input{a_b}") == r"\texttt{\char92}input\{a\_b\}"
    assert latex.escape("naïve--网") == "naïve-{}-(U+7F51)"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
@pytest.mark.parametrize(
    "make", [worked_run, awkward_run, lambda: random_run(datasets=list(TITLES), problems=2)]
)
def test_latex_compiles_and_fits_the_page(tmp_path, make):
    source = render_run(summarise(make()), "latex", compare_paper=True)
    (tmp_path / "report.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Overfull" not in done.stdout
    assert "Float too large" not in done.stdout
