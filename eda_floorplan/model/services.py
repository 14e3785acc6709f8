"""What the model's public classes offer, but leave to the layers above them.

`Design(modules={"ram": {"lef": ...}})` reads a file, and a plan draws itself in a notebook. The
model does no I/O, so the package's `__init__` hands it these functions.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

read_macro: Callable[..., Any]
"""From a LEF file's path, a macro's name and perhaps the overlap layer's, to a hard `Module`."""
read_inner_design: Callable[[Any, Any], Any]
"""From a module's `design` as it is given, and the `Reading`, to a `Design`."""
compose: Callable[[Any, Any], dict[str, Any]]
"""From keys that name a netlist or a template, and the `Reading`, to keys that hold them."""
draw_plan: Callable[[Any], str]
"""From a `Plan` to its SVG."""
