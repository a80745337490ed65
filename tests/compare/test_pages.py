import html
import json
import os
import re
import shutil
import subprocess

import pytest
from compare_cases import inside_the_circle, raises, says

from pyoptlegacy import MinimaxProblem, crosscheck, problems
from pyoptlegacy.cli import main
from pyoptlegacy.problems.page import reproduction_page

pytest.importorskip("matplotlib")

NAME = '<b>&"'
LABEL = "<script>document.title = 1</script> $\\x$ 解\x1b"

# Frames the page, and writes down what the browser made of it.
OBSERVER = """<!doctype html><pre id="seen"></pre><iframe src="page.html" onload="
const page = this.contentDocument;
seen.textContent = JSON.stringify({
  title: page.title,
  heading: page.querySelector('h1').textContent,
  cells: [...page.querySelectorAll('td')].map(cell => cell.textContent),
  markup: page.querySelectorAll('b, script').length,
  widths: [...page.images].map(image => image.naturalWidth),
  fetched: this.contentWindow.performance.getEntriesByType('resource').length,
})"></iframe>"""


@pytest.fixture(scope="module")
def comparison():
    problem = MinimaxProblem(
        lambda x: [-x[0], -x[1]], [0, 0], constraints=inside_the_circle().constraints, name=NAME
    )
    return crosscheck(problem, {LABEL: "exchange", "liar": says([1, 1]), "broken": raises})


def pictures(page):
    """How many there are, after a check that the page refers to nothing outside itself."""
    sources = re.findall(r'(?:src|href)="([^"]*)', page)
    assert all(source.startswith("data:image/svg+xml;base64,") for source in sources)
    assert "url(" not in page
    return len(sources)


def test_the_page_of_a_comparison(comparison, tmp_path):
    comparison.to_html(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert pictures(page) == 3
    assert html.escape(NAME) in page
    assert not re.search("<b>|<script>|\x1b", page)
    assert re.search('<tr class="bad">.*liar.*infeasible.*WRONGLY', page)


def test_a_page_without_any_answer(tmp_path):
    crosscheck(inside_the_circle(), [raises]).to_html(tmp_path / "page.html")
    assert "singular matrix" in (tmp_path / "page.html").read_text()


def test_terminal_and_notebook_keep_text_as_text(comparison):
    assert "\x1b" not in repr(comparison)
    assert "<script>" not in comparison._repr_html_()
    assert comparison._repr_html_().count("<tr") == 4


def test_the_commands_write_their_pages(tmp_path):
    path = tmp_path / "page.html"
    assert main(["crosscheck", "mmlc-example1", "--solvers", "mmlc", "--html", str(path)]) == 0
    assert pictures(path.read_text()) == 2
    assert main(["reproduce", "mmlc", "--html", str(path)]) == 0
    assert pictures(path.read_text()) == 1
    assert "-0.3303571428571" in path.read_text()


def test_a_figure_that_differs_is_marked_and_unfolded():
    page = reproduction_page(
        [
            problems.Figure("mmlc", NAME, "f", 1.0, 2.0, 0.1),
            problems.Figure("mmlc", NAME, "x", [1.0, 2.0], None, 0.1),
            problems.Figure("mmlc", NAME, "code", "a", "a"),
        ]
    )
    assert page.count('<tr class="bad">') == 2
    assert "<details open>" in page
    assert "<b>" not in page


def in_the_browser(folder):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("needs chromium on PATH")
    (folder / "observer.html").write_text(OBSERVER)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files"),
        *(f"--user-data-dir={folder / 'profile'}", "--dump-dom"),
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, (folder / "observer.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search('<pre id="seen">(.*?)</pre>', dom, re.DOTALL)[1]))


@pytest.mark.slow
def test_a_comparison_in_the_browser(comparison, tmp_path):
    comparison.to_html(tmp_path / "page.html")
    seen = in_the_browser(tmp_path)
    assert seen["title"] == seen["heading"] == f"Cross-check of {NAME}"
    assert seen["cells"][0] == LABEL.replace("\x1b", " ")
    assert (seen["markup"], seen["fetched"], len(seen["widths"])) == (0, 0, 3)
    assert min(seen["widths"]) > 0


@pytest.mark.slow
def test_the_reproduction_in_the_browser(tmp_path):
    assert main(["reproduce", "--html", str(tmp_path / "page.html")]) == 0
    seen = in_the_browser(tmp_path)
    assert seen["cells"].count("matches") > 100
    assert (seen["markup"], seen["fetched"], len(seen["widths"])) == (0, 0, 1)
    assert seen["widths"][0] > 0
