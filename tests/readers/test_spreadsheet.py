import pytest

import eda_floorplan as ef
from tests.readers.samples import faults, only_fault, pairs, read, saved, weights

PATH = [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    "text",
    [
        "from,to\na,b\nb,c\nc,b\n",
        "a,b\nb,c\n",
        "Source, Target\n a , b\nb, c  # why\n",
        'sep=;\n"FROM";"TO"\n"a";"b"\n;\n"b";"c"\n',
        "Exported,2024-05-01,\n,,\n,to,from\n,b,a\n,c,b\n",
        "from,to\na,b\nfrom,to\nb,c\n",
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "Adjacency,,,\nblock,a,b,c\na,-,x,\nb,,-,X\nc,,,-\n",
        ",,,,\n,,a,b,c\n,a,0,1,0\n,b,1,0,1\n,c,0,1,0\n",
        "a,b,c\n0,1,0\n1,0,1\n0,1,0\n",
        "a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        ",a,b,c\nc,0,1,0\na,0,1,0\nb,1,0,1\n",
        ",a,b,c\na\nb,1\nc,0,1\n",
    ],
)
def test_layouts_of_contacts(tmp_path, text):
    design = read(tmp_path, "d.csv", text)
    assert (list(design.modules), pairs(design), design.nets) == (["a", "b", "c"], PATH, ())


@pytest.mark.parametrize(
    "text",
    [
        "from,to,weight\na,b,2.5\nb,c,1200\n",
        "a,b,2.5\nb,c,1200\n",
        'from,to,weight\na,b,"2,5"\nb,c,"1,200.0"\n',
        "from;to;weight\na;b;2,5\nb;c;1.200,00\n",
        "from;to;weight\na;b;2,5\nb;c;1 200\n",
        ",a,b,c\na,0,2.5,0\nb,2.5,0,1200\nc,0,1200,0\n",
        ",a,b,c\na,,2.5,\nb,,,1200\nc,,,\n",
    ],
)
def test_layouts_of_nets(tmp_path, text):
    design = read(tmp_path, "d.csv", text)
    assert (weights(design), pairs(design)) == ([("a", "b", 2.5), ("b", "c", 1200)], [])
    assert pairs(read(tmp_path, "d.csv", text, edges="contacts")) == PATH


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n1,2\n",
        "0,1,0\n1,0,1\n0,1,0\n",
        ",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n",
        "id,0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n",
    ],
)
def test_numbers_as_names(tmp_path, text):
    assert pairs(read(tmp_path, "d.csv", text)) == [("0", "1"), ("1", "2")]


def test_the_directions_of_a_matrix_add_up(tmp_path):
    with pytest.warns(ef.FloorplanWarning, match="not symmetric"):
        assert weights(read(tmp_path, "d.csv", ",a,b\na,0,3\nb,4,0\n")) == [("a", "b", 7)]


def test_repeated_nets_are_all_kept(tmp_path):
    design = read(tmp_path, "d.csv", "from,to,weight\na,b,3\nb,a,4\n")
    assert sum(net.weight for net in design.nets) == 7


def test_kinds_of_rows(tmp_path):
    text = "from,to,kind,length,bits,gap\na,b,contact,5,,\nb,c,Net,,32,\na,c,apart,,,9\n"
    design = read(tmp_path, "d.csv", text)
    assert (design.contacts, design.apart) == ((("a", "b", 5),), (("a", "c", 9),))
    assert design.nets == (ef.Net(("b", "c"), 32, bits=32, driver="b"),)


def test_a_column_that_is_not_used_is_named(tmp_path):
    with pytest.warns(ef.FloorplanWarning, match="no use for the column 'wieght'"):
        read(tmp_path, "d.csv", "from,to,wieght\na,b,3\n")


def test_a_first_row_that_may_be_a_header_is_named(tmp_path):
    with pytest.warns(ef.FloorplanWarning, match="'left' and 'right' are read as modules"):
        read(tmp_path, "d.csv", "left,right\na,b\n")


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("from,to,weight\na,b,1,200\n", 2, "'1,200' is ambiguous"),
        ("from;to;weight\na;b;1,200\n", 2, "Write 1200 or 1.2."),
        ("from;to;weight\na;b;1,5\nb;c;1.200\n", 3, "Write 1200 or 1.2000."),
        ('from,to\na,b\n"b,c\nc,d\n', 3, "never closes"),
        ("from,to,weight\na,b,\n", 2, "no weight"),
        ("left,right,wires\na,b,3\n", 1, "'from,to'"),
        (",a,b\na,1,1\nb,1,0\n", 2, "'a' is paired with itself"),
        (",a,b\na,0,1\nb,1,0\nc,1,1\n", 4, "no column for the row 'c'"),
        (",a,b\na,0,1\nb,one,0\n", 3, "must be a number"),
        (",a,b\na,0,n/a\nb,1,0\n", 2, "must be a number"),
        ("from,weight\na,3\n", 1, "'from,to'"),
        ("name,area (kGE)\na,5\n", 1, "'kge'"),
    ],
)
def test_faults(tmp_path, text, line, message):
    fault = only_fault(tmp_path, "d.csv", text)
    assert fault[0] == line
    assert message in fault[2]


@pytest.mark.parametrize(
    "table",
    [
        "name,area\nc,300\nb,1250\na,100\n",
        "c\t300\nb\t1250\na\t100\n",
        "Budget;\nBlock;Area [mm²]\nc;0,0003\nb;0,00125\na;1e-4\n",
        "Module,area_um2\nc,300\nb,1250\na,100\nTotal,1650\n",
    ],
)
@pytest.mark.parametrize(
    ("name", "graph"),
    [("d.edges", "a b\n"), ("d.csv", "from,to\na,b"), ("d.csv", ",a,b\na,,1\nb,,")],
)
@pytest.mark.filterwarnings("ignore:.*a sum of other rows")
def test_a_table_of_modules(tmp_path, table, name, graph):
    design = read(tmp_path, name, graph, modules=saved(tmp_path, "m.csv", table))
    assert {name: m.area for name, m in design.modules.items()} == {"a": 100, "b": 1250, "c": 300}
    assert pairs(design) == [("a", "b")]


def test_hard_and_soft_modules_in_one_table(tmp_path):
    table = "name,area,width,height,x,y,shapes,util (%)\na,9,,,,,I/L,70\nb,12,3,4,0,1,,\n"
    assert read(tmp_path, "m.csv", table).modules == {
        "a": ef.Module(area=9, shapes=("I", "L"), utilization=0.7),
        "b": ef.Module(size=(3, 4), at=(0, 1)),
    }


def test_faults_of_both_files_come_together(tmp_path):
    table = saved(tmp_path, "m.csv", "name,area\ncpu,0\nsram,5\n")
    found = faults(tmp_path, "d.csv", "from,to\n\ncpu,sarm\n", modules=table)
    assert [(fault.file[-5:], fault.line) for fault in found] == [("d.csv", 3), ("m.csv", 2)]
    assert "Did you mean 'sram'?" in found[0].message
