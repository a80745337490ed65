"""The check of U's gradient by central differences at the start, the report's GRDCHK."""

import numpy as np

from .cycles import Cycles

_LIMIT = 10.0  # per cent


class GradientError(ValueError):
    """The gradient check has failed, and the run is abandoned."""


def check_gradient(cycles: Cycles) -> None:
    """Print the comparison, and raise unless it is good."""
    x = cycles.x
    u, g, *_ = cycles.value(x, cycles.jd)
    steps = np.where(np.abs(x) < 1e-3, 1e-4, 1e-4 * x)
    ahead, behind = (
        np.array([cycles.value(x + move, cycles.jd).u for move in np.diag(sign * steps)])
        for sign in (1, -1)
    )
    with np.errstate(all="ignore"):
        numerical = (ahead - behind) / (2 * steps)
        # A component near zero is judged against the others, and by what a difference resolves.
        blur = (np.abs(ahead - 2 * u + behind) + 1e-13 * abs(u)) / np.abs(steps)
        floor = np.maximum(1e-3 * np.nan_to_num(np.abs(numerical)).max(), np.maximum(blur, 1e-14))
        percentages = 100 * np.abs(numerical - g) / np.maximum(np.abs(numerical), floor)
    wrong = np.flatnonzero(~(percentages <= _LIMIT))
    cycles.report.gradient_check(g, numerical, percentages, not wrong.size)
    if wrong.size:
        i = wrong[0]
        raise GradientError(
            f"the gradient check failed for variable {i + 1}: funct gives the derivative "
            f"{g[i]:.7g}, and differences give {numerical[i]:.7g}"
        )
