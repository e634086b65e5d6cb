"""Make sure that each row under the header is one row of data, with its cells in place."""

import re
from itertools import pairwise

from mclab.tables._columns import Header, shown
from mclab.tables._files import Row
from mclab.tables._numbers import is_number

TOTAL_WORD = re.compile(
    r"\b((sub|grand)?total(s|e|en)?|totaal|totalt|sum|summe|(ins)?gesamt)\b|[合総总][計计]|итого"
    r"|^(all|overall|combined|pooled|mean|average|σ)\W*$",
    re.IGNORECASE,
)


def data_rows(header: Header, counts: tuple[int, int]) -> list[Row]:
    """Return the rows under the header, unless their cells have slipped sideways."""
    sheet = header.sheet
    for row in sheet.rows[: header.position]:
        if all(is_number(row.cell(column)) for column in counts):
            raise ValueError(f"Row {row.number} looks like data, but is above the header.")
    rows = sheet.rows[header.position + 1 :]
    if not rows:
        raise ValueError(f"There are no rows of data under the header in row {header.row.number}.")
    if not sheet.delimiter:
        return rows  # a worksheet's cells cannot slip

    width, shortest = len(header.row.cells), min(len(row.cells) for row in rows)
    number_cell = re.compile(rf"(?:{re.escape(sheet.delimiter)}|\n) *\d")
    for row in rows:
        if any("\n" in str(c) and len(number_cell.findall(str(c))) > 1 for c in row.cells):
            raise ValueError(f"Row {row.number} has a quotation mark that swallows the next rows.")
        extra = any(cell != "" for cell in row.cells[width:])
        uneven = len(row.cells) > max(shortest, max(counts) + 1)
        if (extra or uneven) and _may_be_cut(row, sheet.delimiter, max(counts)):
            raise ValueError(
                f"Row {row.number} has more cells than other rows. Was a number such as 1,083 cut "
                "in two? Remove its separator, or give every row the same number of cells."
            )
        if extra:
            raise ValueError(
                f"Row {row.number} has {len(row.cells)} cells, but the header has {width}. Name "
                f"every column, and put text that holds {sheet.delimiter!r} in quotation marks."
            )
        if sheet.delimiter == " " and len(row.cells) < width:
            raise ValueError(f"Row {row.number} has a cell missing. Fill it in, or delete the row.")
    return rows


def lacks_corner(header: Header) -> bool:
    """Whether this is R's ``write.table`` layout, with no header cell above the row names."""
    rows, delimiter = header.sheet.rows[header.position + 1 :], header.sheet.delimiter
    width = len(header.row.cells)
    if not delimiter or not any(0 in columns for columns in header.candidates.values()):
        return False
    if len(rows) < 2 or any(len(row.cells) != width + 1 or row.cells[-1] == "" for row in rows):
        return False
    names = [row.cells[0] for row in rows]
    serial = names == [str(i + 1) for i in range(len(rows))]
    all_cut = all(_may_be_cut(row, delimiter, width) for row in rows)
    return (serial and not all_cut) or not any(map(is_number, names))


def refuse_named_totals(rows: list[Row], label: int | None, counts: tuple[int, int]) -> None:
    """Refuse a row that calls itself a total, which would count the other rows twice."""
    for column in set(range(max(len(row.cells) for row in rows))).difference(counts):
        # A column of remarks may use the word in passing.
        test = TOTAL_WORD.search if column in (label, 0) else TOTAL_WORD.fullmatch
        hits = [row for row in rows if test(str(row.cell(column)))]
        if 0 < len(hits) < len(rows):
            raise ValueError(
                f"Row {hits[0].number} ({shown(hits[0].cell(column))}) looks like a total or "
                "summary of other rows. Delete it, or rename it if it is not one."
            )


def refuse_sums(rows: list[Row], labels: list[str], events: list[int], trials: list[int]) -> None:
    """Refuse a row that is the sum of all the others, or has no label and sums those above it."""
    all_events, all_trials = sum(events), sum(trials)
    rows_before = {(0, 0): 0}  # running totals, and how many rows it took to reach each
    y_above = n_above = 0
    for i, (row, label, y, n) in enumerate(zip(rows, labels, events, trials, strict=True)):
        # Among only three rows, or with no events, a match may well be chance.
        of_all = (2 * y, 2 * n) == (all_events, all_trials) and y > 0 and len(rows) > 3
        of_above = label == "" and i - rows_before.get((y_above - y, n_above - n), i) >= 2
        if of_all or of_above:
            raise ValueError(
                f"Row {row.number} ({y:,} events in {n:,} trials) is the sum of "
                f"{'all the other rows' if of_all else 'the rows above it'}, so it looks like a "
                "total. Delete it. If it is real data, give BetaBinomialPosterior the counts "
                "directly."
            )
        y_above, n_above = y_above + y, n_above + n
        rows_before[y_above, n_above] = i + 1


def _may_be_cut(row: Row, delimiter: str, last: int) -> bool:
    """Whether two neighbouring cells could be the halves of a number such as 1,083."""
    pairs = (f"{left},{right}" for left, right in pairwise(row.cells[: last + 2]))
    return delimiter in ", " and any(re.fullmatch(r"[1-9]\d{0,2},\d{3}", pair) for pair in pairs)
