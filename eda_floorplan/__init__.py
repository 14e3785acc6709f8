"""A floorplanner that guarantees which blocks touch.

    design = ef.read_design("soc.yaml")
    plan = ef.plan(design, tech="sky130")
    ef.write(plan, "soc.gds")

The names in `__all__` are the public API. Each is imported when it is first used, so that a
program pays only for the libraries that it needs.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from eda_floorplan.model import services as _services

if TYPE_CHECKING:
    from eda_floorplan.api import export_flow as export_flow
    from eda_floorplan.api import plan as plan
    from eda_floorplan.api import to_gdstk as to_gdstk
    from eda_floorplan.api import to_klayout as to_klayout
    from eda_floorplan.api import write as write
    from eda_floorplan.inspection.inspect import inspect as inspect
    from eda_floorplan.model.contacts import Apart as Apart
    from eda_floorplan.model.contacts import Contact as Contact
    from eda_floorplan.model.design import Design as Design
    from eda_floorplan.model.errors import Fault as Fault
    from eda_floorplan.model.errors import FloorplanError as FloorplanError
    from eda_floorplan.model.errors import FloorplanWarning as FloorplanWarning
    from eda_floorplan.model.errors import InputError as InputError
    from eda_floorplan.model.errors import NoPlanError as NoPlanError
    from eda_floorplan.model.module import Module as Module
    from eda_floorplan.model.module import Rules as Rules
    from eda_floorplan.model.nets import Net as Net
    from eda_floorplan.model.nets import Pad as Pad
    from eda_floorplan.model.plan import Plan as Plan
    from eda_floorplan.model.technology import Layers as Layers
    from eda_floorplan.model.technology import RoutingLayer as RoutingLayer
    from eda_floorplan.model.technology import Site as Site
    from eda_floorplan.model.technology import Technology as Technology
    from eda_floorplan.readers.design import read_design as read_design
    from eda_floorplan.readers.stored.plan_json import read_plan as read_plan
    from eda_floorplan.readers.stored.technology import read_technology as read_technology
    from eda_floorplan.runtime.progress import Interrupted as Interrupted

__version__ = "0.1.0"

_EXPORTS = {
    "api": ("export_flow", "plan", "to_gdstk", "to_klayout", "write"),
    "inspection.inspect": ("inspect",),
    "model.contacts": ("Apart", "Contact"),
    "model.design": ("Design",),
    "model.module": ("Module", "Rules"),
    "model.nets": ("Net", "Pad"),
    "model.errors": ("Fault", "FloorplanError", "FloorplanWarning", "InputError", "NoPlanError"),
    "model.plan": ("Plan",),
    "runtime.progress": ("Interrupted",),
    "model.technology": ("Layers", "RoutingLayer", "Site", "Technology"),
    "readers.design": ("read_design",),
    "readers.stored.plan_json": ("read_plan",),
    "readers.stored.technology": ("read_technology",),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}


def _on_first_use(module: str, name: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(f"{__name__}.{module}"), name)(*arguments)


_services.read_macro = _on_first_use("readers.libraries.lef", "read_macro")
_services.read_inner_design = _on_first_use("readers.inner_designs", "read_inner_design")
_services.compose = _on_first_use("readers.overlay.compose", "composed")
_services.draw_plan = _on_first_use("export.pictures.svg", "to_svg")

if not TYPE_CHECKING:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> object:
        if name not in _HOME:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
