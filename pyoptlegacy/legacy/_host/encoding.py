"""Decodes what a Fortran program prints.

Its text is UTF-8, except what it has copied from its cards. It reads those in Latin-1, since
Fortran counts columns in bytes.
"""

import codecs

OR_LATIN_1 = "pyoptlegacy.or-latin-1"  # a value for the `errors` of a decoder


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(OR_LATIN_1, _as_latin_1)
