"""Plain data as YAML that is pleasant to edit: one module, contact or layer on each line.

PyYAML's emitter has no such style, and is too slow for a million modules.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from eda_floorplan.model.schema.scalars import UNPRINTABLE

_PLAIN = re.compile(r"(?:[^\W\d]|\.\./|\d+/)[\w./$@-]*(?: [\w./$@()-]+)*")
_NOT_TEXT = frozenset({"y", "n", "yes", "no", "on", "off", "true", "false", "null"})
_LONGEST_KEY = 250
"""YAML allows a key of 1,024 bytes without a `?`."""


def yaml_lines(data: Mapping[str, Any]) -> str:
    return "".join(f"{line}\n" for key, value in data.items() for line in _entry(key, value))


def _entry(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict) and value:
        yield f"{key}:"
        for name, item in value.items():
            text = _flow(name)
            head = text if len(text) <= _LONGEST_KEY else f"? {text}\n  "
            yield f"  {head}: {_flow(item)}"
    elif isinstance(value, list) and value and isinstance(value[0], list | dict):
        yield f"{key}:"
        yield from (f"  - {_flow(item)}" for item in value)
    else:
        yield f"{key}: {_flow(value)}"


@lru_cache
def _key(name: str) -> str:
    text = _flow(name)
    return text if len(text) <= _LONGEST_KEY else f"? {text} "


def _flow(value: Any) -> str:
    """Text is quoted wherever any YAML reader would take it for something else."""
    if isinstance(value, str):
        if _PLAIN.fullmatch(value) and value.lower() not in _NOT_TEXT:
            return value
        quoted = json.dumps(value, ensure_ascii=False)
        return UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", quoted)
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    # YAML 1.1 takes 1e-05 for text.
    return re.sub(r"^(-?\d+)e", r"\1.0e", json.dumps(value))
