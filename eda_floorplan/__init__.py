"""A floorplanner that guarantees which blocks touch.

    design = ef.read_design("soc.yaml")
    plan = ef.plan(design, tech="sky130")
    ef.write(plan, "soc.gds")

The names in `__all__` are the public API. Each is imported when it is first used, so that a
program pays only for the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eda_floorplan.analysis.metrics import Metrics as Metrics
    from eda_floorplan.api import export_flow as export_flow
    from eda_floorplan.api import plan as plan
    from eda_floorplan.api import read_plan as read_plan
    from eda_floorplan.api import to_gdstk as to_gdstk
    from eda_floorplan.api import to_klayout as to_klayout
    from eda_floorplan.api import write as write
    from eda_floorplan.floorplan import Plan as Plan
    from eda_floorplan.inspection.inspect import inspect as inspect
    from eda_floorplan.model.contacts import Apart as Apart
    from eda_floorplan.model.contacts import Contact as Contact
    from eda_floorplan.model.errors import Fault as Fault
    from eda_floorplan.model.errors import FloorplanError as FloorplanError
    from eda_floorplan.model.errors import FloorplanWarning as FloorplanWarning
    from eda_floorplan.model.errors import InputError as InputError
    from eda_floorplan.model.errors import NoPlanError as NoPlanError
    from eda_floorplan.model.module import Module as Module
    from eda_floorplan.model.module import Port as Port
    from eda_floorplan.model.module import Rules as Rules
    from eda_floorplan.model.nets import Net as Net
    from eda_floorplan.model.pads import Pad as Pad
    from eda_floorplan.model.technology import Layers as Layers
    from eda_floorplan.model.technology import RoutingLayer as RoutingLayer
    from eda_floorplan.model.technology import Site as Site
    from eda_floorplan.model.technology import Technology as Technology
    from eda_floorplan.readers.design import Design as Design
    from eda_floorplan.readers.design import read_design as read_design
    from eda_floorplan.readers.stored.technology import read_technology as read_technology
    from eda_floorplan.runtime.progress import Interrupted as Interrupted

__version__ = "0.2.0"

_EXPORTS = {
    "analysis.metrics": ("Metrics",),
    "api": ("export_flow", "plan", "read_plan", "to_gdstk", "to_klayout", "write"),
    "inspection.inspect": ("inspect",),
    "model.contacts": ("Apart", "Contact"),
    "model.module": ("Module", "Port", "Rules"),
    "model.nets": ("Net",),
    "model.pads": ("Pad",),
    "model.errors": ("Fault", "FloorplanError", "FloorplanWarning", "InputError", "NoPlanError"),
    "floorplan": ("Plan",),
    "runtime.progress": ("Interrupted",),
    "model.technology": ("Layers", "RoutingLayer", "Site", "Technology"),
    "readers.design": ("Design", "read_design"),
    "readers.stored.technology": ("read_technology",),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}


if not TYPE_CHECKING:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> object:
        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
