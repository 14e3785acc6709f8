import klayout.db as db
import pytest

from eda_floorplan.export.formats import write_all
from eda_floorplan.geometry.polygons import TURNS
from eda_floorplan.model.errors import InputError
from tests.export.consumers import pdk_lefs, read_def, read_layout, region, same
from tests.export.plans import box, sized

MET2 = (69, 20)
LEF = """MACRO ram CLASS BLOCK ; {origin} SIZE 11.04 BY 5.44 ; SYMMETRY X Y R90 ;
  PIN d DIRECTION INPUT ; PORT LAYER met2 ; RECT {x} {y} {x2} {y2} ; END END d
END ram
"""


def macro_layout(path, x=1, y=2, top="ram", dbu=0.001):
    """A macro with one shape, which lies in a child cell."""
    layout = db.Layout()
    layout.dbu = dbu
    child = layout.create_cell("bit")
    child.shapes(layout.layer(*MET2)).insert(db.DBox(x, y, x + 2, y + 0.5))
    layout.create_cell(top).insert(db.CellInstArray(child.cell_index(), db.Trans()))
    layout.write(str(path))
    return str(path)


def with_macros(modules, orientation="N"):
    width, height = (5.44, 11.04) if orientation[-1] in "EW" else (11.04, 5.44)
    rings = {
        name: box(5 * i + 1, 2, 5 * i + 1 + width / 2.76, 2 + height / 2.72)
        for i, name in enumerate(modules)
    }
    turns = dict.fromkeys(modules, orientation)
    return sized("sky130", (20, 10), rings, orientations=turns, modules=modules)


@pytest.mark.parametrize("orientation", TURNS)
@pytest.mark.parametrize("shift", [0, 3])
def test_the_layout_lands_where_the_def_puts_the_lef(tmp_path, data, orientation, shift):
    x, y = 1 - shift, 2 - shift
    lef = tmp_path / "ram.lef"
    lef.write_text(LEF.format(origin=f"ORIGIN {shift} {shift} ;", x=x, y=y, x2=x + 2, y2=y + 0.5))
    module = {"lef": str(lef), "gds": macro_layout(tmp_path / "ram.gds", x, y)}
    plan = with_macros({"a": module, "b": module}, orientation)
    write_all(plan, [tmp_path / name for name in ("a.gds", "a.oas", "a.def")])
    abstract = read_def(tmp_path / "a.def", [*pdk_lefs(data, "sky130"), lef], 1000)
    for name in ("a.gds", "a.oas"):
        layout = read_layout(tmp_path / name)
        assert sorted(cell.name for cell in layout.each_cell()) == ["a", "b", "bit", "ram", "top"]
        pins = region(abstract, abstract.top_cell(), "met2.PIN")
        assert same(region(layout, layout.top_cell(), MET2), pins)


def test_cells_of_the_same_name_stay_apart(tmp_path, told):
    modules = {
        "ram": {"size": True, "gds": macro_layout(tmp_path / "one.gds")},
        "rom": {"size": True, "gds": macro_layout(tmp_path / "two.oas", 4, 4, dbu=0.0005)},
    }
    write_all(with_macros(modules), [tmp_path / "a.gds"])
    layout = read_layout(tmp_path / "a.gds")
    corners = [region(layout, layout.cell(name), MET2).bbox().p1 for name in modules]
    assert corners == [db.Point(1000, 2000), db.Point(4000, 4000)]
    assert "'ram' is 'ram_2'" in told() and "'bit' is 'bit_2'" in told()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.unlink(), "does not exist"),
        (lambda path: path.write_bytes(b""), "no GDSII"),
        (lambda path: path.write_bytes(path.read_bytes()[:150]), "no GDSII"),
        (lambda path: macro_layout(path, top="ram1"), "Did you mean 'ram1'"),
        (lambda path: macro_layout(path, x=1.0005, dbu=0.0005), "nothing is snapped"),
    ],
)
def test_a_bad_layout_is_explained(tmp_path, spoil, words):
    path = tmp_path / "ram.gds"
    plan = with_macros({"a": {"size": True, "macro": "ram", "gds": macro_layout(path)}})
    spoil(path)
    with pytest.raises(InputError, match=words):
        write_all(plan, [tmp_path / "a.gds"])
    assert not (tmp_path / "a.gds").exists()


def test_the_macro_is_not_overwritten(tmp_path):
    plan = with_macros({"a": {"size": True, "gds": macro_layout(tmp_path / "ram.gds")}})
    with pytest.raises(InputError, match="overwrite an input"):
        write_all(plan, [tmp_path / "ram.gds"])


@pytest.mark.parametrize("orientation", ["N", "FN", "E"])
@pytest.mark.parametrize("foreign", ["", "0 0", "( 2 -1 )", *(f"3 1 {turn}" for turn in TURNS)])
@pytest.mark.filterwarnings("ignore:.*reaches well beyond")
def test_foreign_is_taken_as_klayout_takes_it(tmp_path, data, orientation, foreign):
    lef, gds = tmp_path / "ram.lef", macro_layout(tmp_path / "ram.gds", top="other")
    origin = f"FOREIGN other {foreign} ; ORIGIN 1 2 ;"
    lef.write_text(LEF.format(origin=origin, x=0, y=0, x2=2, y2=0.5))
    plan = with_macros({"a": {"lef": str(lef), "gds": gds}}, orientation)
    write_all(plan, [tmp_path / "a.gds", tmp_path / "a.def"])
    options = db.LoadLayoutOptions()
    options.lefdef_config.read_lef_with_def = False
    options.lefdef_config.lef_files = [*map(str, pdk_lefs(data, "sky130")), str(lef)]
    options.lefdef_config.macro_layout_files = [gds]
    theirs = db.Layout()
    theirs.read(str(tmp_path / "a.def"), options)
    ours = read_layout(tmp_path / "a.gds")
    boxes = [each.cell("top").dbbox(each.layer(*MET2)) for each in (ours, theirs)]
    assert boxes[0] == boxes[1]
    assert not boxes[0].empty()
