"""GREG (Williams 1972): the generalised reduced gradient code."""
