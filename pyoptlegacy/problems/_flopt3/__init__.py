"""The three examples of the FLOPT3 report."""

from .examples import PROBLEMS, SOURCE
from .printed import figures

__all__ = ["PROBLEMS", "SOURCE", "figures"]
