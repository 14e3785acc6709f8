"""A file that is being read as a design, with the flags that say how."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eda_floorplan.readers.text.files import FileName
from eda_floorplan.readers.text.json_text import JsonFile
from eda_floorplan.runtime.progress import Progress, silent


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read_design`. Each format says which of them it takes."""

    modules: FileName | None = None
    index: int | None = None
    edges: str | None = None
    top: str | None = None
    depth: int | None = None
    cluster_size: int | None = None
    lef: tuple[FileName, ...] = ()
    liberty: tuple[FileName, ...] = ()
    sdc: FileName | None = None
    slacks: FileName | None = None
    stat: FileName | None = None
    utilization: float | None = None
    template: FileName | None = None
    pin_order: FileName | None = None
    drop: tuple[str, ...] = ()

    @property
    def nets(self) -> bool:
        return self.edges == "nets"


@dataclass
class Source:
    """A file that is read once, even if it is a pipe. `format` is a key of the table of formats."""

    path: Path
    format: str
    options: Options
    text: str = ""
    binary: bytes = b""
    progress: Progress = silent
    is_framed: bool = False
    """Whether the reader has applied `--template` and `--pin-order`."""
    more_paths: tuple[Path, ...] = ()
    """The other files of a Verilog netlist."""

    @cached_property
    def json(self) -> JsonFile:
        return JsonFile(self.text, self.path)
