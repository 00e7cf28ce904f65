"""Excel workbooks. A sheet is read as the CSV file that it would be saved as."""

import contextlib
import csv
import itertools
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from emg_ros.errors import InputError, error_context
from emg_ros.plugins import optional
from emg_ros.recordings.columns.table import ColumnTable, check_size, choose_stream
from emg_ros.recordings.formats import find_reader
from emg_ros.recordings.reader import Reader, RecordingFile, no_warnings

_MAX_ROWS = 1 << 20  # Excel's own limit
_MAX_GROWTH, _SMALL_BYTES = 100, 16 << 20  # a sheet of samples unpacks to about ten times its size
_GLANCE_ROWS = 200
_OTHER_WORKBOOK = (b"\xd0\xcf\x11\xe0", b"opendocument.spreadsheet")


class WorkbookReader(Reader):
    """Excel `.xlsx` workbooks. It needs the extra `formats`.

    The sheet with rows of numbers is read like a CSV file. `.xls` and `.ods` are refused.
    """

    title = "Excel"

    def recognises(self, file: RecordingFile) -> bool:
        if any(mark in file.start[:100] for mark in _OTHER_WORKBOOK):
            return True
        parts = (b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/")
        return file.start.startswith(b"PK") and file.start[30:].startswith(parts)

    def read(self, file: RecordingFile) -> list[ColumnTable]:
        if any(mark in file.start[:100] for mark in _OTHER_WORKBOOK):
            raise InputError("this kind of spreadsheet is not read; save it as CSV or as .xlsx")
        limit_bytes = max(_SMALL_BYTES, _MAX_GROWTH * file.path.stat().st_size)
        with zipfile.ZipFile(file.path) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit_bytes:
                raise InputError("it unpacks to far more than a workbook does; save it as CSV")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, file.path.stem + ".csv")
            with _workbook(file.path) as book:
                sheet = _chosen(book.worksheets, file.options.stream)
                _save(sheet, path, limit_bytes)
            text = RecordingFile(path, replace(file.options, encoding=""))
            with error_context(f"sheet {sheet.title!r}"):
                return find_reader(text).read(text)


@contextlib.contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    optional("defusedxml", "formats")  # with it, openpyxl refuses XML entities
    load = optional("openpyxl", "formats").load_workbook
    with path.open("rb") as file, no_warnings():  # about styles
        book = load(file, read_only=True, data_only=True, keep_links=False)
        with contextlib.closing(book):
            yield book


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # programs state them wrongly
    return iter(sheet.iter_rows(values_only=True))


def _chosen(sheets: list[Any], selector: str) -> Any:
    """The sheet with many rows of numbers, and not the notes beside it."""
    counts = [
        sum(
            any(isinstance(cell, int | float) for cell in row)
            for row in itertools.islice(_rows(sheet), _GLANCE_ROWS)
        )
        for sheet in sheets
    ]
    likely = [place for place, count in enumerate(counts) if 2 * count >= max(counts)]
    return sheets[choose_stream(selector, [sheet.title for sheet in sheets], likely, "sheet")]


def _save(sheet: Any, path: Path, limit_bytes: int) -> None:
    width = size = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for number, row in enumerate(_rows(sheet), start=1):
            cells = ["" if cell is None else " ".join(str(cell).splitlines()) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            check_size(number, width)
            size += len(row) + writer.writerow(cells and cells + [""] * (width - len(cells)))
            if number > _MAX_ROWS or size > limit_bytes:
                raise InputError("it unpacks to far more than a workbook does; save it as CSV")
