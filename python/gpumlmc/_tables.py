"""Hand tables of trades and quotes to the engine, and make tables of its results."""

import csv
import importlib
import importlib.util
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ._values import Names, cell, plain, records

# A DataFrame if pandas is installed, and otherwise a list of dicts.
Table: TypeAlias = Any

Rows: TypeAlias = list[dict[Any, Any]]


def pandas() -> Any:
    """Return the module, or None."""
    return importlib.util.find_spec("pandas") and importlib.import_module("pandas")


def table(rows: Rows, index: Any = None) -> Table:
    return pandas().DataFrame(rows, index=index) if pandas() else rows


@dataclass
class TableFile:
    """A table as the engine reads it. One that was a file already has no rows here."""

    path: Path
    rows: Rows = field(default_factory=list)
    index: Any = None  # of a DataFrame
    positions: dict[int, int] = field(default_factory=dict)  # of the rows, by their lines in the file; −1 for the header

    def label(self, line: int) -> str:
        """Return what the user calls the row on a line."""
        if self.positions.get(line, -1) < 0:
            return self.path.stem
        position = self.positions[line]
        return f"{self.path.stem}[{position if self.index is None else self.index[position]}]"


def is_telling(label: object, names: Names) -> bool:
    """Return whether the engine should see a label of an index, which may be that of a total or the name of an asset."""
    return isinstance(label, str) and (label.lower().endswith("total") or label in (names or ()))


def write_trades(trades: Table, path: Path, names: Names) -> TableFile:
    if isinstance(trades, str | os.PathLike):
        return TableFile(Path(trades).expanduser())
    headings, rows, index = read(trades)

    # The engine ignores the first column. Without it, a row that sets no key could be taken for an empty line or a footer.
    labels = [label if is_telling(label, names) else n for n, label in enumerate(range(len(rows)) if index is None else index)]
    written = [plain(row, names) for row in rows]
    cells = [[str(n), *(cell(row.get(str(heading))) for heading in headings)] for n, row in zip(labels, written, strict=True)]
    return TableFile(path, rows, index, write(path, ["#row", *map(cell, headings)], cells))


def write_quotes(quotes: Table, path: Path) -> TableFile:
    """Write rows of quotes, or a grid, which may have its strikes or maturities in its index."""
    if isinstance(quotes, str | os.PathLike):
        return TableFile(Path(quotes).expanduser())
    headings, rows, index = read(quotes)
    cells = [[cell(row.get(heading)) for heading in headings] for row in rows]

    # A pivot without values has their name above each heading.
    header = [cell(heading[-1] or heading[0] if isinstance(heading, tuple) else heading) for heading in headings]
    if index is not None and not any(heading.isalpha() and heading != "ATM" for heading in header) and index.name is None:
        header, cells = ["", *header], [[cell(label), *row] for label, row in zip(index, cells, strict=True)]
    return TableFile(path, rows, index, write(path, header, cells))


def tables_in(given: Sequence[Table]) -> Sequence[Table]:
    """Return some arguments, or the tables of the only one if that is a list of tables and not of rows."""

    def is_table(item: Any) -> bool:
        if isinstance(item, Mapping):
            return any(isinstance(column, Iterable) and not isinstance(column, str) for column in item.values())
        if isinstance(item, list):
            return all(isinstance(row, Mapping) for row in item)
        return isinstance(item, str | os.PathLike) or hasattr(item, "columns") or hasattr(item, "to_dicts")

    is_list = len(given) == 1 and isinstance(given[0], list | tuple) and len(given[0]) > 0 and all(map(is_table, given[0]))
    return given[0] if is_list else given


def read(given: Table) -> tuple[list[Any], Rows, Any]:
    """Return the headings, the rows and any index of a DataFrame, a Series, a dict of columns, or some dicts."""
    if hasattr(given, "to_dicts"):  # of polars
        given = given.to_dicts()
    if pandas() and (isinstance(given, Mapping) or hasattr(given, "dtype")):
        given = pandas().DataFrame(given)
    if hasattr(given, "iloc"):
        return *records(given), given.index
    if isinstance(given, Mapping):
        raise TypeError("without pandas, give a list of dicts")
    rows = [dict(row) for row in given]
    return list({heading: None for row in rows for heading in row}), rows, None


def write(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> dict[int, int]:
    """Write a line for each row, and return the rows' positions by line."""
    positions = {}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for line, row in enumerate([header, *rows], start=1):
            writer.writerow(" ".join(text.splitlines()) for text in row)
            positions[line] = line - 2
    return positions
