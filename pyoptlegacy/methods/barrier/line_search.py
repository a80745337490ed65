"""The minimum along a line by parabolas, of a function that is infinite beyond unknown walls."""

from collections.abc import Callable

import numpy as np

_TRIALS = 40


def minimize_along(
    function: Callable[[float], float],
    value: float,
    slope: float | None,
    step: float,
    walls: tuple[float, float],
    resolution: float,
    fits: int,
) -> float:
    """Return the best step found, given the value at zero, a first step and the known walls.

    The search is inexact: it ends when a parabola promises little beside the gain so far.
    """
    known, best = {0.0: value}, 0.0
    low, high = walls
    for _ in range(_TRIALS):
        if not low < step < high:
            step = best + 0.6 * ((high if step >= high else low) - best)
        if abs(step - best) <= resolution or step in known:
            break
        if np.isfinite(trial := function(step)):
            known[step] = trial
            best = min(known, key=known.__getitem__)
        else:
            low, high = (low, step) if step > best else (step, high)
            # While nothing has been gained, the wall may be nearer by orders of magnitude.
            step = best + (0.25 if best == 0 else 0.5) * (step - best)
            continue
        steps = [step for step in sorted(known) if low <= step <= high]
        place = steps.index(best)
        vertex, promise = _parabola(known, steps, place, slope)
        enclosed = 0 < place < len(steps) - 1
        if best != 0 and promise <= 0.01 * (value - known[best]):
            break
        if enclosed and ((fits := fits - 1) < 0 or promise <= 1e-16 * abs(value)):
            break
        step = _next_step(steps, place, vertex, slope)
    return best


def _parabola(
    known: dict[float, float], steps: list[float], place: int, slope: float | None
) -> tuple[float, float]:
    """The lowest point of the parabola around the best step, and its depth below the best value."""
    best = steps[place]
    if slope is not None and (len(steps) == 2 or place == 0):
        other = steps[1]
        bend = ((known[other] - known[0.0]) / other - slope) / other
        rate = slope + 2 * bend * best
    elif len(steps) > 2:
        middle = min(max(place, 1), len(steps) - 2)
        a, b, c = steps[middle - 1 : middle + 2]
        left, right = (known[b] - known[a]) / (b - a), (known[c] - known[b]) / (c - b)
        bend = (right - left) / (c - a)
        rate = left + bend * (2 * best - a - b)
    else:
        return np.nan, np.inf
    if not bend > 0:
        return np.nan, np.inf
    return best - rate / (2 * bend), rate * rate / (4 * bend)


def _next_step(steps: list[float], place: int, vertex: float, slope: float | None) -> float:
    """The vertex, kept well inside its interval or within a few times the last stride."""
    best, last = steps[place], len(steps) - 1
    if np.isnan(vertex):
        forward = place == last or (place == 0 and slope is not None)
    else:
        forward = vertex > best
    if place == (last if forward else 0):
        stride = best - steps[place - 1 if forward else 1]
        return best + stride * (2.0 if np.isnan(vertex) else min((vertex - best) / stride, 8.0))
    gap = steps[place + 1 if forward else place - 1] - best
    return best + gap * (0.4 if np.isnan(vertex) else np.clip((vertex - best) / gap, 0.05, 0.7))
