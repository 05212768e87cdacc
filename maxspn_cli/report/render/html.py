"""A report as one HTML file, with no script and nothing to fetch."""

import base64
from collections.abc import Sequence

import jinja2
import yaml

from maxspn_cli.report.content.document import Document, legend
from maxspn_cli.report.figures.gallery import Picture

_MOST_COLUMNS_WITH_INTERVALS = 8


def to_html(document: Document, pictures: Sequence[Picture] = ()) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("maxspn_cli.report.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["shade"] = _shade
    environment.filters["data_url"] = lambda svg: (
        "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    )
    environment.filters["yaml"] = lambda config: yaml.safe_dump(
        dict(config), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return environment.get_template("page.html").render(
        document=document,
        # On a page the overview leads; a terminal has it last, where it stays in sight.
        sections=sorted(document.sections, key=lambda section: not section.title.startswith("Overview")),
        pictures=pictures,
        legend=legend,
        most_columns_with_intervals=_MOST_COLUMNS_WITH_INTERVALS,
    )


def _shade(shade: float) -> str:
    """The class of one of ten blues, or of ten oranges for a change for the worse."""
    return f"{'down' if shade < 0 else 'up'}{round(9 * abs(shade))}"
