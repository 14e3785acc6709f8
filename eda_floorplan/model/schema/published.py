"""The JSON Schemas with which editors complete and check design and technology files."""

from __future__ import annotations

import json

from eda_floorplan.model.schema.design import DESIGN
from eda_floorplan.model.schema.technology import TECHNOLOGY

SCHEMAS = {"design": DESIGN, "technology": TECHNOLOGY}


def json_schema(name: str) -> str:
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": f"eda-floorplan {name}"}
    schema = head | SCHEMAS[name].schema() | {"type": "object"}
    return json.dumps(schema, indent=2, ensure_ascii=False) + "\n"
