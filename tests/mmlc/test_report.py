"""The printed output of `legacy.mmlc1a`."""

import io
import re

import numpy as np
import pytest

from pyoptlegacy.legacy import mmlc1a
from pyoptlegacy.problems._mmlc.examples import three_functions

EXAMPLE_1 = {"x": [-2, -1], "b": [-2.5], "c": [[-3, -1]], "dx": 0.2, "eps": 1e-6, "maxf": 50}


def report(fdf=three_functions, **changes):
    stream = io.StringIO()
    mmlc1a(fdf, **EXAMPLE_1 | changes, file=stream)
    return stream.getvalue()


def listed(text):
    """The numbers of the printed evaluations, and of those with derivatives."""
    blocks = text.split("FUNCTION EVALUATION :")[1:]
    return [int(b[:4]) for b in blocks], [int(b[:4]) for b in blocks if "GRADIENTS" in b]


def test_example_1_as_printed(capsys):
    mmlc1a(three_functions, **EXAMPLE_1, ipr=-10, title="A TITLE")
    text = re.sub(r"( +\.)* +", " ", capsys.readouterr().out)
    for line in (
        "A TITLE",
        "WORKING SPACE (IW) 67",
        "2 -1.000000000000E+00 2 -9.092974268257E-01",
        "VERIFICATION OF PARTIAL DERIVATIVES PERFORMED.",
        "1 -8.928571428571E-01 1 -3.303571428571E-01",
        "TYPE OF SOLUTION (IFALL) 1",
        "NUMBER OF FUNCTION EVALUATIONS 9",
    ):
        assert line + "\n" in text
    assert "USER DEFINED" not in text


@pytest.mark.parametrize(
    ("ipr", "evaluations", "with_derivatives", "start"),
    [
        (0, [], [], True),
        (301, [1, 2, 3], [1], False),
        (2020, [2, 4, 6, 8], [4, 8], True),
        (4211, [1, 2, 4, 8], [1, 4, 8], False),
        (1000, list(range(1, 10)), [], False),
    ],
)
def test_ipr(ipr, evaluations, with_derivatives, start):
    text = report(ipr=ipr)
    assert listed(text) == (evaluations, with_derivatives)
    assert ("STARTING POINT" in text) == start


def test_derivative_check_lists_errors_above_one_percent():
    def fdf(x):
        f, df = three_functions(x)
        return f, np.multiply(df, [[1, 1.005], [1.05, 1], [1, 1]])

    assert re.findall(r"(\d) +(\d) .* ([\d.]+) %", report(fdf, ipr=-10)) == [("2", "1", "5.0")]


@pytest.mark.parametrize(
    "limits", [{"page_lines": 40, "page_limit": 2}, {"page_lines": 0, "line_limit": 60}]
)
def test_a_limit_ends_the_listing_but_not_the_solution(limits):
    text = report(ipr=1000, **limits)
    assert 0 < len(listed(text)[0]) < 9
    assert text.index("REACHED") < text.index("SOLUTION")


def test_pages_keep_their_length():
    pages = report(ipr=1010, page_lines=30, page_limit=50).split("\f")
    assert len(pages) > 5
    assert max(page.count("\n") for page in pages) <= 30


def test_empty_region_gets_a_banner():
    text = report(b=[-1, -1], c=[[1, 0], [-1, 0]])
    assert "E M P T Y" in text
    assert "SOLUTION" not in text


def test_a_failed_run_leaves_the_file(tmp_path):
    path = tmp_path / "report.txt"
    mmlc1a(three_functions, **EXAMPLE_1, file=path)
    before = path.read_text()
    with pytest.raises(ZeroDivisionError):
        mmlc1a(lambda x: 1 / 0, **EXAMPLE_1, file=path)
    assert "SOLUTION" in before
    assert [file.read_text() for file in tmp_path.iterdir()] == [before]
