"""The certificate of a problem with functions over an interval."""

from .certificate import Inspection
from .evaluation import Evaluation
from .inputs import Array


def inspect_over_intervals(evaluation: Evaluation, x: Array, tol: float) -> Inspection:
    raise NotImplementedError("problems over an interval cannot be certified yet")
