"""From the bytes of a text file or a workbook to rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

MAX_BYTES = 10 * 10**6
MAX_UNPACKED_BYTES = 50 * 10**6  # an xlsx file is a zip archive
MAX_ROWS = 100_000
MAX_CELLS = 5 * 10**6
SAVE_AS = "Save the table as CSV or xlsx."

Cell = str | int | float  # only a workbook has cells that are known to be numbers


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty: of one worksheet, or of a text cut at one delimiter."""

    rows: list[Row]
    name: str = ""
    delimiter: str = ""


def read_bytes(path: Path) -> bytes:
    """Return the file's contents, unless it is too large or of a kind that we cannot read."""
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of the file inside it.")
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path.absolute()}.")
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"The file is larger than the limit of {MAX_BYTES // 10**6} MB.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"This is an old .xls workbook, or one with a password. {SAVE_AS}")
    return data


def is_workbook(data: bytes) -> bool:
    """Go by the contents, since a file's extension is often wrong."""
    return data.startswith(b"PK\x03\x04")


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether its code page had to be guessed."""
    encoding = encoding or _marked_encoding(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"Python knows no encoding called {encoding!r}.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"The file is not valid {encoding}, at byte {error.start}.") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise ValueError(f"This is not a text file. {SAVE_AS}")
    return text.replace("\ufeff", "").rstrip("\x1a"), guessed


def _marked_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows by the zero byte beside each digit.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8 and min(even, odd) < len(data) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def split_text(text: str, delimiter: str) -> Sheet:
    """Cut a text into cells. A delimiter of " " means any run of spaces."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(
        (line.strip() + "\n" for line in lines) if delimiter == " " else lines,
        delimiter=delimiter,
        skipinitialspace=True,
    )
    rows: list[Row] = []
    number = 1
    try:
        for cells in reader:
            _keep(rows, Row(number, [cell.strip() for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"Row {number} may have an unclosed quotation mark: {error}.") from None
    return Sheet(rows, delimiter=delimiter)


def read_workbook(data: bytes, only: str | None) -> list[Sheet]:
    """Return the worksheet called ``only``, or all of them. A formula gives its saved value."""
    import openpyxl  # slow to import, and most users never need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = MAX_UNPACKED_BYTES // 10**6
                raise _Refused(f"The workbook unpacks to more than the limit of {limit} MB.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it drops
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            if only is not None and only not in names:
                raise _Refused(f"There is no sheet {only!r}. The sheets are {names}.")
            sheets, cells = [], 0
            for name in names if only is None else [only]:
                book[name].reset_dimensions()  # a wrong stated size would cut rows off
                rows: list[Row] = []
                for number, values in enumerate(book[name].iter_rows(values_only=True), start=1):
                    if (cells := cells + len(values) + 1) > MAX_CELLS:
                        raise _Refused(f"The workbook is over the limit of {MAX_CELLS:,} cells.")
                    _keep(rows, Row(number, [_cell(value) for value in values]))
                sheets.append(Sheet(rows, name=name))
            return sheets
    except _Refused:
        raise
    except Exception as error:  # a damaged archive fails in many ways, none of them a ValueError
        raise ValueError(f"This is damaged, or not an xlsx workbook. {SAVE_AS}") from error


class _Refused(ValueError):
    """An error that already names its cause."""


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return "" if value is None else re.sub(r" 00:00:00$", "", str(value).strip())


def _keep(rows: list[Row], row: Row) -> None:
    if any(cell != "" for cell in row.cells):
        rows.append(row)
    if len(rows) > MAX_ROWS:
        raise _Refused(f"The table is over the limit of {MAX_ROWS:,} rows.")
