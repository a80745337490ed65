"""Design a linear-phase low-pass filter over continuous bands, and compare it with remez.

Then add what remez cannot take: a gain of exactly 1 at zero frequency.
"""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.signal import remez

from pyoptlegacy import SemiInfiniteConstraint, minimize

TAPS, PASS, STOP = 31, (0, 0.2), (0.26, 0.5)
HALF = TAPS // 2 + 1


def basis(frequency):
    return np.cos(2 * np.pi * np.outer(frequency, np.arange(HALF)))


def within_ripple(band, gain, sign):
    """x holds the cosine coefficients, and last the ripple."""
    return SemiInfiniteConstraint(
        lambda x, f: sign * (basis(f) @ x[:-1] - gain) - x[-1],
        band,
        jac=lambda x, f: np.column_stack((sign * basis(f), -np.ones_like(f))),
    )


def design(*extra):
    bands = [within_ripple(*band, sign) for band in ((PASS, 1), (STOP, 0)) for sign in (1, -1)]
    result = minimize(lambda x: x[-1], np.zeros(HALF + 1), constraints=[*bands, *extra])
    assert result.success, result.message
    return np.concatenate((result.x[-2:0:-1] / 2, result.x[:1], result.x[1:-1] / 2)), result


taps, result = design()
difference = np.abs(taps - remez(TAPS, [*PASS, *STOP], [1, 0], grid_density=512)).max()
assert difference < 1e-6
print(f"ripple {result.fun:.8f}, reached at {sum(map(len, result.active_t))} frequencies")
print(f"the taps differ from those of scipy.signal.remez by at most {difference:.1e}")

taps, result = design(LinearConstraint([*np.ones(HALF), 0], 1, 1))
print(f"with a gain of {taps.sum():.8f} at zero frequency the ripple is {result.fun:.8f}")
