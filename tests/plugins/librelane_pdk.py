"""A PDK that is just enough for LibreLane to load a configuration."""

from pathlib import Path
from typing import get_args, get_origin

from tests.readers.eda_samples import CELL_LEF, TECH_LEF


def write_pdk(root, name="sky130A", site="unithd"):
    """Every PDK variable that the Classic flow requires gets a value of its type."""
    from librelane.flows import Flow

    folder = Path(root, name, "libs.tech", "librelane")
    (folder / "cells").mkdir(parents=True)
    for file, text in {"tech.lef": TECH_LEF, "cells.lef": CELL_LEF, "empty": ""}.items():
        (folder / file).write_text(text)
    classic = Flow.factory.get("Classic")
    variables = [v for step in classic.Steps for v in step.get_all_config_variables()]
    required = (v for v in variables if v.pdk and v.default is None and not v.optional)
    values = {v.name: _sample(v.type, folder / "empty") for v in required} | {
        "STD_CELL_LIBRARY": "cells",
        "PLACE_SITE": site,
        "TECH_LEFS": f"* {folder / 'tech.lef'}",
        "CELL_LEFS": folder / "cells.lef",
    }
    settings = "".join(f"set ::env({key}) {{{value}}}\n" for key, value in values.items())
    (folder / "config.tcl").write_text(settings)
    (folder / "cells" / "config.tcl").write_text("")


def _sample(kind, file):
    inner = get_args(kind)
    if get_origin(kind) is dict:
        return f"* {_sample(inner[1], file)}"
    if inner:
        return inner[0] if isinstance(inner[0], str) else _sample(inner[0], file)
    return file if kind.__name__ == "Path" else "1"
