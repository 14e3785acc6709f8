"""The visible sheets of an .xlsx workbook, as rows of text."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eda_floorplan.model.errors import InputError, listing, warn
from eda_floorplan.model.notation.numbers import decimal_mark, points_may_group
from eda_floorplan.readers.tables.table import Sheet
from eda_floorplan.readers.text.files import input_error
from eda_floorplan.readers.text.lines import Row

ZIP = b"PK\x03\x04"
MAX_UNPACKED = 32 << 20
MAX_CELLS = 2_000_000
"""Up to the last cell of each row. An empty row counts as ten."""

_SAVE = "Save it as .xlsx or CSV."


def read_workbook(data: bytes, path: Path) -> list[Sheet]:
    """A sheet's path is `book.xlsx[name]`. Formulas give the values that were saved with them."""
    try:
        _check_archive(data, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = _Workbook(data, path)
    except (InputError, MemoryError):
        raise
    except Exception:
        # The library lets the errors of its XML and ZIP parsers through, of a dozen types.
        message = f"This workbook or archive is truncated or damaged. {_SAVE}"
        raise input_error("damaged", message, path) from None
    if book.hidden:
        warn(f"{path}: hidden sheets are not read: {listing(book.hidden)}.")
    cells = [cell for rows in book.sheets.values() for _, row in rows for cell in row]
    mark = "," if points_may_group(cells, expected=False) else decimal_mark(cells)
    return [Sheet(name, rows, mark) for name, rows in book.sheets.items()]


def _check_archive(data: bytes, path: Path) -> None:
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    names = {part.filename for part in parts}
    if "xl/workbook.xml" not in names:
        what = "an OpenDocument file" if "content.xml" in names else "an archive"
        what = "a binary workbook" if "xl/workbook.bin" in names else what
        raise input_error("unknown-format", f"This is {what}, which is not read. {_SAVE}", path)
    size = sum(part.file_size for part in parts if not part.filename.startswith("xl/media/"))
    if size > MAX_UNPACKED:
        message = f"Unpacked, the workbook is over {MAX_UNPACKED >> 20} MiB. Save it as CSV."
        raise input_error("too-large", message, path)


class _Workbook:
    def __init__(self, data: bytes, path: Path) -> None:
        from openpyxl import load_workbook

        values, formulas = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=saved, keep_links=False)
            for saved in (True, False)
        )
        self.room = MAX_CELLS
        self.sheets: dict[Path, list[Row]] = {}
        self.hidden: list[str] = []
        for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
            if sheet.sheet_state == "visible":
                name = path.with_name(f"{path.name}[{sheet.title}]")
                self.sheets[name] = list(self._rows(sheet, twin, name))
            else:
                self.hidden.append(sheet.title)

    def _rows(self, values: Any, formulas: Any, path: Path) -> Iterator[Row]:
        """All as wide as the widest, as a spreadsheet would save them."""
        values.reset_dimensions()
        formulas.reset_dimensions()
        rows = []
        for line, (cells, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
            self._take(len(cells) or 10, path)
            texts = [_text(cell, twin, path) for cell, twin in zip(cells, typed, strict=True)]
            while texts and not texts[-1]:
                texts.pop()
            if texts and not (len(texts) == 1 and texts[0].startswith(("# ", "//"))):
                rows.append((line, texts))
        width = max((len(texts) for _, texts in rows), default=0)
        for line, texts in rows:
            self._take(width - len(texts), path)
            yield line, texts + [""] * (width - len(texts))

    def _take(self, cells: int, path: Path) -> None:
        self.room -= cells
        if self.room < 0:
            message = f"The workbook spans over {MAX_CELLS:,} cells. Save its sheets as CSV."
            raise input_error("too-large", message, path)


def _text(cell: Any, typed: Any, path: Path) -> str:
    value = cell.value
    if value is None:
        if typed.data_type == "f" and cell.data_type == "n":
            message = (
                f"The formula in {typed.coordinate} was saved without its value. "
                "Open the workbook in a spreadsheet program, and save it there."
            )
            raise input_error("missing-value", message, path, typed.row)
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if "%" in (cell.number_format or ""):
            return f"{value * 100:.15g}%"
        # With an exponent, no point can be taken for one that groups thousands.
        text = f"{value:.15g}"
        return f"{text}e0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()
