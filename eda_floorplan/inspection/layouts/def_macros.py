"""The LEF files that define a DEF's macros."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from eda_floorplan.inspection.layouts.def_sections import DefText, Item, text_of, unescaped
from eda_floorplan.inspection.layouts.source import require_file
from eda_floorplan.model.design import Design
from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.readers.libraries.lef import macros
from eda_floorplan.readers.libraries.lef_syntax import Block, parse_lef

# Without the technology's LEF, KLayout would not know the layer of a macro's true outline.
_OVERLAP_LAYER = "VERSION 5.8 ;\nLAYER OVERLAP\n  TYPE OVERLAP ;\nEND OVERLAP\n"


def libraries(
    path: Path, given: Sequence[Path], design: Design | None, needed: set[str]
) -> tuple[list[tuple[Path, str]], dict[str, Block]]:
    """The LEF texts to read and their macros: those given, then the design's, as far as they add
    a macro that is needed; with none given, then those beside the DEF file.
    """
    own = sorted({Path(m.lef) for m in design.modules.values() if m.lef}) if design else []
    beside = [] if given else sorted([*path.parent.glob("*.lef"), *path.parent.glob("*.lef.gz")])
    texts: list[tuple[Path, str]] = []
    masters: dict[str, Block] = {}
    for lef in dict.fromkeys([*given, *own, *beside]):
        if lef not in given and needed <= masters.keys():
            break
        try:
            require_file(lef)
            text = text_of(lef)
            library = parse_lef(text, str(lef))
            new = {unescaped(name): macro for name, macro in macros(library).items()}
        except InputError:
            if lef in given:
                raise
            continue
        if lef in given or (needed - masters.keys()) & new.keys():
            texts.append((lef, text))
            masters = new | masters
    return texts, masters


def stand_ins(
    source: DefText, components: list[Item], masters: dict[str, Block], design: Design | None
) -> str:
    """LEF for the macros that have none, if the design gives their size."""
    sizes = {}
    unknown: dict[str, int] = {}
    for item in components:
        if unescaped(master := item.words[0]) not in masters and item.is_placed():
            module = design.modules.get(item.name) if design else None
            if module is not None and module.size is not None:
                sizes[master] = module.size
            else:
                unknown.setdefault(master, item.position)
    if unknown:
        message = f"No LEF file defines the macros {listing(unknown)}. Give theirs with --lef."
        raise source.error(message, min(unknown.values()), "missing-lef")
    if sizes:
        warn(f"No LEF file defines {listing(sizes)}; their sizes are taken from the design.")
    lines = (f"MACRO {k}\n SIZE {w:.6f} BY {h:.6f} ;\nEND {k}\n" for k, (w, h) in sizes.items())
    return f"{_OVERLAP_LAYER}{''.join(lines)}END LIBRARY\n"
