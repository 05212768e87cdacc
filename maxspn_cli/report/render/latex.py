"""A report as a LaTeX document. Each table can be pasted into a paper that loads booktabs and graphicx."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Iterator

from maxspn_cli.report.content.document import Document, Entry, Section, Table, legend
from maxspn_cli.report.notation import one_line

_MOST_COLUMNS = 15
_MOST_ROWS = 48  # fits a page, and keeps a network's three or four lines together
_MOST_COLUMNS_WITH_INTERVALS = 6
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"

_COMMANDS = {
    **{character: "\\" + character for character in "&%#_{}"},
    # In braces, or the \\ that ends the row above would take them as its own.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: rf"\texttt{{\char{ord(character)}}}" for character in '$\\~^"`'},
    **{character: f"${character}$" for character in "<>|"},
    "×": r"$\times$",
    "µ": r"$\mu$",
    "±": r"$\pm$",
    "†": r"$\dagger$",
    "–": "--",
}
# Every pdfLaTeX sets these without a further package or font.
_ACCENTED_LETTER = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]|[ßæÆøØłŁœŒ]")
_MARKS = {"†": r"\dagger", "^": r"\wedge"}


def to_latex(document: Document) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        r"\sloppy",
        rf"\section*{{{escape(document.title)}}}",
        escape(document.scope),
    ]
    items = [rf"\textbf{{Warning:}} {escape(warning)}" for warning in document.warnings]
    items += map(escape, document.findings)
    for run in document.runs:
        items.append(escape(f"{run.name}: " + ", ".join(f"{k} {v}" for k, v in run.environment.items())))
    lines += [r"\begin{itemize}", *(rf"\item[$\bullet$] {item}" for item in items), r"\end{itemize}"]
    floats = [_float(section, page) for section in document.sections for page in _pages(section)]
    for count, text in enumerate(floats, 1):
        lines += ["", text]
        if count % 16 == 0:  # LaTeX holds back only so many floats
            lines.append(r"\clearpage")
    return "\n".join([*lines, "", r"\end{document}", ""])


def escape(text: str) -> str:
    """A character that pdfLaTeX lacks is written as its code point, so that the document always compiles."""
    pieces = []
    for character in unicodedata.normalize("NFC", one_line(text)):
        if character in _COMMANDS:
            pieces.append(_COMMANDS[character])
        elif character.isascii() or _ACCENTED_LETTER.fullmatch(unicodedata.normalize("NFD", character)):
            pieces.append("{}-" if character == "-" and pieces[-1:] in (["-"], ["{}-"]) else character)
        else:
            pieces.append(f"(U+{ord(character):04X})")
    return "".join(pieces)


def _pages(section: Section) -> Iterator[Table]:
    for table in section.tables:
        width = math.ceil(len(table.headings) / math.ceil(len(table.headings) / _MOST_COLUMNS))
        for left in range(0, len(table.headings), width):
            part = table.part(left, left + width)
            for top in range(0, len(part.rows), _MOST_ROWS):
                subtitle = table.continued_subtitle if top else part.subtitle
                yield dataclasses.replace(part, subtitle=subtitle, rows=part.rows[top : top + _MOST_ROWS])


def _entry(entry: Entry, intervals: bool) -> str:
    text = re.sub(r"-(?=\d)", "$-$", escape(entry.text))
    text = rf"\textbf{{{text}}}" if entry.best else text
    marks = (
        "$^{" + "".join(f"{{{_MARKS.get(mark, mark)}}}" for mark in entry.marks) + "}$" if entry.marks else ""
    )
    if intervals and entry.interval:
        return rf"{text}{marks} {{\scriptsize({escape(entry.interval)})}}"
    return text + (rf"\rlap{{{marks}}}" if len(entry.marks) == 1 else marks)


def _float(section: Section, table: Table) -> str:
    intervals = table.has_intervals and len(table.headings) <= _MOST_COLUMNS_WITH_INTERVALS
    title = ", ".join(filter(None, [section.title, table.subtitle]))
    notes = [f"{title}.", section.description]
    if any(entry.best for row in table.rows for entry in row.entries):
        notes.append("The best are in bold.")
    notes += ["95% intervals are in brackets."] * intervals + [f"{legend(table)}."] * bool(legend(table))
    caption = escape(" ".join([*notes, *section.remarks])).replace(
        escape("^") + " beyond", r"$^\wedge$ beyond"
    )
    lines = [
        r"\begin{table}[!htbp]",
        r"\centering\small\setlength{\tabcolsep}{5pt}",
        rf"\caption{{{caption}}}",
        r"\smallskip",
        _SHRINK_TO_FIT + "{%",
        rf"\begin{{tabular}}{{{'l' * len(table.label_headings)}{'r' * len(table.headings)}}}",
        r"\toprule",
        " & ".join(map(escape, [*table.label_headings, *table.headings])) + r" \\",
        r"\midrule",
    ]
    for index, row in enumerate(table.rows):
        if table.starts_group(index):
            lines.append(r"\midrule" if row.is_total else r"\addlinespace")
        labels = ["" if table.continues_group(index) else escape(row.labels[0]), *map(escape, row.labels[1:])]
        lines.append(" & ".join(labels + [_entry(entry, intervals) for entry in row.entries]) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", r"\end{table}"])
