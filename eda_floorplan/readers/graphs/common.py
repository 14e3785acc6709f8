"""What the readers of graph files share."""

from __future__ import annotations

from eda_floorplan.readers.text.files import FileName, input_error


def picked(count: int, index: int | None, path: FileName) -> int:
    """The position of the graph to read. Of several, the first is never taken unasked."""
    if count == 0:
        raise input_error("empty", "The file holds no graph.", path, 1)
    if index is None and count > 1:
        message = f"The file holds {count} graphs. Pick one with --index, from 0 to {count - 1}."
        raise input_error("several-graphs", message, path)
    if index is not None and (not isinstance(index, int) or not 0 <= index < count):
        graphs = "one graph" if count == 1 else f"{count} graphs"
        message = f"The file holds {graphs}, so --index goes from 0 to {count - 1}, not {index}."
        raise input_error("usage", message, path)
    return index or 0
