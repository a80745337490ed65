"""Cheap smooth problems of 2 to 200 variables, as keyword arguments of `minimize`."""

import numpy as np
from scipy.optimize import rosen, rosen_der


def rosenbrock(n):
    return {"fun": rosen, "jac": rosen_der, "x0": np.resize([-1.2, 1.0], n)}


def rosenbrock_in_a_ball(n):
    ball = {"type": "ineq", "fun": lambda x: n / 2 - x @ x, "jac": lambda x: -2 * x}
    return {"fun": rosen, "jac": rosen_der, "x0": np.zeros(n), "constraints": ball}


def hs71():
    """Problem 71 of Hock and Schittkowski (1981)."""

    def gradient(x):
        total = x[:3].sum()
        return np.array([x[3] * (total + x[0]), x[0] * x[3], x[0] * x[3] + 1, x[0] * total])

    return {
        "fun": lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        "jac": gradient,
        "x0": np.array([1.0, 5, 5, 1]),
        "bounds": [(1, 5)] * 4,
        "constraints": [
            {"type": "ineq", "fun": lambda x: x.prod() - 25, "jac": lambda x: x.prod() / x},
            {"type": "eq", "fun": lambda x: x @ x - 40, "jac": lambda x: 2 * x},
        ],
    }


def portfolio(n):
    """The least variance for a given return, without short sales."""
    rng = np.random.default_rng(n)
    factors, returns = rng.normal(size=(n, 3)), rng.uniform(0, 1, n)
    covariance = factors @ factors.T + np.diag(rng.uniform(0.5, 2, n))
    return {
        "fun": lambda x: x @ covariance @ x,
        "jac": lambda x: 2 * covariance @ x,
        "x0": np.full(n, 1 / n),
        "bounds": [(0, 1)] * n,
        "constraints": [
            {"type": "eq", "fun": lambda x: x.sum() - 1, "jac": lambda x: np.ones(n)},
            {"type": "ineq", "fun": lambda x: returns @ x - 0.7, "jac": lambda x: returns},
        ],
    }


def entropy(n):
    """The distribution of greatest entropy that has given moments."""
    t = np.linspace(-1, 1, n)
    moments, wanted = np.vander(t, 3, increasing=True).T, [1, 0.2, 0.3]
    return {
        "fun": lambda x: x @ np.log(x),
        "jac": lambda x: np.log(x) + 1,
        "x0": np.full(n, 1 / n),
        "bounds": [(1e-9, None)] * n,
        "constraints": {
            "type": "eq",
            "fun": lambda x: moments @ x - wanted,
            "jac": lambda x: moments,
        },
    }


def chain(joints):
    """A chain of rigid links hangs between two posts; x holds the joints' abscissae and heights."""
    links = np.eye(joints + 1, joints) - np.eye(joints + 1, joints, -1)
    post, length = np.eye(joints + 1)[-1], 1.5 / (joints + 1)

    def spans(x):
        return links @ x[:joints] + post, links @ x[joints:]

    t = np.linspace(0, 1, joints + 2)[1:-1]
    weights = np.repeat([0, 1 / joints], joints)
    return {
        "fun": lambda x: weights @ x,
        "jac": lambda x: weights,
        "x0": np.concatenate((t, 2 * t * (t - 1))),
        "constraints": {
            "type": "eq",
            "fun": lambda x: np.square(spans(x)).sum(axis=0) / length**2 - 1,
            "jac": lambda x: np.hstack([2 / length**2 * s[:, None] * links for s in spans(x)]),
        },
    }


def ellipsoids(n):
    """The nearest point of the intersection of n / 2 ellipsoids."""
    rng = np.random.default_rng(n)
    axes, slopes = rng.uniform(0.1, 1, (n // 2, n)) / n, rng.normal(size=(n // 2, n)) / n**0.5
    target = 3 * rng.normal(size=n)
    return {
        "fun": lambda x: (x - target) @ (x - target),
        "jac": lambda x: 2 * (x - target),
        "x0": np.zeros(n),
        "constraints": {
            "type": "ineq",
            "fun": lambda x: 1 - axes @ (x * x) - slopes @ x,
            "jac": lambda x: -2 * axes * x - slopes,
        },
    }


def quartic_in_a_box(n):
    rng = np.random.default_rng(n)
    centre, scales = rng.normal(size=n), rng.uniform(1, 10, n)
    return {
        "fun": lambda x: scales @ (x - centre) ** 2 + (x**4).sum(),
        "jac": lambda x: 2 * scales * (x - centre) + 4 * x**3,
        "x0": rng.uniform(-0.5, 0.5, n),
        "bounds": [(-0.8, 0.8)] * n,
    }


_SIZES = {
    rosenbrock: (2, 20, 100),
    rosenbrock_in_a_ball: (2, 10, 50),
    portfolio: (5, 50, 200),
    entropy: (10, 100),
    chain: (3, 20, 100),
    ellipsoids: (4, 30, 200),
    quartic_in_a_box: (3, 30, 200),
}
CHEAP = {"hs71": hs71()} | {
    f"{family.__name__} {size}": family(size) for family, sizes in _SIZES.items() for size in sizes
}
