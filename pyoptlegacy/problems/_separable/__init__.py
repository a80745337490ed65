"""The examples of chapter 2 of Williams's thesis."""

from .examples import PROBLEMS, SOURCE
from .printed import figures

__all__ = ["PROBLEMS", "SOURCE", "figures"]
