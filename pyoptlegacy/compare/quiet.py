"""Runs solvers without their warnings, from any number of threads."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np


class _Silence:
    """Warning filters are global, so the first thread in sets them and the last one out resets."""

    def __init__(self) -> None:
        self.lock, self.users, self.filters = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self.lock:
            if not self.users:
                self.filters.enter_context(warnings.catch_warnings(action="ignore"))
            self.users += 1
        try:
            with np.errstate(all="ignore"):
                yield
        finally:
            with self.lock:
                self.users -= 1
                if not self.users:
                    self.filters.close()


quiet = _Silence()
"""Solvers warn, and so do functions at wild trial points. No verdict may depend on the filters."""
