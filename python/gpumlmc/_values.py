"""Write Python's, NumPy's and pandas's values as a job file has them. Neither library is imported."""

import datetime
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._engine import BadInput


def plain(value: Any, names: Sequence[str] = ()) -> Any:
    """Return a value as JSON can hold it. Anything that is labelled by asset is put in the order of the names."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, Mapping):
        own = plain(value.get("names"))
        names = [str(name) for name in own] if isinstance(own, list) else names
        return {str(key): plain(item, () if key == "names" else names) for key, item in value.items()}
    if hasattr(value, "columns") and "time" in value.columns:  # of dividends
        return [{key: plain(item) for key, item in row.items() if cell(item)} for row in value.to_dict("records")]
    if hasattr(value, "iloc"):
        return plain(in_order(value, names).to_numpy())
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        return plain_array(value)
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() / (365 * 24 * 3600)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [plain(item) for item in value]
    return str(value)  # a Decimal, or something that the engine will refuse by its key


def plain_array(array: Any) -> Any:
    """Return plain for one of NumPy's arrays or scalars, whose times would otherwise become counts of nanoseconds."""
    if getattr(array, "ndim", 0) > 0:
        return [plain(item) for item in array]
    if array.dtype.kind == "M":
        return str(array.astype("datetime64[D]"))
    if array.dtype.kind == "m" and array.dtype.name.endswith(("[M]", "[Y]")):
        return f"{array.astype('timedelta64[M]').astype(int)}M"
    if array.dtype.kind == "m":
        return plain(array.astype("timedelta64[s]").item())
    if array.dtype.kind == "f":
        return float(str(array))  # so that 0.2 in single precision stays 0.2
    return plain(array.item())


def in_order(labelled: Any, names: Sequence[str]) -> Any:
    """Return a Series or a square DataFrame by asset, whose labels would be lost in a list."""
    labels = list(labelled.index)
    if not all(isinstance(label, str) for label in labels):
        return labelled
    order = list(names) or labels
    try:
        return labelled.loc[order] if labelled.ndim == 1 else labelled.loc[order, order]
    except KeyError:
        raise BadInput(f"a Series or DataFrame in the job has the labels {labels}, which must include {order}") from None


def text(value: Any) -> str:
    """Return a value as a flag or a cell has it."""
    value = plain(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def cell(value: Any) -> str:
    """Return text, or nothing for a missing value."""
    if isinstance(value, str):
        return value
    written = text(value)
    return "" if written in ("null", "NaN", "NaT", "<NA>") else written
