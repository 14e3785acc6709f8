"""Node-link JSON, as networkx and D3 write it. A list of such graphs is a file of many."""

from __future__ import annotations

from typing import Any

from eda_floorplan.model.from_graph import design_data, module_data
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.reading import Where, shown
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.source import Source


def read_node_link(source: Source) -> Draft:
    file, nets, index = source.json, source.options.nets, source.options.index
    draft = Draft(file.path, file.line)
    many = isinstance(file.data, list)
    position = picked(len(file.data) if many else 1, index, file.path)
    at: Where = (position,) if many else ()
    graph = _object(draft, file.data[position] if many else file.data, at)
    key = "links" if "links" in graph else "edges"
    for part in ("nodes", key):
        if not isinstance(graph.get(part), list):
            message = "A node-link graph needs the list 'nodes', and the list 'links' or 'edges'."
            raise draft.error("missing-key", message, (*at, part))
    if isinstance(graph.get("graph"), dict):
        for name, value in design_data(graph["graph"]).items():
            if name not in ("nets", "apart", "pads"):
                draft.set(name, value, (*at, "graph", name))
    names = _read_nodes(draft, graph["nodes"], (*at, "nodes"))
    for k, item in enumerate(graph[key]):
        link = _object(draft, item, place := (*at, key, k))
        ends = [_end(link.get(end), names, draft) for end in ("source", "target")]
        if ends[0] is None or ends[1] is None:
            draft.fault("missing-key", "A link needs a 'source' and a 'target'.", place)
        else:
            draft.edge(ends[0], ends[1], link, nets, place)
    return draft


def _read_nodes(draft: Draft, nodes: list[Any], at: Where) -> list[str]:
    """Return the names by position, for links that count; none if the nodes have number ids."""
    names, numbered = [], False
    for k, item in enumerate(nodes):
        place = (*at, k)
        node = {"id": item} if isinstance(item, str | int) else _object(draft, item, place)
        identity = node.get("id", node.get("name", k))
        numbered = numbered or ("id" in node and type(identity) is int)
        name = _name(identity)
        if name is None:
            raise draft.error("bad-name", f"A node's id cannot be {shown(identity)}.", place)
        draft.module(name, module_data(node), place)
        names.append(name)
    return [] if numbered else names


def _object(draft: Draft, value: Any, place: Where) -> dict[str, Any]:
    if not isinstance(value, dict):
        message = f"A graph, a node or a link is an object in braces, not {shown(value)}."
        raise draft.error("bad-value", message, place)
    return {keyword(key): item for key, item in value.items()}


def _end(value: Any, by_position: list[str], draft: Draft) -> str | None:
    name = _name(value.get("id") if isinstance(value, dict) else value)
    if type(value) is int and name not in draft.data["modules"] and 0 <= value < len(by_position):
        return by_position[value]
    return name


def _name(identity: Any) -> str | None:
    """As `Design.from_graph` names the node; JSON has turned a tuple into a list."""
    if isinstance(identity, list) and not any(isinstance(i, list | dict) for i in identity):
        return str(tuple(identity))
    return str(identity) if isinstance(identity, str | int | float) else None
