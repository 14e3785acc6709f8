"""Names as each format can hold them, and the ways back to the original.

GDSII and OASIS: a cell has its module's name if that is printable ASCII with no space. Otherwise
the polygon and the placement carry the original as property `GDS_NAME_PROPERTY`, in UTF-8. The
label is the original too. OASIS text is ASCII only and a GDSII property is short, so a name that
does not fit one of the two is in the other alone.

DEF: brackets are escaped with a backslash. A region or a component whose name had to change
carries the original, percent-encoded, as `DEF_NAME_PROPERTY`. A region that is smaller than its
module has the module's corners as `DEF_OUTLINE_PROPERTY`: "x y x y ..." in database units.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from urllib.parse import quote, unquote

from eda_floorplan.model.errors import Fault, InputError, listing, warn
from eda_floorplan.model.notation.patterns import Namespace, unescaped

GDS_NAME_PROPERTY = 1
DEF_NAME_PROPERTY = "eda_floorplan_name"
DEF_OUTLINE_PROPERTY = "eda_floorplan_outline"

_LONGEST = 240
_LONGEST_PROPERTY = 120
_NOT_IN_CELL = re.compile(r"[^!-~]")
_NOT_IN_DEF = re.compile(r"""[^!-~]|["'\\;#*%()]|^[-+]|\.(?=extra)""")
_DEF_WORD = re.compile(r"""(?![-+()*]$|#)(?:[^\x00-\x20\x7f;"\\\s]|\\[!-~])+""")
_NOT_IN_FILE = re.compile(r"[^A-Za-z0-9_.-]|^[-.]")
_BUS_BIT = re.compile(r"(.+)(\[\d+\])")
_NO_NAMES = frozenset({"MUSTJOIN", "NONDEFAULTRULE"})
_DEF_WORDS = _NO_NAMES | {"END", "PIN", "VPIN"}
"""We name nothing so. A netlist may, but for the first two, at which DEF's parser stops."""
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def cell_names(top: str, modules: Sequence[str]) -> tuple[str, Sequence[str]]:
    """The names of the top cell and of the modules' cells. In a clash the top cell gives way."""
    cells = modules
    if _NOT_IN_CELL.search("".join(modules)) or max(map(len, modules), default=0) > _LONGEST:
        cells = Namespace().assign(modules, legal_cell)
    name = legal_cell(top)
    if name in cells:
        name = Namespace(cells).claim(f"{name}_top")
    tell_renamed("GDSII and OASIS", [(top, name)], "the top cell")
    if cells is not modules:
        tell_renamed("GDSII and OASIS", zip(modules, cells, strict=True), "modules")
    return name, cells


def fits_gds_property(name: str) -> bool:
    return len(name.encode()) <= _LONGEST_PROPERTY


def legal_cell(name: str) -> str:
    return _replaced(_NOT_IN_CELL, name)


def legal_def(name: str) -> str:
    """A name that is one word, and no pattern, for every LEF and DEF reader. Not yet escaped."""
    word = _replaced(_NOT_IN_DEF, name)
    return f"{word}_" if word.upper() in _DEF_WORDS else word


def is_def_word(text: str) -> bool:
    """Whether LEF and DEF readers take a text, as it is, for one name."""
    return _DEF_WORD.fullmatch(text) is not None and text not in _NO_NAMES


@lru_cache(maxsize=4096)
def def_word(name: str, what: str) -> str:
    """The name of something that a library defines. It cannot be renamed, so it may be refused."""
    if not is_def_word(name):
        message = (
            f"The {what} {_short(name)!r} cannot be written to DEF or LEF, where a name is one "
            "word with no ';' or '\"'. Spell it as its library does."
        )
        raise InputError(Fault("bad-name", message))
    return name


def legal_file(name: str) -> str:
    """A file's stem that needs no quoting in a shell or in make, on any system."""
    stem = _replaced(_NOT_IN_FILE, name)[:100]
    return f"_{stem}" if _DEVICES.fullmatch(stem) else stem


def escaped(name: str) -> str:
    """A legal name as DEF writes it. A slash stays: it divides the levels of the hierarchy."""
    return name.replace("[", r"\[").replace("]", r"\]")


def plain_instance(name: str) -> str:
    """Take an instance's name with or without DEF's escapes."""
    return name.replace(r"\[", "[").replace(r"\]", "]").replace(r"\/", "/")


def netlist_spelling(identifier: str) -> str:
    """One identifier of a Verilog netlist as DEF writes it: its slashes divide no levels."""
    return escaped(identifier.replace("\\", "\\\\")).replace("/", r"\/")


def instance_spelling(name: str, spelling: Mapping[str, str] | None = None) -> str:
    """An instance as DEF writes it: as in `Design.spelling`, or else made legal and escaped."""
    return _spelled(name, spelling) or escaped(legal_def(name))


def pin_spelling(name: str, spelling: Mapping[str, str] | None = None) -> str:
    """Likewise a pad, in which a final `[3]` is the bit of a bus."""
    return _spelled(name, spelling) or _wires(legal_def(name), 1)[0]


def _spelled(name: str, spelling: Mapping[str, str] | None) -> str | None:
    given = spelling.get(name) if spelling else None
    return given and def_word(given, "spelling")


def net_spellings(nets: Iterable[str], pins: Iterable[str]) -> dict[str, str]:
    """DEF's names for the nets that pads name. `pins` are spelled, and each may name a net too."""
    wished = list(dict.fromkeys(nets))
    of_pins = {unescaped(pin): pin for pin in pins} if wished else {}
    others = [net for net in wished if net not in of_pins]
    given = Namespace(of_pins).assign(others, legal_def)
    tell_renamed("DEF and LEF", zip(others, given, strict=True), "nets")
    return of_pins | {net: _wires(name, 1)[0] for net, name in zip(others, given, strict=True)}


def signal_names(signals: Sequence[tuple[str, int]], what: str) -> list[list[str]]:
    """DEF's names for the wires of signals, each given by its name and its number of bits.

    A final `[3]` on a single wire is taken as the bit of a bus, and so is not escaped.
    """
    wishes = [legal_def(name) for name, _ in signals]
    single = {wish for wish, (_, bits) in zip(wishes, signals, strict=True) if bits == 1}
    stems = {bit[1] for bit in map(_BUS_BIT.fullmatch, single) if bit}
    wanted = [
        f"{name}_bus" if bits > 1 and wish in stems else name
        for wish, (name, bits) in zip(wishes, signals, strict=True)
    ]
    given = Namespace(stems - single).assign(wanted, legal_def)
    tell_renamed("DEF and LEF", zip((name for name, _ in signals), given, strict=True), what)
    return [_wires(name, bits) for name, (_, bits) in zip(given, signals, strict=True)]


def _wires(name: str, bits: int) -> list[str]:
    if bits > 1:
        return [f"{escaped(name)}[{bit}]" for bit in range(bits)]
    parts = _BUS_BIT.fullmatch(name)
    return [escaped(parts[1]) + parts[2] if parts else escaped(name)]


def to_def_property(name: str) -> str:
    """Percent-encode a name. KLayout takes a lone dash for the next item, even in quotes."""
    return "%2D" if name == "-" else quote(name, safe="/[]$")


def from_def_property(value: str) -> str:
    """The original name in a `DEF_NAME_PROPERTY`."""
    return unquote(value)


def tell_renamed(formats: str, pairs: Iterable[tuple[str, str]], what: str) -> None:
    """Warn of the pairs of original and written name that differ."""
    changes = [f"'{_short(old)}' is '{_short(new)}'" for old, new in pairs if old != new]
    if changes:
        warn(f"Renamed {what} for {formats}: {listing(changes)}.")


def _short(name: str) -> str:
    return name if len(name) <= 60 else f"{name[:40]}... ({len(name)} characters)"


def _replaced(illegal: re.Pattern[str], name: str) -> str:
    if not name.isascii():
        letters = unicodedata.normalize("NFKD", name)
        name = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return illegal.sub("_", name)[:_LONGEST] or "_"
