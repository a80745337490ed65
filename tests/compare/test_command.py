import json
import sys

import pytest

from pyoptlegacy import problems
from pyoptlegacy.cli import main

MODEL = """
from pyoptlegacy import Problem
print("loading")
bowl = Problem(lambda x: (x[0] - 2) ** 2, [0])
def lazy(fun, x0, **_):
    print("thinking")
    return x0
def made():
    return Problem(lambda x: (x[0] - 3) ** 2, [0])
if __name__ == "__main__":
    raise SystemExit("not for an import")
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "model.py").write_text(MODEL)
    return tmp_path


def test_a_published_problem(capsys):
    assert main(["crosscheck", "mmlc-example1", "--solvers", "mmlc,scipy:slsqp"]) == 0
    assert "The solvers agree: 2 of 2" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "x"), [("", 2), (":bowl", 2), (":made", 3)])
def test_json_for_a_file(name, x, capsys):
    assert main(["crosscheck", f"model.py{name}", "--solvers=greg,model.py:lazy", "--json"]) == 0
    output = capsys.readouterr()
    document = json.loads(output.out)
    assert document["x"] == document["best"]["x"] == pytest.approx([x])
    assert document["agree"] is False
    lazy = document["rows"]["model.py:lazy"]
    assert (lazy["verdict"], lazy["false_claim"], lazy["fun"]) == ("not stationary", True, x**2)
    assert "thinking" in output.err


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_jobs(capfd):
    assert (
        main(["crosscheck", "model.py", "--solvers=greg,model.py:lazy", "--json", "--jobs=2"]) == 0
    )
    rows = json.loads(capfd.readouterr().out)["rows"]
    assert [row["verdict"] for row in rows.values()] == ["optimal", "not stationary"]


def test_no_certified_answer_is_status_1():
    assert main(["crosscheck", "model.py", "--solvers", "model.py:lazy"]) == 1


def test_list(capsys):
    assert main(["crosscheck", "--list", "--json"]) == 0
    assert [entry["name"] for entry in json.loads(capsys.readouterr().out)] == problems.names()


@pytest.mark.parametrize(
    ("source", "arguments", "words"),
    [
        ("", ["absent.py"], "absent.py: No such file"),
        ("", ["mmlc-example"], "did you mean"),
        ("x = 1", ["bad.py"], "defines no Problem"),
        ("x = 1", ["bad.py:x"], "x must be a Problem"),
        ("x = 1\n1 / 0", ["bad.py"], "bad.py, line 2: ZeroDivisionError"),
        ("x = 1\ndef f():\n    return len(1)", ["bad.py:f"], "bad.py, line 3: TypeError"),
        ("x = (", ["bad.py"], "line 1"),
        ("raise SystemExit(0)", ["bad.py"], "SystemExit"),
        (MODEL + "other = made()", ["bad.py"], ":bowl, :other"),
        ("", ["model.py:bowel"], "did you mean 'bowl'"),
        ("", ["model.py", "--solvers", "ipop"], "did you mean 'ipopt'"),
        ("", ["model.py", "--solvers", "model.py"], "FILE.py:FUNCTION"),
        ("", ["model.py", "--jobs", "0"], "--jobs"),
    ],
)
def test_bad_input_is_status_2_and_keeps_the_page(source, arguments, words, folder, capsys):
    pytest.importorskip("matplotlib")
    (folder / "bad.py").write_text(source)
    (folder / "page.html").write_text("old")
    assert main(["crosscheck", *arguments, "--html", "page.html"]) == 2
    assert words in capsys.readouterr().err
    assert (folder / "page.html").read_text() == "old"
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("command", [["crosscheck", "model.py"], ["reproduce", "mmlc"]])
def test_a_page_that_cannot_be_written_is_refused_before_the_work(command, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    for path, words in [("absent/page.html", "No such file"), (".", "folder")]:
        assert main([*command, "--html", path]) == 2
        assert words in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main([*command, "--html", "page.html"]) == 2
    output = capsys.readouterr()
    assert "pyoptlegacy[plot]" in output.err
    assert not output.out
