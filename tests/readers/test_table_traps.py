"""What people keep in tables beside their data is read as they mean it, or refused by name."""

import warnings

import pytest

import eda_floorplan as ef
from tests.readers.samples import only_fault, pairs, read, weights


def areas(design):
    return {name: module.area for name, module in design.modules.items()}


@pytest.mark.parametrize(
    "text",
    [
        "name;area\ncpu;24.000\ndma;6.000\nusb;900\n",
        "name;area\ncpu;24.125\n",
        "name\tarea\ncpu\t24.000\nusb\t900\n",
        "name\tarea\ncpu\t24.125\nram\t1.200.000\n",
    ],
)
def test_a_point_that_may_group_thousands_is_refused(tmp_path, text):
    with pytest.raises(ef.InputError, match=r"'24\.\d+' is ambiguous: its point"):
        read(tmp_path, "d.csv", text)


@pytest.mark.parametrize(
    "text",
    [
        "name;area\na;24.125\nb;0.5\n",
        "name,area\na,24.125\nb,9\n",
        "name,area\na,24.125\nb,9.000\n",
    ],
)
def test_a_point_that_is_decimal(tmp_path, text):
    assert areas(read(tmp_path, "d.csv", text))["a"] == 24.125


@pytest.mark.parametrize(
    "rows",
    [
        "cpu,24000\ndma,6000\nusb,900\nTotal area,30900",
        "cpu,24000\ndma,6000\nSubtotal,30000\nusb,900\nTotal,30900",
        "cpu,24000\ndma,6000\nCore total,30000\nusb,900\nI/O total,900\nGrand Total:,30900",
        "SUM,30900\ncpu,24000\ndma,6000\nusb,900",
        "cpu,24000\ndma,6000\nusb,900\nGesamt,31000",
        "cpu,24000\ndma,6000\nusb,900\n合计,30900",
    ],
)
def test_totals_are_left_out(tmp_path, rows):
    with pytest.warns(ef.FloorplanWarning, match="is a sum of other rows"):
        design = read(tmp_path, "d.csv", f"name,area\n{rows}\n")
    assert areas(design) == {"cpu": 24000, "dma": 6000, "usb": 900}


@pytest.mark.parametrize("total", [35000, 30000])
def test_a_total_with_or_without_the_hard_modules(tmp_path, total):
    text = f"name,area,width,height\ncpu,24000,,\ndma,6000,,\nsram,,100,50\nTotal,{total},,\n"
    with pytest.warns(ef.FloorplanWarning, match="is a sum of other rows"):
        assert list(read(tmp_path, "d.csv", text).modules) == ["cpu", "dma", "sram"]


@pytest.mark.parametrize("last", ["Total,99", "sum,30", "Chip,60"])
def test_a_doubtful_total_is_named(tmp_path, last):
    with pytest.warns(ef.FloorplanWarning, match="read as a module. If it is a total"):
        assert len(read(tmp_path, "d.csv", f"name,area\na,10\nb,20\nc,30\n{last}\n").modules) == 4


def test_names_that_only_hold_the_word(tmp_path):
    with warnings.catch_warnings(action="error"):
        design = read(tmp_path, "d.csv", "name,area\na,1\ntotal_ctrl,1\nchecksum,2\n")
    assert len(design.modules) == 3


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c,Total\na,0,64,8,72\nb,64,0,2,66\nc,8,2,0,10\nTotal,72,66,10,\n",
        ",a,b,c,Sum\na,0,64,8,72\nb,64,0,2,66\nc,8,2,0,10\n",
        ",a,b,c\na,0,64,8\nb,64,0,2\nc,8,2,0\nTotal,72,66,10\n",
        "from,to,weight\na,b,64\na,c,8\nb,c,2\nTotal,,74\n",
    ],
)
def test_totals_of_connections(tmp_path, text):
    with pytest.warns(ef.FloorplanWarning, match="is a sum of other rows"):
        design = read(tmp_path, "d.csv", text)
    assert weights(design) == [("a", "b", 64), ("a", "c", 8), ("b", "c", 2)]
    assert len(design.modules) == 3


@pytest.mark.parametrize(
    "text",
    [
        "name,area\ncpu,100\n#REF!,200\ndma,50\n",
        "name;area\ncpu;100\n#BEZUG!;200\n",
        "name,area\ncpu,100\ndma,#DIV/0!\n",
        'name,area\ncpu,100\n"#NAME?",3\n',
        "from,to,weight\ncpu,dma,1\n#N/A,dma,5\n",
        "from,to\ncpu,dma\ndma,Err:502\n",
        ",a,b\na,,1\nb,#VALUE!,\n",
    ],
)
def test_error_values(tmp_path, text):
    assert only_fault(tmp_path, "d.csv", text)[:2] == (3, "error-value")


def test_a_hash_in_a_name(tmp_path):
    text = "# pairs\nfrom,to\ncpu,bank # 1\ncpu,bank # 2\n#3,cpu\ncpu,dma # wide bus\n#cpu,old\n"
    assert pairs(read(tmp_path, "d.csv", text)) == [
        ("cpu", "bank # 1"),
        ("cpu", "bank # 2"),
        ("#3", "cpu"),
        ("cpu", "dma"),
    ]
    with pytest.warns(ef.FloorplanWarning, match="comment in 'bank # left'"):
        read(tmp_path, "d.csv", "from,to\ncpu,bank # left\n")


def test_marks_among_numbers_are_contacts(tmp_path):
    design = read(tmp_path, "d.csv", ",cpu,sram,dma\ncpu,,x,8\nsram,x,,1\ndma,8,1,\n")
    assert pairs(design) == [("cpu", "sram")]
    assert weights(design) == [("cpu", "dma", 8), ("sram", "dma", 1)]


def test_an_attribute_with_a_unit(tmp_path):
    text = (
        '<graphml><key id="a" for="node" attr.name="Area (mm2)"><default>2</default></key><graph>'
        '<node id="x"><data key="a">0.5</data></node><node id="y"/></graph></graphml>'
    )
    assert areas(read(tmp_path, "d.graphml", text)) == {"x": 500_000, "y": 2_000_000}
    with pytest.raises(ef.InputError, match=r"0\.5 kge"):
        read(tmp_path, "d.graphml", text.replace("mm2", "kGE"))
    linked = '{"nodes": [{"id": "x", "width_mm": 0.1, "Height [um]": 50}], "links": []}'
    assert read(tmp_path, "d.json", linked).modules["x"].size == (100, 50)
