"""A design from a networkx graph."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from eda_floorplan.model.errors import Fault, InputError
from eda_floorplan.model.notation.headings import MEASURES, Heading, heading, power_of, scaled
from eda_floorplan.model.notation.numbers import is_number
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.module import MODULE
from eda_floorplan.model.schema.reading import shown

_NET_KEYS = "weight", "bits", "name", "driver", "max_length"


def graph_data(graph: Any, edges: str | None) -> dict[str, Any]:
    """The plain data of a graph's design. Nodes are named by `str`."""
    if not all(hasattr(graph, part) for part in ("nodes", "edges", "graph")):
        raise InputError(Fault("usage", f"A networkx graph is needed, not {shown(graph)}."))
    nets = as_nets(edges)
    names = {node: str(node) for node in graph.nodes}
    modules: dict[str, Any] = {}
    for node, attributes in graph.nodes(data=True):
        if names[node] in modules:
            message = f"Two nodes are both called {shown(names[node])} as text. Rename one."
            raise InputError(Fault("duplicate-name", message))
        modules[names[node]] = module_data(attributes)
    links = [link_data(names[a], names[b], more, nets) for a, b, more in graph.edges(data=True)]
    data = design_data(graph.graph) | {"modules": modules}
    if hasattr(graph, "neighbors_cw_order"):
        if nets:
            links = list({frozenset(link["pins"]): link for link in links}.values())
        else:
            order = graph.neighbors_cw_order
            data["embedding"] = {names[n]: [names[m] for m in order(n)] for n in graph.nodes}
    return data | {"nets" if nets else "contacts": links}


def as_nets(edges: str | None) -> bool:
    """Whether the option `edges` asks for nets."""
    if edges not in (None, "contacts", "nets"):
        raise InputError(Fault("usage", f"Edges are 'contacts' or 'nets', not {shown(edges)}."))
    return edges == "nets"


def module_data(attributes: Mapping[Any, Any]) -> dict[str, Any] | None:
    """A node's attributes that are keys of a module. A `size` of one number is for drawing."""
    data = _among(attributes, MODULE.keys)
    size = data.get("size")
    if isinstance(size, Real) or (isinstance(size, str) and is_number(size)):
        del data["size"]
    sides = _among(attributes, ("width", "height"))
    if len(sides) == 2 and not data.keys() & {"area", "size"}:
        data["size"] = [sides["width"], sides["height"]]
    return data or None


def link_data(a: str, b: str, attributes: Mapping[Any, Any], net: bool) -> Any:
    """An edge as a net or as a contact, with those of its attributes that apply."""
    if net:
        return {"pins": [a, b], **_among(attributes, _NET_KEYS)}
    length = _among(attributes, ("length",))
    return {"between": [a, b], **length} if length else [a, b]


def design_data(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """A graph's own attributes that are keys of a design, such as its name and outline."""
    return _among(attributes, DESIGN.keys.keys() - {"version", "modules", "contacts", "embedding"})


def _among(attributes: Mapping[Any, Any], keys: Iterable[str]) -> dict[str, Any]:
    """A length or an area may have its unit in its name, as in `Area (mm2)`."""
    found = {}
    for typed, value in attributes.items():
        if (key := keyword(typed)) in keys:
            found[key] = value
        elif (named := heading(key)).name in keys and named.name in MEASURES:
            found.setdefault(named.name, _in_microns(value, named))
    return found


def _in_microns(value: Any, named: Heading) -> Any:
    try:
        return scaled(str(value), power_of(*named))
    except ValueError:
        return f"{value} {named.unit}"
