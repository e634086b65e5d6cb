"""Read a table of events and trials from the user's own file."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from mclab.datasets import Counts
from mclab.tables import _columns, _files, _numbers, _rows
from mclab.tables._columns import Header, shown
from mclab.tables._files import Cell, Row

__all__ = ["load_counts"]

GUESSED = (
    "The file is not in UTF-8, so its labels were read as Western European (cp1252). If they look "
    'wrong, pass the right code page, such as encoding="cp1250". The counts are not affected.'
)


def load_counts(
    path: str | os.PathLike[str],
    *,
    events: str | None = None,
    trials: str | None = None,
    labels: str | None = None,
    sheet: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
) -> Counts:
    """Read a table of events and trials from a CSV, TSV or xlsx file.

    The encoding, the delimiter and the header row are found from the file. A title above the
    header, empty rows and other columns are passed over. Every other row is counted or refused.

    Parameters
    ----------
    path : str or path
        A file of at most 10 MB and 100,000 rows.
    events, trials : str, optional
        The columns' names, in any letter case. The usual ones need not be given: y and n, events
        and trials, deaths and at_risk, successes, cases, population.
    labels : str, optional
        The column of row names. By default it is the one that looks most like names.
    sheet : str, optional
        The worksheet, if more than one holds such a table.
    thousands : {",", "."}, optional
        The mark that separates thousands, if the file leaves that unclear.
    encoding : str, optional
        The code page of a text file that is not in Unicode, such as "cp1250".

    Returns
    -------
    Counts

    Raises
    ------
    ValueError
        Naming row and cause, for anything ambiguous or impossible: a gap, a fraction, a negative
        count, more events than trials, a row of totals.
    OSError
        If the file cannot be opened.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "wards.csv")
    ...     _ = file.write_text("Ward;Deaths;At risk\\nNorth;3;1.250\\nSouth;0;480\\n")
    ...     data = load_counts(file)
    >>> data.labels, data.trials.tolist()
    (('North', 'South'), [1250, 480])
    """
    wanted = {"events": events, "trials": trials}
    for option, value in {**wanted, "labels": labels, "sheet": sheet, "encoding": encoding}.items():
        if not isinstance(value, str | None):
            raise TypeError(f"{option} must be a name, in quotation marks, not {value!r}.")
    if thousands not in (None, ",", "."):
        raise ValueError(f'thousands must be "," or ".", not {thousands!r}.')
    file = Path(path).expanduser()
    try:
        data, guessed = _files.read_bytes(file), False
        if _files.is_workbook(data):
            header = _workbook_header(data, sheet, wanted)
        else:
            text, guessed = _files.decode(data, encoding)
            header = _text_header(text, wanted)
        counts = _read_table(header, labels, thousands)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from error.__cause__
    if guessed and not all(label.isascii() for label in counts.labels):
        return replace(counts, cautions=(GUESSED,))
    return counts


def _workbook_header(data: bytes, name: str | None, wanted: dict[str, str | None]) -> Header:
    sheets = _files.read_workbook(data, name)
    headers = [header for sheet in sheets if (header := _columns.find_header(sheet, wanted))]
    if not headers:
        raise _columns.no_header(sheets, wanted)
    if len(headers) > 1:
        names = " and ".join(shown(header.sheet.name) for header in headers)
        raise ValueError(f'The sheets {names} each hold a table. Choose with sheet="...".')
    return headers[0]


def _text_header(text: str, wanted: dict[str, str | None]) -> Header:
    """The delimiter is the one that brings the header to light."""
    tried = []
    for delimiter in "\t;,| ":
        if delimiter in text or delimiter == ",":
            sheet = _files.split_text(text, delimiter)
            if header := _columns.find_header(sheet, wanted):
                # A title such as "Deaths; population" is no header: no counts lie under it.
                under = sheet.rows[header.position + 1 :]
                cut = (row.cells for row in under if len(row.cells) > 1)
                if len(under) < 2 or any(any(map(_numbers.is_number, cells)) for cells in cut):
                    break
            tried.append(replace(sheet, rows=sheet.rows[:10]))
    else:
        raise _columns.no_header(tried, wanted)
    if _rows.lacks_corner(header):
        header.row.cells.insert(0, "")
        moved = {role: [i + 1 for i in found] for role, found in header.candidates.items()}
        return replace(header, candidates=moved)
    return header


def _read_table(header: Header, label_name: str | None, thousands: str | None) -> Counts:
    columns = header.column("events"), header.column("trials")
    if columns[0] == columns[1]:
        raise ValueError("events and trials name the same column.")
    rows = _rows.data_rows(header, columns)
    if label_name is None:
        label = _columns.label_column(header.row, rows, columns)
    elif found := _columns.named(header.row, label_name):
        label = found[0]
    else:
        names = ", ".join(map(shown, header.row.cells))
        raise ValueError(f"There is no column {label_name!r}. The columns are {names}.")
    _rows.refuse_named_totals(rows, label, columns)

    cells = [row.cell(column) for row in rows for column in columns]
    thousands = thousands or _numbers.thousands_mark(cells, header.sheet.delimiter)
    labels, events, trials = [], [], []
    for i, row in enumerate(rows, start=1):
        name = str(i) if label is None else _one_line(row.cell(label))
        where = f"Row {row.number}" + (f" ({shown(name)})" if name and label is not None else "")
        y, n = (_count(row, column, header.row, thousands, where) for column in columns)
        if y > n:
            raise ValueError(f"{where} has more events ({y:,}) than trials ({n:,}).")
        if n == 0:
            raise ValueError(f"{where} has no trials, and so no rate. Delete the row.")
        labels.append(name)
        events.append(y)
        trials.append(n)
    _rows.refuse_sums(rows, labels, events, trials)
    return Counts(
        np.array(events, dtype=np.int64),
        np.array(trials, dtype=np.int64),
        tuple(name or f"row {row.number}" for name, row in zip(labels, rows, strict=True)),
    )


def _one_line(cell: Cell) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", str(cell)).strip()


def _count(row: Row, column: int, header: Row, thousands: str | None, where: str) -> int:
    cell = row.cell(column)
    try:
        return _numbers.to_count(cell, thousands)
    except ValueError as error:
        value = "the count" if cell == "" else f"the count {shown(cell)}"
        raise ValueError(
            f"{where}, column {shown(header.cells[column])}: {value} {error}."
        ) from None
