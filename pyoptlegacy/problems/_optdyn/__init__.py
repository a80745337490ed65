"""The examples of the OPTDYN report, and a stand-in for the one that it does not define."""

from .examples import PROBLEMS, SOURCE
from .printed import figures

__all__ = ["PROBLEMS", "SOURCE", "figures"]
