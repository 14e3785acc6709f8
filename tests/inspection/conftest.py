"""Small layouts drawn with gdstk, which shares no code with the reader under test."""

import gdstk
import pytest

import eda_floorplan as ef


class Drawing:
    def __init__(self, folder, precision=1e-9):
        self.folder = folder
        self.library = gdstk.Library(precision=precision)
        self.top = self.library.new_cell("top")

    def cell(self, name, *boxes, layer=1):
        return self.draw(self.library.new_cell(name), *boxes, layer=layer)

    def draw(self, cell, *boxes, layer=1, datatype=0):
        return cell.add(*(gdstk.rectangle(b[:2], b[2:], layer, datatype) for b in boxes))

    def flat(self, name, box, label_layer=3):
        self.draw(self.top, box)
        self.label(name, ((box[0] + box[2]) / 2, (box[1] + box[3]) / 2), label_layer)

    def label(self, text, at, layer=3):
        self.top.add(gdstk.Label(text, at, layer=layer))

    def place(self, cell, at=(0, 0), parent=None, name=None, **how):
        reference = gdstk.Reference(cell, at, **how)
        if name:
            reference.set_gds_property(61, name)
        (self.top if parent is None else parent).add(reference)

    def save(self, name="chip.gds"):
        path = self.folder / name
        self.library.write_gds(path) if name.endswith(".gds") else self.library.write_oas(path)
        return path

    def inspect(self, **flags):
        return ef.inspect(self.save(), **flags)

    def boxes(self, **flags):
        return {name: module.bbox for name, module in self.inspect(**flags).modules.items()}


@pytest.fixture
def drawing(tmp_path):
    return Drawing(tmp_path)


@pytest.fixture
def pair(drawing):
    """cpu and ram side by side, in a die with room above them."""
    drawing.draw(drawing.top, (0, 0, 30, 20), layer=2)
    drawing.place(drawing.cell("cpu", (0, 0, 20, 10)))
    drawing.place(drawing.cell("ram", (0, 0, 10, 10)), (20, 0))
    return drawing
