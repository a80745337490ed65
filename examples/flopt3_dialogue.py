"""Example 1 of the FLOPT3 report, as a file for the dialogue:

    pyoptlegacy run flopt3 examples/flopt3_dialogue.py

Run by itself, it makes the same run without questions.
"""

import sys

import numpy as np

from pyoptlegacy import legacy

n, nr, ik = 2, 3, 5


def funct(x, jd):
    a, b = x
    rise = 2 * np.exp(b - a)
    er = np.array([a**2 + b**4, (2 - a) ** 2 + (2 - b) ** 2, rise])
    ge = np.array([[2 * a, 4 * b**3], [2 * a - 4, 2 * b - 4], [-rise, rise]])
    return er[jd - 1], ge[jd - 1]


if __name__ == "__main__":
    select = [[1, 2, 3]] + 4 * [[1, 2]]
    legacy.flopt3(
        funct, [2, 2], nr=nr, p0=4, factor=4, ik=ik, jorder=3, eps=1e-5, select=select,
        file=sys.stdout,
    )  # fmt: skip
