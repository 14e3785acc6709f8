"""The numbers in LEF statements."""

from __future__ import annotations

from eda_floorplan.model.errors import InputError
from eda_floorplan.model.space import Pair
from eda_floorplan.readers.libraries.lef_syntax import Block, Statement

_LARGEST = 1e9


def size(block: Block) -> Pair:
    """The width and height of a macro or a site."""
    statement = block.first("SIZE")
    if statement is None:
        raise block.error("missing-size", f"{block} has no SIZE. Add 'SIZE width BY height ;'.")
    words = statement.words
    if len(words) != 3 or words[1].upper() != "BY":
        raise malformed(block, statement, "'SIZE width BY height ;'")
    width, height = (positive(block, statement, word) for word in words[::2])
    return width, height


def pair(block: Block, keyword: str) -> Pair | None:
    """The x and y of a statement such as ORIGIN or PITCH, where one number stands for both."""
    statement = block.first(keyword)
    if statement is None:
        return None
    values = coordinates(block, statement, statement.words)
    if len(values) not in (1, 2):
        raise malformed(block, statement, "one or two numbers and a ';'")
    return values[0], values[-1]


def number(block: Block, statement: Statement, word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        hint = " LEF has a decimal point, and no comma in a number." if "," in word else ""
        message = f"{statement.keyword} of {block}: '{word[:40]}' is not a number.{hint}"
        raise block.error("bad-number", message, statement.line) from None
    if not abs(value) < _LARGEST:
        message = f"{statement.keyword} of {block}: {word[:40]} is out of range."
        raise block.error("bad-number", message, statement.line)
    return value


def positive(block: Block, statement: Statement, word: str) -> float:
    value = number(block, statement, word)
    if value < 1 / _LARGEST:
        message = f"{statement.keyword} of {block} must be above zero, not {word[:40]}."
        raise block.error("bad-number", message, statement.line)
    return value


def coordinates(block: Block, statement: Statement, words: tuple[str, ...]) -> list[float]:
    bare = (word.strip("()") for word in words)
    return [number(block, statement, word) for word in bare if word]


def malformed(block: Block, statement: Statement, expected: str) -> InputError:
    found = " ".join((statement.keyword, *statement.words[:8]))[:200]
    return block.error("syntax", f"{block} has '{found}'; expected {expected}.", statement.line)
