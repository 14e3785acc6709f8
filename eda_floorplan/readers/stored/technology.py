"""The technology file, and the technologies that are bundled."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from eda_floorplan.model.arguments import checks_arguments
from eda_floorplan.model.errors import Fault, InputError, listing, suggestion
from eda_floorplan.model.schema.containers import keyword
from eda_floorplan.model.schema.reading import Reading, is_null, shown
from eda_floorplan.model.schema.technology import TECHNOLOGY
from eda_floorplan.model.technology import Technology
from eda_floorplan.readers.text.files import FileName, input_error, read_text
from eda_floorplan.readers.text.yaml_text import YamlFile

MAX_EXTENDS = 20
"""Files in a chain of `extends`."""


def bundled_technologies() -> dict[str, Path]:
    """The file of each bundled technology, by name."""
    package = Path(__file__).parents[2]
    folder = package / "_tech" if (package / "_tech").is_dir() else package.parent / "tech"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


@checks_arguments
def read_technology(tech: FileName | Technology) -> Technology:
    """Read a bundled technology by its name, or a technology file by its path."""
    if isinstance(tech, Technology):
        reading = Reading()
        TECHNOLOGY.read(TECHNOLOGY.write(tech), reading)
        reading.finish()
        return tech
    path = _find(tech, Path())
    if path is None:
        raise InputError(Fault("unknown-technology", _unknown(os.fspath(tech))))
    return _read(path, ())


def _find(tech: FileName, folder: Path) -> Path | None:
    if isinstance(tech, str) and (bundled := bundled_technologies().get(tech.lower())):
        return bundled
    return folder / tech if os.fspath(tech) and os.access(folder / tech, os.F_OK) else None


def _unknown(word: str) -> str:
    names = bundled_technologies()
    return (
        f"{shown(word)} is neither a file nor a bundled technology "
        f"({listing(names, 99)}).{suggestion(word, names)}"
    )


def _read(path: Path, chain: tuple[Path, ...]) -> Technology:
    if path.suffix.lower() in (".lef", ".tlef"):
        message = "This is a LEF file. Make a technology of it with 'eda-floorplan tech import'."
        raise input_error("unknown-format", message, path)
    file = YamlFile(read_text(path), path)
    if file.data is None:
        raise input_error("empty", "The technology file is empty.", path, 1)

    def check(data: Any) -> Technology:
        reading = Reading()
        if isinstance(data, dict):
            base = _base(data, path, (*chain, Path(os.path.realpath(path))), reading)
            given = {k: v for k, v in data.items() if v != "" or keyword(k) not in TECHNOLOGY.keys}
            data = TECHNOLOGY.merged(base | {"name": path.stem, "description": ""}, given)
        tech: Technology = TECHNOLOGY.read(data, reading)
        reading.finish()
        return tech

    result: Technology = file.checked(check)
    return result


def _base(data: dict[str, Any], path: Path, chain: tuple[Path, ...], reading: Reading) -> Any:
    """The plain data of the technology that a file extends."""
    name = next((value for key, value in data.items() if keyword(key) == "extends"), None)
    if is_null(name):
        return {}
    if not isinstance(name, str) or not name.isprintable():
        reading.fault("bad-value", f"extends takes one name or path, not {shown(name)}.", "extends")
    elif (base := _find(name, path.parent)) is None:
        reading.fault("unknown-technology", _unknown(name), "extends")
    elif Path(os.path.realpath(base)) in chain:
        reading.fault("conflict", f"{shown(name)} extends this file in turn.", "extends")
    elif len(chain) == MAX_EXTENDS:
        message = f"More than the limit of {MAX_EXTENDS} files extend one another."
        reading.fault("too-deep", message, "extends")
    else:
        return TECHNOLOGY.write(_read(base, chain))
    return {}
