"""The problems of chapters 3, 5 and 6 of Williams's thesis."""

from .cases import PROBLEMS, SOURCE
from .printed import figures

__all__ = ["PROBLEMS", "SOURCE", "figures"]
