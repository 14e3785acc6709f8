"""A design knows the files of its netlist and macros by their SHA-256 digests."""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import Fault, InputError

_Design = TypeVar("_Design", bound=Design)
_MOST_NAMED = 10


def with_digests(design: _Design) -> _Design:
    """The design with the digest of each file that it names. Those that it has already stay."""
    found = {path: design.digests.get(path) or _digest(path) for path in design.files}
    digests = {path: digest for path, digest in found.items() if digest}
    if digests != design.digests:
        design = copy.copy(design)
        vars(design)["digests"] = digests
    return design


def changed_files(digests: Mapping[str, str]) -> list[Fault]:
    """A fault for each file that is not as its digest says."""
    faults = []
    for path, digest in digests.items():
        if (now := _digest(path)) != digest:
            what = "has changed since" if now else "is gone, or cannot be read"
            message = (
                f"The plan was made from this file, which {what}. Put it back, or plan the design "
                "again with '--from PLAN.json', which keeps all that still fits."
            )
            faults.append(Fault("changed-file" if now else "missing-file", message, path))
    return faults


def require_unchanged(design: Design) -> None:
    """Refuse a design whose netlist or macros are no longer those that it was read with."""
    if faults := changed_files(design.digests):
        raise InputError(*faults[:_MOST_NAMED])


def _digest(path: str) -> str | None:
    """None for what is gone, and for a pipe, which can be read only once."""
    try:
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
