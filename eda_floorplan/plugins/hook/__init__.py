"""The hooks by which a running OpenROAD has its macros and pins planned.

`openroad.tcl` hands the open design over in a folder, `planning.py` plans it, and the script that
comes back places what was planned. `orfs.mk` and `orfs.tcl` tie that into OpenROAD-flow-scripts.
"""

from pathlib import Path

HOOKS = {
    "orfs": Path(__file__).with_name("orfs.mk"),
    "openroad": Path(__file__).with_name("openroad.tcl"),
}
