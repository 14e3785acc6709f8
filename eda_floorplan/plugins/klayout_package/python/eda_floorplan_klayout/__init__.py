"""The macro. It runs in KLayout's own Python, so it imports the standard library and pya alone."""

from importlib import import_module
from typing import Any

pya: Any = import_module("pya")
"""KLayout's classes. Only the full program has those of the window and of Qt."""
