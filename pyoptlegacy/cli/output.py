"""The JSON that every command prints with --json."""

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..model.certificate import Certificate


def plain(value: Any) -> Any:
    """A value in JSON's own types. JSON has no NaN or infinity, so these become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
        if isinstance(value, Certificate):
            names = ["holds", "feasible", "stationary", *names]
        return {name: plain(getattr(value, name)) for name in names if name[0] != "_"}
    return value


def print_json(value: Any) -> None:
    print(json.dumps(plain(value), indent=1, allow_nan=False))
