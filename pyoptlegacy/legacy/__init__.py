"""The original calls, run as published: the same steps, counts and exit codes."""

import lazy_loader

# The public names are listed in __init__.pyi and loaded on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
