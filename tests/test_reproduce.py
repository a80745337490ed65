import json
import subprocess
import sys

import numpy as np
import pytest

from pyoptlegacy import problems, solve
from pyoptlegacy.cli import main
from pyoptlegacy.problems import Figure


@pytest.mark.parametrize("system", problems.SYSTEMS)
def test_no_figure_differs(system, capsys):
    assert main(["reproduce", system, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    fields = {"system", "case", "quantity", "printed", "computed", "tolerance", "verdict"}
    for figure in figures:
        assert fields <= figure.keys()
        assert figure["verdict"] == ("not reproducible" if figure.get("reason") else "matches")
    assert any(figure["verdict"] == "matches" for figure in figures)


@pytest.mark.parametrize("name", problems.names())
def test_default_method_solves_the_published_problem(name):
    published = problems.get(name)
    result = solve(published.problem)
    assert result.success, result.message
    known = np.array([published.fun, *published.local_minima])
    assert abs(result.fun - known).min() <= published.tolerance


def test_summary_fits_two_screens(capsys):
    assert main(["reproduce"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) <= 100
    assert all(any(line.startswith(system) for line in lines) for system in problems.SYSTEMS)


def test_naming_a_system_shows_every_number(capsys):
    assert main(["reproduce", "MMLC"]) == 0
    assert capsys.readouterr().out.count("3.670138928952") == 2


@pytest.mark.parametrize("computed", [[1, 2.2], [1, np.nan], [1], None])
def test_a_missed_figure_fails_the_command(computed, monkeypatch, capsys):
    missed = Figure("mmlc", "Example 1", "x", [1, 2], computed, 0.1)
    monkeypatch.setattr("pyoptlegacy.problems._mmlc.figures", lambda: [missed])
    assert main(["reproduce", "mmlc"]) == 1
    assert "differs" in capsys.readouterr().out


def test_unknown_system(capsys):
    assert main(["reproduce", "mmcl"]) == 2
    assert "did you mean 'mmlc'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from pyoptlegacy.cli import _parser; _parser([]).format_help()", ["numpy", "scipy"]),
        ("from pyoptlegacy import *", ["matplotlib", "nlopt", "casadi", "dask", "distributed"]),
    ],
)
def test_nothing_is_imported_before_it_is_needed(code, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    )
    assert set(unwanted).isdisjoint(loaded.decode().split())
