"""A plane truss or plate with its loads and limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import limits
from .analysis import Analysis
from .elements import bars, triangles
from .model import check_model, check_sizes
from .stiffness import Stiffness

if TYPE_CHECKING:
    from ..model.problem import Problem
    from ..model.result import Result


class Structure:
    """A structure to be sized. Make one with `from_dict` or `read`.

    The sizes are the areas of a truss's bars, or the thicknesses at a plate's nodes.

    Attributes:
        kind: "truss" or "plate".
        nodes: [node, axis] coordinates.
        elements: [element, corner] node numbers, from 0.
        fixed: [node, axis], true at a support.
        loads: [case, node, axis] forces.
        stress_limits, size_limits, displacement_limit, initial_sizes: As in the model.
        unit_weights: The weight of each size at a value of 1.
    """

    def __init__(self, model: Mapping[str, Any], *, _first: int = 0) -> None:
        checked = check_model(model)
        self.kind = checked.kind
        self.nodes = checked.nodes
        self.elements = checked.elements
        self.fixed = checked.fixed
        self.loads = checked.loads
        self.stress_limits = checked.stress_limits
        self.size_limits = checked.size_limits
        self.displacement_limit = checked.displacement_limit
        self.initial_sizes = checked.initial_sizes
        # Messages number things as the source does: a deck from 1, a dictionary from 0.
        self._first = _first

        modulus = checked.youngs_modulus
        if self.kind == "truss":
            elements = bars(self.nodes, self.elements, modulus, _first)
        else:
            elements = triangles(self.nodes, self.elements, modulus, checked.poisson_ratio, _first)
        self._stiffness = Stiffness(elements, self.fixed, _first)

        count, each = elements.sized_by.shape
        owners = np.repeat(np.arange(count), each)
        #: [size, element]: the derivative of the element's size.
        self._shares = sparse.csr_array(
            (np.full(count * each, 1 / each), (elements.sized_by.ravel(), owners)),
            shape=(len(self.initial_sizes), count),
        )
        self.unit_weights = checked.density * (self._shares @ elements.extent)
        for geometry in (self.nodes, self.elements, self.fixed, self.unit_weights):
            geometry.flags.writeable = False

    def __repr__(self) -> str:
        return (
            f"<Structure: {self.kind}, nodes: {len(self.nodes)}, elements: {len(self.elements)}, "
            f"load cases: {len(self.loads)}>"
        )

    @classmethod
    def from_dict(cls, model: Mapping[str, Any]) -> Structure:
        """Return the structure that `model` describes; docs/structural.md lists the keys.

        Raises:
            ValueError: An entry is faulty, or the structure is a mechanism.
        """
        return cls(model)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Structure:
        """Return the structure in a JSON file or in a 1975 deck that holds one structure."""
        from .files import read_jobs

        jobs = read_jobs(path)
        if any(job.structure is not jobs[0].structure for job in jobs):
            raise ValueError(
                f"{path} holds more than one structure; split it, or use `pyoptlegacy structure`"
            )
        return jobs[0].structure

    def analyze(self, sizes: ArrayLike | None = None) -> Analysis:
        """Return the weight, stresses and displacements at `sizes`, by default the initial ones."""
        given = self.initial_sizes if sizes is None else sizes
        return Analysis(self, check_sizes(given, "sizes", self.kind, len(self.unit_weights)))

    def problem(self) -> Problem:
        """Return the sizing problem, for `solve`, `certify`, `crosscheck` or `multistart`."""
        from .sizing import Sizing

        return Sizing(self).problem()

    def optimize(
        self,
        method: str | None = None,
        options: Mapping[str, Any] | None = None,
        *,
        tol: float | None = None,
        callback: Callable[..., Any] | None = None,
    ) -> Result:
        """Find the lightest design within the limits, starting from the initial sizes.

        The arguments are those of `minimize`. In the result, `x` is the sizes, `fun` the weight,
        `utilization` that of the design and `analyses` the number of stiffness factorisations.

        Raises:
            ValueError: No design can be found that meets the limits.
        """
        from .sizing import Sizing

        return Sizing(self).optimize(method, options, tol, callback)

    def _refuse_large_derivatives(self) -> None:
        sizes = len(self.unit_weights)
        if sizes > limits.MAX_SIZES:
            raise ValueError(
                f"the structure has {sizes:,} sizes; "
                f"the limit for derivatives and optimisation is {limits.MAX_SIZES:,}"
            )
        count = sizes * len(self.loads) * (len(self.elements) + len(self._stiffness.freedoms))
        if count > limits.MAX_DERIVATIVES:
            raise ValueError(
                f"the stresses and displacements have {count:,} derivatives; the limit is "
                f"{limits.MAX_DERIVATIVES:,}, so use fewer sizes or load cases"
            )
