"""Two modern solvers report success at points that are not minima.

Seen with SciPy 1.17. The solvers' messages are true: their stopping tests were met.
"""

import numpy as np
from scipy.optimize import minimize

from pyoptlegacy import MinimaxProblem, crosscheck, problems


def slsqp_at_its_defaults(fun, x0, **arguments):
    return minimize(fun, x0, method="SLSQP", **arguments)


def cobyqa_at_its_defaults(fun, x0, bounds, constraints):
    return minimize(fun, x0, method="COBYQA", bounds=bounds, constraints=constraints)


def show(title, comparison):
    print(f"{title}\n\n{comparison}\n")
    for row in comparison.rows.values():
        if row.false_claim:
            print(f"{row.label} says: {row.message}\nThe certificate says: {row.certificate}\n")


def main():
    # COBYQA's trust region collapses at a truss that is 7% too heavy.
    truss = problems.get("structural-three-bar")
    solvers = {"greg": "greg", "SLSQP": slsqp_at_its_defaults, "COBYQA": cobyqa_at_its_defaults}
    show("The lightest three-bar truss", crosscheck(truss, solvers))

    # SLSQP stops when a step gains less than 1e-6, here with an error that is 3% too large.
    t = np.linspace(1, 2, 101)
    fit = MinimaxProblem(
        lambda x: np.exp(-np.outer(t, x[2:])) @ x[:2] - 1 / t, [1, 1, 0.5, 2], absolute=True
    )
    solvers = {"mmlc": "mmlc", "SLSQP": slsqp_at_its_defaults, "SLSQP, tight": "scipy:slsqp"}
    show("The best fit to 1/t by two exponentials", crosscheck(fit, solvers))


if __name__ == "__main__":
    main()
