import io
import random
import zipfile

import openpyxl
import pytest

import eda_floorplan as ef
from tests.readers.samples import faults, only_fault, pairs, read, saved, weights
from tests.readers.test_fuzz import ROUNDS, mutated

BLOCKS = [
    ["Block budget"],
    [],
    ["Block", "Area (mm²)", "Width", "Height", "Util (%)", "Rotate"],
    ["cpu", 0.024, None, None, 0.7],
    [10, 1.125],
    ["sram", None, 100, 50.125, None, False],
]
WIRES = [["From", "To", "Weight"], ["cpu", "sram", 64], ["cpu", 10, 2.125]]
TOUCH = [[None, "cpu", "sram"], ["cpu", None, "x"], ["sram", "x"]]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        if rows is BLOCKS:
            sheet["E4"].number_format = "0%"
    book.save(data := io.BytesIO())
    return data.getvalue()


def repacked(data, change):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        parts = zipfile.ZipFile(io.BytesIO(data))
        for name in parts.namelist():
            packed.writestr(name, change(name, parts.read(name)))
    return out.getvalue()


@pytest.mark.parametrize("name", ["chip.xlsx", "chip"])
def test_modules_and_connections_on_sheets(tmp_path, name):
    data = workbook(Wires=WIRES, Touch=TOUCH, Blocks=BLOCKS, Notes=[["Ask about it"]], Empty=[])
    with pytest.warns(ef.FloorplanWarning, match=r"No design is found on chip.*\[Notes\]\."):
        design = read(tmp_path, name, data)
    assert design.modules == {
        "cpu": ef.Module(area=24000, utilization=0.7),
        "10": ef.Module(area=1_125_000),
        "sram": ef.Module(size=(100, 50.125), rotate=False),
    }
    assert pairs(design) == [("cpu", "sram")]
    assert weights(design) == [("cpu", "sram", 64), ("cpu", "10", 2.125)]


def test_a_workbook_gives_a_graph_its_areas(tmp_path):
    table = saved(
        tmp_path, "m.xlsx", workbook(Old=[["name", "area"], ["a", 1]], New=BLOCKS, hidden=["Old"])
    )
    with pytest.warns(ef.FloorplanWarning, match="hidden sheets are not read: Old"):
        design = read(tmp_path, "d.edges", "cpu sram\n", modules=table)
    assert set(design.modules) == {"cpu", "sram", "10"}


def test_a_fault_names_its_sheet_and_row(tmp_path):
    data = workbook(Blocks=BLOCKS, Wires=[*WIRES, ["cpu", "sarm", 1], ["#REF!", "cpu", 1]])
    found = faults(tmp_path, "d.xlsx", data)
    assert [(f.file[-13:], f.line, f.code) for f in found] == [
        ("d.xlsx[Wires]", 4, "unknown-name"),
        ("d.xlsx[Wires]", 5, "error-value"),
    ]


def test_a_formula_gives_its_saved_value(tmp_path):
    data = workbook(Blocks=[["name", "area"], ["a", "=6*7"]])
    assert only_fault(tmp_path, "d.xlsx", data)[:2] == (2, "missing-value")
    data = repacked(
        data, lambda _, xml: xml.replace(b"<v />", b"<v>42</v>").replace(b"<v></v>", b"<v>42</v>")
    )
    assert read(tmp_path, "d.xlsx", data).modules["a"].area == 42


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (
            lambda _, xml: xml.replace(b"<sheetData>", b"<sheetData>" + b" " * 40_000_000),
            "too-large",
        ),
        (lambda _, xml: xml.replace(b'<row r="3"', b'<row r="999999999"'), "too-large"),
        (lambda _, xml: xml.replace(b"</sheetData>", b""), "damaged"),
    ],
)
def test_limits_and_damage(tmp_path, change, code):
    assert only_fault(tmp_path, "d.xlsx", repacked(workbook(Wires=WIRES), change))[1] == code


def test_other_archives_are_called_by_their_name(tmp_path):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as packed:
        packed.writestr("content.xml", "")
    assert "OpenDocument" in only_fault(tmp_path, "d.ods", out.getvalue())[2]
    assert "Save it as .xlsx" in only_fault(tmp_path, "d.xlsx", b"\xd0\xcf\x11\xe0" + bytes(99))[2]
    assert only_fault(tmp_path, "d.xlsx", workbook(Wires=WIRES)[:-40])[1] == "damaged"


@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
def test_any_workbook_gives_a_design_or_a_fault(tmp_path):
    rng, data = random.Random(0), workbook(Blocks=BLOCKS, Wires=WIRES, Touch=TOUCH)
    names = [name for name in zipfile.ZipFile(io.BytesIO(data)).namelist() if "xl/" in name]
    for _ in range(ROUNDS):
        part = rng.choice(names)
        changed = repacked(data, lambda name, xml, p=part: mutated(xml, rng) if name == p else xml)
        try:
            assert read(tmp_path, "d.xlsx", changed).modules
        except ef.InputError as error:
            assert all(fault.file for fault in error.faults)
