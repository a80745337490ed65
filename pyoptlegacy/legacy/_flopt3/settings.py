"""The input data of a run, and the checks that the call and the dialogue share."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model import inputs
from ...model.inputs import Array
from .objective import Numbers

MAX_VARIABLES = 5000  # the factors of the Hessian then fill 200 MB
MAX_FUNCTIONS = 10**7


@dataclass
class Settings:
    """Under the report's names. Without least pth `p0` is None; without extrapolation, `jorder`."""

    x: Array
    eps: Array
    max: int
    ipt: int
    est: float
    p0: float | None
    jorder: int | None
    factor: float
    print_estimates: bool = True


def check_sizes(n: Any, nr: Any, ik: Any) -> tuple[int, int, int]:
    return (
        inputs.integer("the number of variables", n, 1, MAX_VARIABLES),
        inputs.integer("nr", nr, 1, MAX_FUNCTIONS),
        inputs.count("ik", ik),
    )


def check_natural(name: str, given: Any) -> int:
    return inputs.integer(name, given, 0, 2**31 - 1)


def check_factor(name: str, given: Any) -> float:
    if inputs.number(name, given) <= 1:
        raise ValueError(f"{name} must be greater than 1, got {given}")
    return float(given)


def check_selection(name: str, given: Any, nr: int) -> Numbers:
    """Distinct function numbers. None stands for all."""
    if given is None:
        return np.arange(1, nr + 1)
    listed = sorted(given) if isinstance(given, set | frozenset) else given
    numbers = inputs.real_array(name, listed)
    if numbers.ndim != 1 or not numbers.size or np.asarray(listed).dtype == bool:
        raise ValueError(f"{name} must be a list of one or more function numbers, got {given!r}")
    wrong = numbers[~((numbers >= 1) & (numbers <= nr) & (numbers == np.floor(numbers)))]
    if wrong.size:
        raise ValueError(
            f"{name}: function number {wrong[0]:g} is out of range; they run from 1 to nr = {nr}"
        )
    values, counts = np.unique(numbers, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"{name}: function number {values[counts.argmax()]:g} is repeated")
    return numbers.astype(np.intp)
