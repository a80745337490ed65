"""SLSQP on a minimax problem, as min t with t >= f_i, at its best: analytic derivatives and one
evaluation for each distinct point."""

import numpy as np
import scipy.optimize


def slsqp_minimax(problem, ftol=1e-8):
    """SciPy's result, with `x` the problem's variables and `nfev` the calls of its function."""
    n = problem.x0.size
    bounds = problem.bounds
    start = np.clip(problem.x0, bounds.lb, bounds.ub)
    last = {"x": None, "calls": 0}

    def values(x):
        if (key := x.tobytes()) != last["x"]:
            f = problem.fun(x)
            last.update(x=key, f=np.concatenate((f, -f)) if problem.absolute else f)
            last["calls"] += 1
        return last["f"]

    def slopes(z):
        jacobian = problem.jac(z[:n])
        np.negative(jacobian, out=block[: len(jacobian), :n])
        if problem.absolute:
            block[len(jacobian) :, :n] = jacobian
        return block

    first = values(start)
    block, last_axis = np.ones((first.size, n + 1)), np.eye(n + 1)[n]
    constraints = [{"type": "ineq", "fun": lambda z: z[n] - values(z[:n]), "jac": slopes}]
    for rows in problem.constraints:
        matrix, equal = np.column_stack((rows.A, np.zeros(len(rows.A)))), rows.lb == rows.ub
        for kind, sign, limit, chosen in (
            ("eq", 1, rows.lb, equal),
            ("ineq", 1, rows.lb, np.isfinite(rows.lb) & ~equal),
            ("ineq", -1, rows.ub, np.isfinite(rows.ub) & ~equal),
        ):
            if chosen.any():
                constraints.append(_linear(kind, sign * matrix[chosen], sign * limit[chosen]))
    limited = np.isfinite([bounds.lb, bounds.ub]).any()
    result = scipy.optimize.minimize(
        lambda z: z[n],
        np.append(start, first.max()),
        jac=lambda z: last_axis,
        method="SLSQP",
        bounds=[*zip(bounds.lb, bounds.ub, strict=True), (None, None)] if limited else None,
        constraints=constraints,
        options={"ftol": ftol, "maxiter": 1000},
    )
    result.x, result.nfev = result.x[:n], last["calls"]
    return result


def _linear(kind, a, b):
    return {"type": kind, "fun": lambda z: a @ z - b, "jac": lambda z: a}
