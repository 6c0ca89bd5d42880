"""Lay out a result as a table, in text or in HTML."""

import html
import math
from collections.abc import Mapping, Sequence

FIGURES = ("value", "rmse", "std_error", "bias", "low", "high")


def formatted(row: Mapping[str, object]) -> dict[str, str]:
    """Return a row's cells. An estimate is shown down to the second digit of its error."""
    error = row.get("rmse")
    decimals = max(1 - math.floor(math.log10(error)), 0) if isinstance(error, float) and 1e-12 < error < math.inf else None

    def show(key: str, value: object) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if math.isnan(value):
            return "-"
        return f"{value:.{decimals}f}" if key in FIGURES and decimals is not None else f"{value:.6g}"

    return {key: show(key, value) for key, value in row.items()}


class Shown:
    """A result that has a caption and a table."""

    def _caption(self) -> str:
        raise NotImplementedError

    def _rows(self) -> Sequence[Mapping[str, object]]:
        raise NotImplementedError

    def _cells(self) -> list[list[str]]:
        rows = [formatted(row) for row in self._rows()]
        headings = sorted({key: None for row in rows for key in row}, key=lambda key: key in FIGURES)
        return [headings] + [[row.get(key, "") for key in headings] for row in rows]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(text.rjust(width) for text, width in zip(row, widths, strict=True)) for row in cells]
        return "\n".join([*lines, self._caption()])

    def _repr_html_(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in row) + "</tr>"

        header, *rows = self._cells()
        body = "".join(line("td", row) for row in rows)
        return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table><p>{html.escape(self._caption())}</p>"
