"""Numbers as Fortran printed them."""

import math


def real(value: float, digits: int = 7, letter: str = "E") -> str:
    """Fortran's E format, whose mantissa is below 1."""
    text = str(value)
    if math.isfinite(value):
        mantissa, exponent = f"{abs(value):.{digits - 1}e}".split("e")
        power = int(exponent) + 1 if value else 0
        text = f"{'-' if value < 0 else ''}0.{mantissa.replace('.', '')}{letter}{power:+03}"
    return text.rjust(digits + 8)
