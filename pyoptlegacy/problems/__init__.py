"""The published problems, with their known optima and their printed figures."""

from .catalogue import PublishedProblem, get, names
from .figures import Figure
from .systems import SYSTEMS, reproduce

__all__ = ["SYSTEMS", "Figure", "PublishedProblem", "get", "names", "reproduce"]
