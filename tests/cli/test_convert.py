import json

import eda_floorplan as ef
from tests.readers.samples import TEXTS, saved


def test_a_converted_design_plans_as_its_source_does(cli, tmp_path):
    saved(tmp_path, "d.edges", TEXTS["d.edges"])
    assert (
        cli("convert", "d.edges", "-o", "d.yaml").stdout == "wrote d.yaml: 3 modules, 3 contacts\n"
    )
    for name in ("edges", "yaml"):
        assert cli("plan", f"d.{name}", "-o", f"{name}.json").returncode == 0
    assert (tmp_path / "edges.json").read_bytes() == (tmp_path / "yaml.json").read_bytes()


def test_the_flags_reach_the_reader(cli, tmp_path):
    saved(tmp_path, "d.g6", "Bw\nA_\n")
    saved(tmp_path, "m.csv", "name,area\n0,5\n1,6\n")
    flags = "--index 1 --edges nets --modules m.csv --utilization 70% --json"
    result = cli("convert", "d.g6", "-o", "d.yaml", *flags.split())
    assert json.loads(result.stdout)["counts"]["nets"] == 1
    assert ef.read_design(tmp_path / "d.yaml") == ef.Design(
        modules={"0": {"area": 5}, "1": {"area": 6}}, nets=[["0", "1"]], utilization=0.7
    )


def test_no_file_is_lost(cli, tmp_path):
    saved(tmp_path, "bad.edges", "a a\n")
    kept = saved(tmp_path, "d.yaml", "modules: [a]  # mine\n")
    for source in ("bad.edges", "d.yaml"):
        assert cli("convert", source, "-o", "d.yaml").returncode == 2
    assert kept.read_text() == "modules: [a]  # mine\n"
