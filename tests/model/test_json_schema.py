import json
from pathlib import Path

import pytest
import yaml

from eda_floorplan.model.schema.published import SCHEMAS, json_schema

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "readers" / "stored"


@pytest.fixture
def errors(package):
    package("jsonschema")
    from jsonschema import Draft7Validator

    def judge(name, text):
        schema = json.loads(json_schema(name))
        Draft7Validator.check_schema(schema)
        return [e.message for e in Draft7Validator(schema).iter_errors(yaml.safe_load(text))]

    return judge


@pytest.mark.parametrize("name", SCHEMAS)
def test_the_published_file_is_current(name):
    published = (ROOT / "schemas" / f"{name}.schema.json").read_text(encoding="utf-8")
    assert published == json_schema(name), f"run: eda-floorplan validate --print-schema {name}"


def test_good_files_pass(errors):
    files = {"design": [], "technology": list((ROOT / "tech").glob("*.yaml"))}
    for name, paths in files.items():
        for path in (*paths, *STORED.glob(f"{name}-*")):
            assert errors(name, path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("design", "modules: {a: {area: 0}}"),
        ("design", "modules: {a: {aera: 1}}"),
        ("design", "contacts: [[a, b, c]]"),
        ("design", "pads: {p: up}"),
        ("technology", "site: {name: core}"),
    ],
)
def test_bad_files_fail(errors, name, text):
    assert errors(name, text)
