"""The installed version, which meson.build states."""

from importlib.metadata import version

__version__ = version("pyoptlegacy")
