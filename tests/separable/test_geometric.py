import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from pyoptlegacy import Status, geometric
from pyoptlegacy.problems._separable.examples import EXAMPLE_8


def random_programme(seed, spread=1.0, most=6):
    """A programme with a minimum, and the logarithms of a strictly feasible point."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, most)
    inside = rng.normal(size=count) * spread

    def posynomial(terms, value):
        exponents = rng.normal(size=(terms, count)) * (rng.random((terms, count)) < 0.7)
        exponents = np.round(2 * exponents) if seed % 2 else exponents
        shares = softmax(rng.normal(size=terms) * spread)
        return value * shares * np.exp(-exponents @ inside), exponents

    objective = posynomial(rng.integers(1, most), 10 ** rng.normal(scale=spread))
    constraints = [
        posynomial(rng.integers(1, 5), rng.uniform(0.05, 0.95)) for _ in range(rng.integers(most))
    ]
    for row in np.vstack([np.eye(count), -np.eye(count)]):
        constraints.append(([np.exp(-row @ inside - 3 * spread)], [row]))
    return objective, constraints, inside


def convex_form(objective, constraints, start):
    def logged(posynomial, sign):
        c, a = np.log(posynomial[0]), np.array(posynomial[1])
        return {
            "fun": lambda y: sign * logsumexp(c + a @ y),
            "jac": lambda y: sign * softmax(c + a @ y) @ a,
        }

    rows = [{"type": "ineq", **logged(constraint, -1)} for constraint in constraints]
    options = {"ftol": 1e-13, "maxiter": 500}
    found = minimize(x0=start, **logged(objective, 1), constraints=rows, options=options)
    return np.exp(found.fun)


def value(posynomial, x):
    return np.dot(posynomial[0], np.prod(x ** np.array(posynomial[1]), axis=1))


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_the_convex_form(seed):
    objective, constraints, inside = random_programme(seed)
    result = geometric.solve(objective, constraints)
    assert result.success
    assert result.fun == pytest.approx(convex_form(objective, constraints, inside), rel=1e-7)
    assert result.fun == pytest.approx(value(objective, result.x), rel=1e-12)
    assert max(value(constraint, result.x) for constraint in constraints) <= 1 + 1e-9
    assert abs(result.gap) <= 1e-9
    exponents = np.vstack([objective[1], *(constraint[1] for constraint in constraints)])
    assert result.weights @ exponents == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("spread", [1, 4, 10])
def test_many_programmes_are_certified(spread):
    programmes = (random_programme(seed, spread, most=12)[:2] for seed in range(300))
    assert all(geometric.solve(*programme).success for programme in programmes)


# Duffin's gravel box, whose weights follow from the dual's rows alone.
BOX = ([40, 40, 20, 10], [[-1, -1, -1], [0, 1, 1], [1, 0, 1], [1, 1, 0]])


def test_degree_of_difficulty_zero():
    result = geometric.solve(BOX)
    assert result.fun == pytest.approx(100, rel=1e-12)
    assert result.x == pytest.approx([2, 1, 0.5], rel=1e-9)
    assert result.weights == pytest.approx([0.4, 0.2, 0.2, 0.2], rel=1e-10)


def test_an_inactive_constraint_has_no_weight():
    result = geometric.solve(BOX, [([0.1, 0.1], [[1, 0, 0], [0, 1, 0]])])
    assert result.x == pytest.approx([2, 1, 0.5], rel=1e-9)
    assert result.weights[4:] == pytest.approx(0, abs=1e-10)
    assert result.activities == pytest.approx([0.3])


def test_sensitivities_are_the_derivatives_of_the_optimum():
    objective, (first, (c, a)) = EXAMPLE_8
    result = geometric.solve(*EXAMPLE_8)
    eased = geometric.solve(objective, [first, (np.divide(c, 1 + 1e-5), a)])
    assert result.fun == pytest.approx(87.987763570593, rel=1e-11)
    assert (1 - eased.fun / result.fun) / 1e-5 == pytest.approx(result.sensitivities[1], rel=1e-4)


def test_an_equality_as_two_monomials():
    result = geometric.solve(([1, 1], np.eye(2)), [([4], [[-1, -1]]), ([0.25], [[1, 1]])])
    assert result.success
    assert result.x == pytest.approx([2, 2], rel=1e-8)


def test_variables_that_occur_only_together_or_not_at_all():
    result = geometric.solve(([1, 4], sparse.csr_array([[1, 1, 0], [-1, -1, 0]])))
    assert result.success
    assert result.x[0] * result.x[1] == pytest.approx(2)


def test_a_variable_that_only_has_to_be_small_enough():
    constraint = ([0.25, 1e6], [[1, 0], [0, 1]])
    result = geometric.solve(([1, 1], [[1, 0], [-1, 0]]), [constraint])
    assert result.success
    assert result.fun == pytest.approx(2)
    assert value(constraint, result.x) <= 1


@pytest.mark.parametrize(
    ("objective", "constraints", "status", "words"),
    [
        (([1], [[1]]), [], Status.UNBOUNDED, "x[0] goes to zero"),
        (([1, 1], [[0], [-1]]), [], Status.UNBOUNDED, "only approached, as x[0] goes to infinity"),
        (([1], [[-1, 0]]), [([1, 1], np.eye(2))], Status.UNBOUNDED, "only approached"),
        (([1], [[1]]), [([2], [[-1]]), ([1], [[1]])], Status.INFEASIBLE, "constraints[0], constr"),
        (([1], [[1, 0]]), [([1, 1], [[0, 1], [0, -1]])], Status.INFEASIBLE, "infeasible"),
        (([1, 1], [[1], [-1]]), [([2], [[0]])], Status.INFEASIBLE, "constraints[0]"),
        (([1], [[0]]), [([1, 1], [[0], [1]])], Status.INFEASIBLE, "infeasible"),
        (([1e-300, 1], [[0.1], [-0.1]]), [], Status.NON_FINITE, "range"),
    ],
)
def test_a_programme_without_a_minimum_is_named(objective, constraints, status, words):
    result = geometric.solve(objective, constraints)
    assert (result.success, result.status) == (False, status)
    assert words in result.message


@pytest.mark.parametrize("programme", [EXAMPLE_8, (BOX, [([0.1, 0.1], np.eye(3)[:2])])])
def test_the_piecewise_linear_route(programme):
    result, exact = geometric.solve(*programme, method="separable"), geometric.solve(*programme)
    assert result.success
    assert result.x == pytest.approx(exact.x, rel=1e-3)
    assert result.bound == pytest.approx(exact.fun, rel=1e-6)


def test_coarse_grids_are_not_called_a_success():
    assert geometric.solve(*EXAMPLE_8, method="separable", refine=0).status == Status.STALLED


@pytest.mark.parametrize(
    ("objective", "constraints", "error", "words"),
    [
        (([1, -2], [[1], [2]]), [], ValueError, "coefficient 1 of the objective is -2.*positive"),
        (BOX, [([0], [[1, 1, 1]])], ValueError, r"coefficient 0 of constraints\[0\] is 0"),
        (BOX, [([np.nan], [[1, 1, 1]])], ValueError, "is nan"),
        (BOX, [([1], [[1, 1]])], ValueError, "each of 3 variables"),
        (([1], [[np.inf]]), [], ValueError, "must be finite"),
        (([], []), [], ValueError, "one or more"),
        (BOX, ([1], [[1, 1, 1]]), TypeError, "list of such pairs"),
        (([1], sparse.csr_array((1, 10**9))), [], ValueError, "limits"),
    ],
)
def test_bad_input(objective, constraints, error, words):
    with pytest.raises(error, match=words):
        geometric.solve(objective, constraints)
