"""The error that lets a file reader point at the line of a faulty entry."""


class EntryError(ValueError):
    """A fault in one entry of a model, such as "density" or "elements[3]"."""

    def __init__(self, message: str, entry: str = "") -> None:
        super().__init__(message)
        self.entry = entry
