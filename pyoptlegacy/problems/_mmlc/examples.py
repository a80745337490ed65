"""The problems of Section VII of the report."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint

from ...legacy._mmlc.call import Fdf
from ...model.inputs import Array
from ...model.problem import MinimaxProblem
from ..catalogue import PublishedProblem

SOURCE = (
    'J.W. Bandler and W.M. Zuberek, "MMLC - A Fortran package for linearly constrained minimax '
    'optimization", Report SOC-292, McMaster University, 1982'
)


class Example(NamedTuple):
    fdf: Fdf
    x0: list[float]
    b: list[float]
    c: Any
    leq: int = 0
    maxf: int = 50


def three_functions(x: Array) -> tuple[Any, Any]:
    u, v = x
    f = [u * u + v * v + u * v - 1, np.sin(u), -np.cos(v)]
    return f, [[2 * u + v, u + 2 * v], [np.cos(u), 0], [0, np.sin(v)]]


def brent(x: Array) -> tuple[Any, Any]:
    u, v = x
    square = (u - 2) ** 2 + v * v
    f = (u - v) * square + 3 * u + 5 * v
    df = np.array([square + 2 * (u - v) * (u - 2) + 3, 2 * (u - v) * v - square + 5])
    return [f, -f], [df, -df]


def beale(x: Array) -> tuple[Any, Any]:
    u, v, w = x
    f = 9 - 8 * u - 6 * v - 4 * w + 2 * u * u + 2 * v * v + w * w + 2 * u * v + 2 * u * w
    return [f], [[4 * u + 2 * v + 2 * w - 8, 2 * u + 4 * v - 6, 2 * u + 2 * w - 4]]


def beale_with_penalty(x: Array) -> tuple[Any, Any]:
    (f,), (df,) = beale(x)
    return [f, f - (3 - x[0] - x[1] - 2 * x[2])], [df, np.add(df, [1, 1, 2])]


def design_centring(x: Array) -> tuple[Any, Any]:
    """The relative tolerances x3/x1 and x4/x2 of a design centred on (x1, x2), negated."""
    u, v, s, t = x
    return [-s / u, -t / v], [[s / u**2, 0, -1 / u, 0], [0, t / v**2, 0, -1 / v]]


_CORNERS = [[2, -1, -2, -1], [-11, -13, -11, -13], [4, 15, -4, -15], [0, 0, 1, 0], [0, 0, 0, 1]]
EXAMPLES = {
    1: Example(three_functions, [-2, -1], [-2.5], [[-3, -1]]),
    2: Example(brent, [2, 0], [0], [[4, 4]], leq=1),
    3: Example(beale, [0.5] * 3, [0, 0, 0, 3], [*np.eye(3), [-1, -1, -2]]),
    4: Example(beale_with_penalty, [0.5] * 3, [0, 0, 0], np.eye(3)),
    5: Example(design_centring, [1] * 4, [2, 143, -60, 0, 0], _CORNERS, maxf=25),
}


def _published(number: int, fun: float, x: list[float]) -> PublishedProblem:
    example = EXAMPLES[number]
    lower = -np.array(example.b, dtype=float)
    upper = np.where(np.arange(lower.size) < example.leq, lower, np.inf)
    problem = MinimaxProblem(
        example.fdf,
        example.x0,
        jac=True,
        constraints=LinearConstraint(np.array(example.c), lower, upper),
        name=f"mmlc-example{number}",
    )
    return PublishedProblem(problem, fun, f"{SOURCE}, Example {number}", x)


PROBLEMS = [
    _published(1, -37 / 112, [-25 / 28, 5 / 28]),
    _published(2, 0.0, [0, 0]),
    _published(3, 1 / 9, [4 / 3, 7 / 9, 4 / 9]),
    _published(4, 1 / 9, [4 / 3, 7 / 9, 4 / 9]),
    _published(
        5, -0.3414065195737, [3.670138928954, 5.094845628085, 1.253009358086, 1.73941351365]
    ),
]
