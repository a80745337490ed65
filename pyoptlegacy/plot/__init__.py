"""Pictures. Each function draws on the matplotlib axes `ax`, or on new ones, and returns them."""

from ._curves import constraint, error_curve
from ._progress import convergence, performance_profile

__all__ = ["constraint", "convergence", "error_curve", "performance_profile"]
