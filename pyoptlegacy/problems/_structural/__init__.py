"""Minimum-weight structures: three optima from the literature, and the thesis's comparison."""

from .printed import PROBLEMS, SOURCE, figures

__all__ = ["PROBLEMS", "SOURCE", "figures"]
