"""The five examples of the MMLC report."""

from .examples import PROBLEMS, SOURCE
from .printed import figures

__all__ = ["PROBLEMS", "SOURCE", "figures"]
