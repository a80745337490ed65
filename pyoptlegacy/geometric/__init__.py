"""Geometric programming: posynomial programmes, solved by way of their duals."""

from .solution import solve

__all__ = ["solve"]
