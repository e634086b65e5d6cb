"""Find the header row, and the columns of events, trials and labels."""

import re
import unicodedata
from dataclasses import dataclass

from mclab.tables._files import Cell, Row, Sheet
from mclab.tables._numbers import is_number

USUAL_NAMES = {
    "events": ("y", "events", "event", "deaths", "death", "successes", "success", "cases", "hits"),
    "trials": (
        *("n", "trials", "trial", "at_risk", "population", "pop", "population_at_risk"),
        *("attempts", "at_bats", "sample_size", "total"),
    ),
}
LABEL_NAMES = ("label", "name", "city", "town", "county", "hospital", "school", "site", "group")
ID_NAMES = ("", "id", "row", "rownames", "index", "unnamed0")
MAX_TITLE_ROWS = 100


@dataclass(frozen=True)
class Header:
    """Where in a sheet the header is, and the columns that could hold each count."""

    sheet: Sheet
    position: int
    candidates: dict[str, list[int]]

    @property
    def row(self) -> Row:
        return self.sheet.rows[self.position]

    def column(self, role: str) -> int:
        """Return the one column of "events" or "trials"."""
        found = self.candidates[role]
        if len(found) > 1:
            names = " and ".join(shown(self.row.cells[column]) for column in found)
            raise ValueError(
                f"Row {self.row.number}: the columns {names} could each hold the {role}. "
                f'Choose with {role}="...", or rename one.'
            )
        return found[0]


def find_header(sheet: Sheet, wanted: dict[str, str | None]) -> Header | None:
    """Return the row that names a column of events and another of trials.

    A title may name them too, so it is the last such row before any numbers.
    """
    header = None
    for position, row in enumerate(sheet.rows[: MAX_TITLE_ROWS + 1]):
        chosen = {role: named(row, name) for role, name in wanted.items() if name is not None}
        taken = [column for columns in chosen.values() for column in columns]
        found = {
            role: chosen[role] if role in chosen else _usual(row, names, taken)
            for role, names in USUAL_NAMES.items()
        }
        if all(found.values()):
            header = Header(sheet, position, found)
        elif header and any(map(is_number, row.cells)):
            break
    return header


def no_header(sheets: list[Sheet], wanted: dict[str, str | None]) -> ValueError:
    """Explain what was looked for, and show the row that looks most like a header."""
    rows = [row for sheet in sheets if sheet.delimiter != " " for row in sheet.rows[:10]]
    if not rows:
        return ValueError("The file is empty.")
    best = max(rows, key=lambda row: sum(cell != "" for cell in row.cells))
    sought = " and ".join(
        f"the {role} ({', '.join(USUAL_NAMES[role][:7]) + ', ...' if name is None else repr(name)})"
        for role, name in wanted.items()
    )
    return ValueError(
        f"No row names both {sought}. Row {best.number} holds "
        f"{', '.join(map(shown, best.cells[:20]))}. "
        'Name the columns with events="..." and trials="...", or add a header row.'
    )


def named(row: Row, name: str) -> list[int]:
    """Return the columns with exactly this name, or else those that spell it another way."""
    exact = [i for i, cell in enumerate(row.cells) if str(cell) == name]
    return exact or [i for i, cell in enumerate(row.cells) if _key(cell) == _key(name) != ""]


def label_column(header: Row, rows: list[Row], counts: tuple[int, int]) -> int | None:
    """Return the column that looks most like the rows' names, if there is one."""
    ranked = []
    for column, name in enumerate(header.cells):
        cells = [row.cell(column) for row in rows]
        if column in counts or sum(cell == "" for cell in cells) > len(rows) / 2:
            continue
        text = any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells)
        distinct = len(set(cells)) > 0.9 * len(rows)
        usual = _key(name).removesuffix("name") in LABEL_NAMES or _key(name) == "name"
        if usual or (distinct and (text or column == 0 or _key(name) in ID_NAMES)):
            ranked.append((distinct, usual, text, -column))
    return -max(ranked)[-1] if ranked else None


def shown(cell: Cell) -> str:
    """Quote a cell for a message."""
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _usual(row: Row, names: tuple[str, ...], taken: list[int]) -> list[int]:
    prefixes = ("", "n", "no", "noof", "num", "number", "numberof", "total")
    keys = {prefix + _key(name) for prefix in prefixes for name in names if len(name) > 1}
    keys.update(name for name in names if len(name) == 1)
    return [i for i, cell in enumerate(row.cells) if _key(cell) in keys and i not in taken]


def _key(name: Cell) -> str:
    """Drop case, spaces and punctuation, apart from the signs that mark a rate."""
    return re.sub(r"[^\w%‰/]|_", "", unicodedata.normalize("NFKC", str(name)).casefold())
