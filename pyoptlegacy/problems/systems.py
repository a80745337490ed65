"""The systems. Each has a module here with `SOURCE`, `PROBLEMS` and `figures()`."""

import importlib
from typing import Any

from ..model import inputs
from .figures import Figure

SYSTEMS = ("mmlc", "flopt3", "greg", "optdyn", "separable", "structural")


def module_of(system: str) -> Any:
    return importlib.import_module(f"._{inputs.choice(*SYSTEMS)('system', system)}", __package__)


def reproduce(*systems: str) -> list[Figure]:
    """Compute the printed figures of the named systems, or of all."""
    modules = dict.fromkeys(module_of(system) for system in systems or SYSTEMS)
    return [figure for module in modules for figure in module.figures()]
