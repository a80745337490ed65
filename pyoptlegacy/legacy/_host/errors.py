"""The errors that the host raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class ProgramError(ValueError):
    """A user's program could not be compiled, or did not run to its end."""


@contextmanager
def blaming(deck: str) -> Iterator[None]:
    """Name the deck in the error for a setting that it holds."""
    try:
        yield
    except ValueError as error:
        raise ProgramError(f"{deck}: {error}") from None
