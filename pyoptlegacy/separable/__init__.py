"""Separable programming: sums of functions of one variable, made piecewise linear on grids.

The method and the decks are those of IBM's MPS/360, as J. L. Williams describes them in
"Optimization of Industrial Systems with the Separable Programming and the Generalized Reduced
Gradient Methods", M.S. thesis, Kansas State University, 1972, chapter 2.
"""

from .functions import solve
from .generator import generate, generate_geometric
from .model import Model
from .mps_reader import read_mps
from .tabulation import tabulate

__all__ = ["Model", "generate", "generate_geometric", "read_mps", "solve", "tabulate"]
