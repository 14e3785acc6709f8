"""A DEF as KLayout reads it, and as plain statements: two views that share no code with ours."""

import re
from collections import Counter

import klayout.db as db

from tests.export.consumers import read_def


class Chip:
    """Shapes by KLayout's layer names, and components by theirs, in the file's units."""

    def __init__(self, path, lefs):
        self.text = path.read_text()
        units = int(re.search(r"MICRONS\s+(\d+)", self.text)[1])
        self.layout = read_def(path, lefs, units)
        self.top = next(c for c in self.layout.top_cells() if f"DESIGN {c.name}" in self.text)
        self.components = {
            name: inst for inst in self.top.each_inst() if (name := inst.property("instance"))
        }

    def outline(self, component):
        inst = self.components[component]
        layer = self.layout.find_layer("OUTLINE")
        return db.Region(inst.cell.bbox(layer).transformed(inst.trans))

    def own(self, *layers):
        """The top cell's own shapes on these layers."""
        found = db.Region()
        for index, info in zip(self.layout.layer_indexes(), self.layout.layer_infos(), strict=True):
            if info.name in layers:
                found.insert(self.top.shapes(index))
        return found

    def metal(self, component, layer):
        inst, found = self.components[component], db.Region()
        for index, info in zip(self.layout.layer_indexes(), self.layout.layer_infos(), strict=True):
            if info.name.partition(".")[0] == layer:
                found.insert(inst.cell.shapes(index))
        return found.transformed(inst.trans)


def statements(text):
    return Counter(" ".join(statement.split()) for statement in text.split(";"))


def changed(before, after):
    """The statements that only the second text has, by the name that follows their `-`."""
    new = statements(after) - statements(before)
    return {re.sub(r"^(END \w+ )?- (\S+).*", r"\2", each): each for each in new}


def box(*corners):
    return db.Region(db.Box(*corners))
