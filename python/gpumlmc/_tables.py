"""Hand tables of trades and quotes to the engine, and make tables of its results."""

import csv
import importlib
import importlib.util
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from ._values import cell

# A DataFrame if pandas is installed, and otherwise a list of dicts.
Table: TypeAlias = Any

Rows: TypeAlias = list[dict[Any, Any]]


def table(rows: Rows, index: Any = None) -> Table:
    if importlib.util.find_spec("pandas") is None:
        return rows
    return importlib.import_module("pandas").DataFrame(rows, index=index)


@dataclass
class TableFile:
    """A table as the engine reads it. One that was a file already has no rows here."""

    path: Path
    rows: Rows = field(default_factory=list)
    index: Any = None  # of a DataFrame
    positions: dict[int, int] = field(default_factory=dict)  # of the rows, by their lines in the file

    def label(self, line: int) -> str:
        """Return what the user calls the row on a line."""
        if line not in self.positions:
            return self.path.stem
        position = self.positions[line]
        return f"{self.path.stem}[{position if self.index is None else self.index[position]}]"


def write_trades(trades: Table, path: Path) -> TableFile:
    """Write a book. An index that has a name may be a key, so it becomes a column."""
    if isinstance(trades, str | os.PathLike):
        return TableFile(Path(trades))
    index = trades.index if hasattr(trades, "iloc") else None
    if index is not None:
        named = [name for name in index.names if name is not None and name not in trades.columns]
        trades = trades.reset_index(named) if named else trades
    headings, rows = records(trades)

    # The engine ignores the last column. Without it, a row that keeps all the job's values would be an empty line.
    cells = [[cell(row.get(heading)) for heading in headings] + [str(n)] for n, row in enumerate(rows)]
    return TableFile(path, rows, index, write(path, [*map(cell, headings), "#row"], cells))


def write_quotes(quotes: Table, path: Path) -> TableFile:
    """Write rows of quotes, or a grid, which has its strikes or maturities in its index."""
    if isinstance(quotes, str | os.PathLike):
        return TableFile(Path(quotes))
    index = quotes.index if hasattr(quotes, "iloc") else None
    headings, rows = records(quotes)
    header, cells = list(map(cell, headings)), [[cell(row.get(heading)) for heading in headings] for row in rows]
    if index is not None:
        header = [cell(name) if name not in headings else "" for name in index.names] + header
        labels = index if index.nlevels > 1 else [(label,) for label in index]
        cells = [[*map(cell, label), *row] for label, row in zip(labels, cells, strict=True)]
    return TableFile(path, rows, index, write(path, header, cells))


def records(given: Table) -> tuple[list[Any], Rows]:
    """Return the headings and rows of a DataFrame, a dict of columns, or some dicts."""
    if hasattr(given, "iloc"):
        columns = [given.iloc[:, n].array for n in range(given.shape[1])]
        return list(given.columns), [dict(zip(given.columns, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(given, Mapping):
        return list(given), [dict(zip(given, row, strict=True)) for row in zip(*given.values(), strict=True)]
    rows = [dict(row) for row in given]
    return list({heading: None for row in rows for heading in row}), rows


def write(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> dict[int, int]:
    """Write a line for each row, and return the rows' positions by line."""
    positions = {}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for line, row in enumerate([header, *rows], start=1):
            writer.writerow(" ".join(text.splitlines()) for text in row)
            positions[line] = line - 2
    del positions[1]
    return positions
