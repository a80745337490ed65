"""Compiled twins of small problems, made by tracing their Python functions into C."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from pyoptlegacy import Compiled, MinimaxProblem

DOUBLES = ctypes.POINTER(ctypes.c_double)


class Traced:
    """A C variable. Arithmetic on it appends a statement to `lines`."""

    def __init__(self, lines, expression):
        self.lines, self.name = lines, f"v{len(lines)}"
        lines.append(f"double {self.name} = {expression};")


def _text(value):
    return value.name if isinstance(value, Traced) else f"({float(value)!r})"


def _operation(template):
    def method(self, *others):
        if others and isinstance(others[0], np.ndarray):
            return NotImplemented
        return Traced(self.lines, template.format(*map(_text, (self, *others))))

    return method


for word, sign in {"add": "+", "sub": "-", "mul": "*", "truediv": "/"}.items():
    setattr(Traced, f"__{word}__", _operation(f"{{0}} {sign} {{1}}"))
    setattr(Traced, f"__r{word}__", _operation(f"{{1}} {sign} {{0}}"))
for word in ("exp", "sin", "cos"):
    setattr(Traced, word, _operation(word + "({0})"))
Traced.__neg__, Traced.__pow__ = _operation("-{0}"), _operation("pow({0}, {1})")


def _source(name, function, n):
    lines = []
    values = np.ravel(function(np.array([Traced(lines, f"x[{j}]") for j in range(n)])))
    lines += [f"out[{k}] = {_text(value)};" for k, value in enumerate(values)]
    head = f"int {name}(int n, const double *x, int m, double *out, void *data) {{"
    return "\n".join([head, *lines, "return 0;}\n"])


def compile_routines(source, *names):
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "routines.so"))
        command = ["cc", "-O2", "-shared", "-fPIC", "-x", "c", "-", "-o", library, "-lm"]
        subprocess.run(command, input="#include <math.h>\n" + source, text=True, check=True)
        routines = [getattr(ctypes.CDLL(library), name) for name in names]
    for routine in routines:
        routine.argtypes = (ctypes.c_int, DOUBLES, ctypes.c_int, DOUBLES, ctypes.c_void_p)
    return routines


def compiled_twin(problem):
    n, m = problem.x0.size, problem.fun(problem.x0).size
    source = _source("fun", problem.fun, n) + _source("jac", problem.jac, n)
    fun, jac = compile_routines(source, "fun", "jac")
    return MinimaxProblem(
        Compiled(fun, m),
        problem.x0,
        jac=Compiled(jac, m),
        constraints=problem.constraints,
        absolute=problem.absolute,
    )
