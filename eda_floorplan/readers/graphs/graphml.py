"""GraphML, as networkx, igraph, Gephi and yEd write it.

expat is used directly because it knows the lines, and lets entities be refused.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from eda_floorplan.model.from_graph import design_data, module_data
from eda_floorplan.model.notation.headings import heading
from eda_floorplan.model.notation.numbers import decimal_mark
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.module import MODULE
from eda_floorplan.readers.draft import Draft
from eda_floorplan.readers.graphs.common import picked
from eda_floorplan.readers.source import Source
from eda_floorplan.readers.text.files import MAX_DEPTH, input_error, too_deep

_BEFORE_ROOT = re.compile(r"[^<]*(?:<\?(?i:xml)\s[^>]*>)?")
_GENERATED_ID = re.compile(r"n\d+(?:::n\d+)*")
_PAIRS = ("size", "at", "aspect", "outline")
_USED = frozenset({*MODULE.keys, "width", "height", "weight", "bits", "length"})
"""The defaults that are copied to each node or edge."""


@dataclass(slots=True)
class _Element:
    """A graph, node, edge or hyperedge, with its data by name."""

    tag: str
    line: int
    ids: list[str]
    """A node's own id, or those of an edge's ends."""
    data: dict[str, Any] = field(default_factory=dict)
    is_group: bool = False


def read_graphml(source: Source) -> Draft:
    """Groups are opened: only the nodes that hold no others are modules."""
    text, path, nets, index = source.text, source.path, source.options.nets, source.options.index
    graphs = _Parser(path).graphs_in(text)
    graph, *elements = graphs[picked(len(graphs), index, path)]
    draft = Draft(path)
    values = (value for element in elements for value in element.data.values())
    draft.mark = decimal_mark(value for value in values if isinstance(value, str))
    for key, value in design_data(graph.data).items():
        if key not in ("nets", "apart", "pads"):
            draft.set(key, value, graph.line)
    nodes = [element for element in elements if element.tag == "node" and not element.is_group]
    labels = _labels(nodes)
    for node in nodes:
        draft.module(labels.get(node.ids[0], node.ids[0]), module_data(node.data), node.line)
    for link in elements:
        ends = [labels.get(end, end) for end in link.ids]
        if link.tag == "edge":
            draft.edge(ends[0], ends[1], link.data, nets, link.line)
        elif link.tag == "hyperedge":
            draft.add("nets", {"pins": ends, "weight": link.data.get("weight")}, link.line)
    return draft


def _labels(nodes: list[_Element]) -> dict[str, str]:
    """Editors make up the ids n0, n1, ... and keep the user's names as labels."""
    if all(_GENERATED_ID.fullmatch(node.ids[0]) for node in nodes):
        for key in ("name", "label"):
            labels = {node.ids[0]: " ".join(node.data.get(key, "").split()) for node in nodes}
            if len(set(labels.values()) - {""}) == len(nodes):
                return labels
    return {}


class _Parser:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.graphs: list[list[_Element]] = []
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, dict[str, Any]] = {}
        self.key = ("", "all")
        """The name of the latest key, and what it is for."""
        self.open: list[tuple[str, dict[str, str]]] = []
        self.owners: list[_Element] = []
        self.text: list[str] = []
        self.expat = expat.ParserCreate()
        self.expat.buffer_text = True
        self.expat.StartElementHandler = self._start
        self.expat.EndElementHandler = self._end
        self.expat.CharacterDataHandler = self.text.append
        self.expat.EntityDeclHandler = self.expat.AttlistDeclHandler = self._refuse_declaration

    def graphs_in(self, text: str) -> list[list[_Element]]:
        """Each outermost graph, followed by all that it holds."""
        # The text is decoded already, so what the declaration says of that no longer holds.
        text = _BEFORE_ROOT.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
        try:
            self.expat.Parse(text, True)
        except expat.ExpatError as error:
            last = text.rstrip().count("\n") + 1
            advice = " Is the file cut short?" if error.lineno >= last and self.open else ""
            message = f"This is not valid XML: {expat.ErrorString(error.code)}.{advice}"
            raise input_error("syntax", message, self.path, min(error.lineno, last)) from None
        return self.graphs

    def _start(self, name: str, typed: dict[str, str]) -> None:
        tag = name.lower().removeprefix("graphml:")
        attributes = {key.lower(): value for key, value in typed.items()}
        if len(self.open) == MAX_DEPTH:
            raise too_deep(self.path, self.expat.CurrentLineNumber)
        if not self.open and tag != "graphml":
            raise self._error(f"GraphML starts with <graphml>, not with <{name[:80]}>.")
        # yEd's label has elements of its own after its text.
        self._keep_text()
        self.open.append((tag, attributes))
        if tag == "key":
            identity = attributes.get("id", "")
            self.keys[identity] = keyword(attributes.get("attr.name", identity))
            self.key = self.keys[identity], attributes.get("for", "all").lower()
        elif tag in ("graph", "node", "edge", "hyperedge"):
            self._add(tag, attributes)
        elif tag == "endpoint" and self.owners and self.owners[-1].tag == "hyperedge":
            self.owners[-1].ids.append(attributes.get("node", ""))

    def _add(self, tag: str, attributes: dict[str, str]) -> None:
        needed = {"node": ("id",), "edge": ("source", "target")}.get(tag, ())
        if not all(key in attributes for key in needed):
            raise self._error(f"<{tag}> needs {' and '.join(needed)}.")
        if not self.owners:
            if tag != "graph":
                raise self._error(f"<{tag}> belongs in a <graph>.")
            self.graphs.append([])
        elif tag == "node" and len(self.owners) > 1:
            self.owners[-2].is_group = True
        data = self.defaults.get("all", {}) | self.defaults.get(tag, {})
        ids = [attributes[key] for key in needed]
        self.owners.append(_Element(tag, self.expat.CurrentLineNumber, ids, data))
        self.graphs[-1].append(self.owners[-1])

    def _end(self, _: str) -> None:
        self._keep_text()
        if self.open.pop()[0] in ("graph", "node", "edge", "hyperedge"):
            self.owners.pop()

    def _keep_text(self) -> None:
        text = "".join(self.text).strip()
        self.text.clear()
        if not text:
            return
        tag, attributes = self.open[-1]
        if tag == "default" and {self.key[0], heading(self.key[0]).name} & _USED:
            self.defaults.setdefault(self.key[1], {})[self.key[0]] = _value(self.key[0], text)
        elif tag == "data" and self.owners:
            key = self.keys.get(attributes.get("key", "")) or keyword(attributes.get("key"))
            self.owners[-1].data[key] = _value(key, text)
        elif tag.endswith(":nodelabel") and self.owners:
            self.owners[-1].data.setdefault("label", text)

    def _refuse_declaration(self, *_: Any) -> None:
        raise self._error("Declarations of entities and attributes are not read. Remove them.")

    def _error(self, message: str) -> Exception:
        return input_error("syntax", message, self.path, self.expat.CurrentLineNumber)


def _value(key: str, text: str) -> Any:
    """GraphML has no lists, so a size is written `120 60`, `120x60` or `[120, 60]`."""
    if key in _PAIRS and len(parts := re.split(r"[\s,;x×]+", text.strip("[]() "))) == 2:
        return parts
    return text
