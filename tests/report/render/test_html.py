import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest

from maxspn_cli.report.counts.run_counts import summarise
from maxspn_cli.report.render.formats import render_run
from tests.report.runs import AWKWARD_NAMES, SPLITS, awkward_run, random_run

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")

# The report allows no script, so it is measured from a page around it.
INSPECTOR = """<!DOCTYPE html><pre></pre><script>
function inspect(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const overflow = [1200, 400].map(width => {
    frame.width = width;
    return page.documentElement.scrollWidth - page.documentElement.clientWidth;
  });
  document.querySelector("pre").textContent = JSON.stringify({
    overflow,
    title: page.querySelector("h1").textContent,
    headings: all("h2").map(heading => heading.textContent),
    labels: all("th").map(label => label.textContent),
    images: all("img").map(image => image.naturalWidth),
    shades: new Set(all("td").map(cell => getComputedStyle(cell).backgroundColor)).size,
    scripts: all("script").length,
    deadLinks: all("a").filter(link => !page.querySelector(link.getAttribute("href"))).length,
  });
}
</script><iframe src="report.html" onload="inspect(this)"></iframe>"""


def inspect(page, folder):
    (folder / "report.html").write_text(page, encoding="utf-8")
    (folder / "inspector.html").write_text(INSPECTOR)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"
    address = (folder / "inspector.html").as_uri()
    command = [CHROMIUM, *flags.split(), f"--user-data-dir={folder / 'profile'}", address]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))


@pytest.fixture(scope="module")
def page():
    return render_run(summarise(random_run(splits=SPLITS[:2])), "html")


def test_the_page_needs_no_other_file(page):
    assert {address[:5] for address in re.findall(r'src="([^"]*)"', page)} == {"data:"}
    assert {address[0] for address in re.findall(r'href="([^"]*)"', page)} == {"#"}
    assert "url(" not in page


def test_the_page_says_how_the_run_was_made(page):
    for fact in ("Test CPU 3000", "2.0.0", "seed: 7", "sum-plants", "re-learned"):
        assert fact in page


@needs_chromium
def test_the_page_renders(page, tmp_path):
    seen = inspect(page, tmp_path)
    assert seen["headings"][:2] == ["Figures", "Overview"]
    assert {"Winning counts", "Winning counts beside the paper's", "How it was made"} <= set(seen["headings"])
    assert len(seen["images"]) == 4
    assert min(seen["images"]) > 0
    assert seen["shades"] > 5
    assert (seen["overflow"], seen["deadLinks"]) == ([0, 0], 0)


@needs_chromium
def test_names_stay_text_in_the_browser(tmp_path):
    seen = inspect(render_run(summarise(awkward_run()), "html"), tmp_path)
    assert (seen["scripts"], seen["title"]) == (0, AWKWARD_NAMES[1])
    assert set(AWKWARD_NAMES) <= set(seen["labels"])
    assert min(seen["images"]) > 0
