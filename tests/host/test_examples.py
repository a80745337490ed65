"""Each example gives the counts and answers of the Python call, from Fortran and from Python."""

import re
import shutil

import numpy as np
import pytest

from pyoptlegacy import legacy

needs_gfortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran")
LANGUAGES = [pytest.param("f", marks=needs_gfortran), "py"]

ROUTINES = {
    "mmlc_fit": """
import numpy as np
t = np.array([0, 0.5, 1, 1.5, 2, 3])
y = np.sqrt(1 + t).round(4)
def fdf(x):
    den = 1 + x[2] * t
    fit = (x[0] + x[1] * t) / den
    df = np.column_stack((1 / den, t / den, -fit * t / den))
    return np.r_[fit - y, y - fit], np.r_[df, -df]
x0, b, c, leq = [1, 1, 0], [-1, 0.5], [[1, 0, 0], [0, 0, 3]], 1
DX, EPS, MAXF = 0.1, 1e-8, 50
""",
    "flopt3_depot": """
import numpy as np
towns = np.array([[0, 0], [4, 0], [1, 3], [2, 1], [3, 2]])
def funct(x, jd):
    d = x - towns[jd - 1]
    return d[:, 0] * d[:, 0] + d[:, 1] * d[:, 1], 2 * d
N, NR, IK = 2, 5, 5
""",
    "optdyn_cover": """
import numpy as np
funcf = lambda z: 2 * (z[0] + z[1])
gradf = lambda z: [2, 2]
funcg = lambda z: [z[1] - 0.5]
gradg = lambda j, z: [0, 1]
funcph = lambda z, w: [np.sin(w) - z[0] - z[1] * w]
gradph = lambda l, z, w: [-1, -w]
""",
}


@pytest.fixture
def example(run, folder):
    """Runs an example, and also returns the names that its Python counterpart defines."""

    def example(name, language):
        names = {}
        if name in ROUTINES:
            (folder / f"{name}.py").write_text(ROUTINES[name])
            exec(ROUTINES[name], names)
        before = sorted(folder.rglob("*"))
        source = folder / f"{name}.{language}"
        ended = run(name.partition("_")[0], source, "--deck", folder / f"{name}.deck", "--json")
        assert ended.status == 0, ended.err
        assert sorted(folder.rglob("*")) == before
        return ended, names

    return example


def in_order(text, *parts):
    return re.search(".*".join(map(re.escape, parts)), text, re.DOTALL)


@pytest.mark.parametrize("language", LANGUAGES)
def test_mmlc(example, language):
    ended, names = example("mmlc_fit", language)
    rows = {name: names[name] for name in ("b", "c", "leq")}
    called = legacy.mmla1q(names["fdf"], names["x0"], **rows, dx=0.1, eps=1e-8, maxf=50)
    result = ended.result
    assert result["x"] == pytest.approx(called.x, abs=1e-12)
    assert result["residuals"] == pytest.approx(called.f, abs=1e-12)
    assert (result["nfev"], result["keqs"], result["ifall"]) == (called.maxf, called.keqs, 0)
    assert result["success"]
    assert result["certificate"]["holds"]
    if language == "f":
        last = f"LAST POINT  {abs(called.f[-1]):.6E} AFTER{called.maxf:3} EVALUATIONS"
        assert in_order(ended.err, "FITTING  6", "RATIONAL FIT WITH A FIXED END", "SOLUTION", last)


@pytest.mark.parametrize("language", LANGUAGES)
def test_flopt3(example, language):
    ended, names = example("flopt3_depot", language)
    settings = {"nr": 5, "p0": 4, "factor": 6, "ik": 5, "jorder": 3, "eps": 1e-8}
    select = [[1, 2, 3, 4, 5]] + [[1, 2, 3]] * 4
    called = legacy.flopt3(names["funct"], [0, 0], **settings, select=select)
    result = ended.result
    assert result["x"] == pytest.approx(called.xb, abs=1e-12)
    assert result["x"] == pytest.approx([2, 1], abs=1e-7)
    assert result["evaluations"] == list(called.evaluations)
    assert len(result["residuals"]) == 5
    assert result["success"]
    if language == "f":
        assert in_order(ended.err, "OPTIMIZATION  1", "AFTER CYCLE 1", "OPTIMIZATION  2")


@pytest.mark.parametrize("language", LANGUAGES)
def test_optdyn(example, language):
    ended, names = example("optdyn_cover", language)
    routines = [names[name] for name in ("funcf", "gradf", "funcg", "gradg", "funcph", "gradph")]
    called = legacy.optdyn([2, 0], *routines, maxitn=200, itrstp=40, q=32, qmax=128, w0=0, wc=2)
    result = ended.result
    assert result["x"] == pytest.approx(called.z, abs=1e-12)
    assert (result["calls"], result["nit"]) == (called.calls, called.steps)
    # The certificate looks between the points of the mesh.
    t = np.linspace(0, 2, 200_001)
    violation = max(0, (np.sin(t) - called.z[0] - called.z[1] * t).max(), called.z[1] - 0.5)
    assert result["maxcv"] == pytest.approx(violation, abs=1e-9)
    assert result["success"] == result["certificate"]["holds"]
    assert ended.err.count("GREATEST SLOPE   0.500") == (language == "f")


@pytest.mark.parametrize("language", LANGUAGES)
def test_greg(example, language):
    ended, _ = example("greg_crops", language)
    price, thirst = np.array([5, 4, 2]), np.array([2, 1, 0.25])
    called = legacy.greg(
        lambda x: price @ np.log(1 + x),
        lambda x: price / (1 + x),
        lambda x: [thirst @ x**2 - 30, x.sum() - 10],
        lambda x: [2 * thirst * x, np.ones(3)],
        *([1, 1, 8], [0, 0, 0], [10, 10, 10]),
        **{"nin": 1, "neg": 1, "pc": 1, "epsil0": 1e-7, "epsil1": 1e-7, "epsil2": 1e-7},
    )
    result = ended.result
    assert result["x"] == pytest.approx(called.x, abs=1e-9)
    assert result["fun"] == pytest.approx(called.phi, abs=1e-9)
    assert (result["nit"], result["nfev"]) == (called.it, called.counts.phix)
    assert result["multipliers"][0] == pytest.approx(called.u, abs=1e-5)
    assert result["success"]


def test_a_python_main_program_gives_its_last_solve(run, folder):
    (folder / "model.py").write_text(ROUTINES["mmlc_fit"])
    (folder / "main.py").write_text("""
from model import fdf, x0
from pyoptlegacy.legacy import mmla1q
if __name__ == "__main__":
    for maxf in (50, 2):
        print("IFALL", mmla1q(fdf, x0, dx=0.1, eps=1e-8, maxf=maxf).ifall)
""")
    ended = run("mmlc", "main.py", "--json")
    assert in_order(ended.err, "IFALL 0", "IFALL 3")
    assert (ended.status, ended.result["nfev"], ended.result["success"]) == (1, 2, False)
    assert not (folder / "__pycache__").exists()
